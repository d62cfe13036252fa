"""Loading a whole store by the Zarr 2 specification, several times as fast as zarr loads tiny ones.

test_store.py checks that it gives what xarray does.
"""

import json

import numcodecs
import numpy as np
import xarray as xr


def load_store(path):
    metadata = json.loads((path / ".zmetadata").read_text("utf-8"))["metadata"]
    groups = {key.removesuffix(".zgroup"): {} for key in metadata if key.endswith(".zgroup")}
    for key, array in metadata.items():
        if key.endswith(".zarray"):
            folder = key.removesuffix(".zarray")
            name = (path / folder).name
            attributes = dict(metadata[f"{folder}.zattrs"])
            dimensions = attributes.pop("_ARRAY_DIMENSIONS")
            encoding = {"chunks": tuple(array["chunks"])}
            variable = xr.Variable(dimensions, _values(path / folder, array), attributes, encoding)
            groups[folder.removesuffix(f"{name}/")][name] = variable
    return xr.DataTree.from_dict(
        {
            f"/{group}": xr.decode_cf(
                xr.Dataset(found, attrs=metadata.get(f"{group}.zattrs"))
            ).load()
            for group, found in groups.items()
        }
    )


def _values(folder, array):
    codec, chunks = numcodecs.get_codec(array["compressor"]), array["chunks"]
    padded = [
        -(-size // length) * length for size, length in zip(array["shape"], chunks, strict=True)
    ]
    values = np.full(padded, float(array["fill_value"] or 0), array["dtype"])
    for file in folder.rglob("[0-9]*"):
        if file.is_file():
            numbers = file.relative_to(folder).as_posix().replace("/", ".").split(".")
            place = tuple(
                slice(int(number) * length, (int(number) + 1) * length)
                for number, length in zip(numbers, chunks, strict=False)
            )
            content = np.frombuffer(codec.decode(file.read_bytes()), array["dtype"])
            values[place] = content.reshape(chunks)
    return values[tuple(map(slice, array["shape"]))]
