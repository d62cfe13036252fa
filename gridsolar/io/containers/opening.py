"""Opening a file by what it holds, whatever its name. Each format's library loads on first use."""

import bz2
import gzip
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from gridsolar.core.errors import InputError
from gridsolar.core.files import file_name
from gridsolar.io.containers.forecast import with_one_time_axis
from gridsolar.io.containers.grib import GribFile
from gridsolar.io.containers.grib_index import grib_index
from gridsolar.io.containers.header import Container
from gridsolar.io.containers.lsa_saf import is_lsa_saf, with_lsa_saf_axes
from gridsolar.io.containers.wrf import is_wrf, with_wrf_axes
from gridsolar.io.locations import GRIB, HDF5, SIDECARS, Location, is_url, reading, signature

#: Sound files that cannot be read, by their first bytes in lower case.
_OTHER_FORMATS = {
    (
        b"\x0e\x03\x13\x01",
    ): "is HDF4, which is not read. Order NetCDF, or convert it with h4tonccf.",
    (b"7z\xbc", b"rar!", b"\xfd7zx"): "is an archive that is not read. Unpack it.",
    (b"bufr",): "is BUFR, which holds observations and no grid. Order GRIB or NetCDF.",
}


@contextmanager
def opened(location: Location) -> Iterator[Container]:
    with ExitStack() as stack:
        with reading(location):
            container = _open(location, stack)
            stack.callback(container.close)
            container = with_one_time_axis(container)
        yield container


def parts_of(location: Location, container: Container) -> Iterator[tuple[Location, Container]]:
    """Each parameter of a GRIB file; any other file is one whole."""
    if not isinstance(container, GribFile):
        yield location, container
        return
    for name in container.parts:
        yield replace(location, part=name), container.part(name)


def _open(location: Location, stack: ExitStack) -> Container:
    path = Path(location.address)
    if location.dataset is not None:
        from gridsolar.io.containers.xarray_dataset import DatasetContainer

        return DatasetContainer(location.dataset, owned=False)
    if is_url(location.address) or path.is_dir():
        from gridsolar.io.containers.zarr_store import open_zarr

        return open_zarr(location.address)

    if location.member:
        archive = stack.enter_context(zipfile.ZipFile(path))
        path = _extract(stack.enter_context(archive.open(location.member)), location.name, stack)
        for name in archive.namelist():
            is_beside = name.startswith(location.member.rpartition(".")[0])
            if is_beside and name.lower().endswith(SIDECARS):
                path.with_name(file_name(name)).write_bytes(archive.read(name))
    if signature(path)[:2] == b"\x1f\x8b":
        path = _extract(stack.enter_context(gzip.GzipFile(path)), path.stem, stack)
    elif signature(path)[:3] == b"BZh":
        path = _extract(stack.enter_context(bz2.BZ2File(path)), path.stem, stack)

    start = signature(path)
    if not start:
        raise OSError("the file is empty")
    is_netcdf = start == HDF5 or start[:3] == b"CDF"
    # A GRIB file may begin with a bulletin's heading.
    if start == GRIB or (not is_netcdf and path.suffix.lower().startswith((".grib", ".grb"))):
        return GribFile(path, grib_index(location, path), location.part)
    if start == b"[hea":
        from gridsolar.io.containers.dwd_grid import DwdGrid

        return DwdGrid(path)
    for signatures, advice in _OTHER_FORMATS.items():
        if start.lower().startswith(signatures):
            raise InputError(f"{location}: {advice}")
    if not is_netcdf and re.search(r"(?i)\.(tar|tgz)\b", location.name):
        raise InputError(f"{location}: is a tar archive, which is not read. Unpack it.")
    if path.suffix.lower() in (".csv", ".xlsx", ".epw"):
        raise InputError(f"{location}: is a table, and no grid. See gridsolar stations for tables.")
    if not is_netcdf:
        from gridsolar.io.containers.gdal import open_gdal

        return open_gdal(path)
    return _open_netcdf(path)


def _open_netcdf(path: Path) -> Container:
    from gridsolar.io.containers.netcdf import NetcdfFile

    container = NetcdfFile(path)
    if "time_index" in container.header.variables and signature(path) == HDF5:
        from gridsolar.io.containers.nsrdb import SiteFile, is_site_file

        if is_site_file(path):
            container.close()
            return SiteFile(path)
    if is_lsa_saf(container.header):
        return with_lsa_saf_axes(container)
    if is_wrf(container.header):
        return with_wrf_axes(container)
    return container


def _extract(stream: Any, name: str, stack: ExitStack) -> Path:
    path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gridsolar-"))) / name
    with path.open("wb") as target:
        shutil.copyfileobj(stream, target, 1 << 20)
    return path
