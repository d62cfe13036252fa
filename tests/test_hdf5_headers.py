"""gridsolar's own reading of a variable's header, against the HDF5 library's."""

import h5py
import netCDF4
import numpy as np
import pytest

from gridsolar.io.containers.hdf5_chunks import DeflatedVariable
from gridsolar.io.containers.hdf5_headers import storage_of, tree_of


def compared(path):
    """The names of the variables that were read, all of them as the library reads them."""
    names = []
    with h5py.File(path) as file, path.open("rb") as stream:
        for name, variable in file.items():
            if storage := storage_of(stream, name):
                names.append(name)
                properties = variable.id.get_create_plist()
                filters = [properties.get_filter(i)[0] for i in range(properties.get_nfilters())]
                tree = tree_of(stream, h5py.h5o.get_info(variable.id).addr, variable.ndim)
                assert storage == (tree, variable.dtype, variable.shape, variable.chunks, filters)
    return names


def write(path, count):
    kinds = ["<i2", ">i2", "u1", ">f4", "<f4", "<f8", "<u4"]
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("time", None)
        file.createDimension("x", 5)
        for index in range(count):
            kind = kinds[index % len(kinds)]
            file.createVariable(
                f"größe{index}",
                kind,
                ("time", "x"),
                zlib=True,
                shuffle=index % 2,
                fletcher32=index % 5 == 4,
                chunksizes=(1 + index % 3, 5),
                endian={">": "big", "<": "little"}.get(kind[0], "native"),
            )[:] = np.full((4, 5), index)


@pytest.mark.parametrize("count", [3, 12, 150], ids=["in the header", "one block", "many blocks"])
def test_every_variable_is_found(tmp_path, count):
    write(tmp_path / "a.nc", count)
    assert len(compared(tmp_path / "a.nc")) == count


@pytest.mark.parametrize("count", [3, 40])
def test_a_name_that_has_passed_to_another_variable_gives_that_one(tmp_path, count):
    write(path := tmp_path / "a.nc", count)
    with netCDF4.Dataset(path, "a") as file:
        file.renameVariable("größe0", "the former first variable")
        file.renameVariable("größe2", "größe0")
    compared(path)
    variable = DeflatedVariable.open(path, "größe0")
    assert (variable.read(np.s_[0:4, 0:5]) == 2).all()
    variable.close()


def test_damage_raises_nothing(tmp_path):
    write(path := tmp_path / "a.nc", 12)
    content, random = np.fromfile(path, np.uint8), np.random.default_rng(0)
    found = []
    for _ in range(200):
        damaged = content[: random.integers(2 * len(content))].copy()
        places = random.integers(len(damaged), size=100)
        damaged[places] = random.choice([0, 1, 255], len(places))
        damaged.tofile(path)
        with path.open("rb") as stream:
            found.append(storage_of(stream, "größe3"))
    assert any(found)
    assert not all(found)


def test_real_files(reference):
    paths = [one for one in reference.rglob("*.nc*") if h5py.is_hdf5(one)]
    assert sum(bool(compared(path)) for path in paths) > len(paths) / 3
