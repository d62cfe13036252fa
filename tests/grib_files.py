"""Writing GRIB files with ecCodes."""

import numpy as np
import pandas as pd

from gridsolar.io.containers.grib_index import eccodes_library

PARAMETERS = {"ssrd": 169, "fdir": 228021, "fal": 243, "sdswrf": 260087}


def write_grib(path, data, edition=1, steps=None, step_type="accum", **keys):
    """``steps(time)`` gives a value's run, and its first and last hour. By default as in ERA5."""
    with eccodes_library() as eccodes, path.open("ab") as stream:
        for name, variable in data.items():
            handle = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
            for key, value in (
                _grid(data) | {"paramId": PARAMETERS[name], "stepType": step_type} | keys
            ).items():
                eccodes.codes_set(handle, key, value)
            for time, values in zip(data.indexes["time"], variable.values, strict=True):
                run, first, last = (steps or _as_in_era5)(time)
                message = eccodes.codes_clone(handle)
                eccodes.codes_set(message, "dataDate", int(f"{run:%Y%m%d}"))
                eccodes.codes_set(message, "dataTime", 100 * run.hour + run.minute)
                eccodes.codes_set(
                    message, "stepRange", f"{first}-{last}" if first < last else str(last)
                )
                eccodes.codes_set(message, "bitsPerValue", keys.get("bitsPerValue", 16))
                if np.isnan(values).any():
                    eccodes.codes_set(message, "bitmapPresent", 1)
                    eccodes.codes_set(message, "missingValue", 1e30)
                eccodes.codes_set_values(
                    message, np.nan_to_num(values.astype(float), nan=1e30).ravel()
                )
                eccodes.codes_write(message, stream)
                eccodes.codes_release(message)
            eccodes.codes_release(handle)
    return path


def _as_in_era5(time):
    run = (time - pd.Timedelta("7h")).floor("12h") + pd.Timedelta("6h")
    last = (time - run) // pd.Timedelta("1h")
    return run, last - 1, last


def _grid(data):
    latitude, longitude = data.lat.values.tolist(), data.lon.values.tolist()
    return {
        "Nj": len(latitude),
        "Ni": len(longitude),
        "jScansPositively": int(latitude[1] > latitude[0]),
        "latitudeOfFirstGridPointInDegrees": latitude[0],
        "latitudeOfLastGridPointInDegrees": latitude[-1],
        "longitudeOfFirstGridPointInDegrees": longitude[0],
        "longitudeOfLastGridPointInDegrees": longitude[-1],
        "jDirectionIncrementInDegrees": abs(latitude[1] - latitude[0]),
        "iDirectionIncrementInDegrees": longitude[1] - longitude[0],
    }
