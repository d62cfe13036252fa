"""GRIB 1 and 2. Each parameter is presented as a CF file of its own."""

from pathlib import Path
from typing import BinaryIO

import numpy as np

from gridsolar.core.time import DAY, EPOCH, HOUR, YEAR
from gridsolar.io.containers.amended import AddedCoordinate, described
from gridsolar.io.containers.forecast import RUN_START
from gridsolar.io.containers.grib_index import Parameter, eccodes_library
from gridsolar.io.containers.header import (
    REWRITTEN_RANGES,
    UNREADABLE_GRID,
    Header,
    Index,
    Variable,
)

#: No value is packed as this, so ecCodes can give it for those that a bitmap leaves out.
_MISSING = 3e38


class GribFile:
    """One parameter of a file, by default its first."""

    def __init__(self, path: Path, parameters: dict[str, Parameter], name: str | None) -> None:
        self._path, self.parts = path, parameters
        self._name = name or next(iter(parameters))
        self._parameter = parameter = parameters[self._name]
        messages, grid = parameter.messages, parameter.grid

        dated = {"units": EPOCH}
        self._coordinates: dict[str, AddedCoordinate] = {
            "time": (("time",), messages["end"], dated),
            RUN_START: (("time",), messages["run_start"], dated | {"standard_name": RUN_START}),
            **(grid.coordinates or {}),
        }
        if (messages["start"] < messages["end"]).any():
            bounds = np.column_stack([messages["start"], messages["end"]])
            self._coordinates["time_bnds"] = (("time", "bnds"), bounds, {})
        attributes = parameter.attributes | {"crs": grid.crs}
        if _has_rewritten_ranges(parameter):
            attributes[REWRITTEN_RANGES] = "yes"
        if not grid.shape:
            attributes[UNREADABLE_GRID] = (
                f"its grid is {grid.kind}, whose cells do not lie in rows and columns. Order it on "
                "a regular grid, or put it on one, as with cdo remapnn."
            )
        shape = (len(messages), *(grid.shape or (1, 1)))
        variable = Variable(self._name, ("time", "y", "x"), shape, "f4", attributes)
        variables = {self._name: variable} | described(self._coordinates)
        self.header = Header(parameter.file_attributes, variables)

    def part(self, name: str) -> "GribFile":
        return GribFile(self._path, self.parts, name)

    def read(self, name: str, index: Index = ()) -> np.ndarray:
        if name in self._coordinates:
            return self._coordinates[name][1][index]
        shape = self.header.variables[name].shape
        times, rows, columns = index or (slice(0, size) for size in shape)
        messages = self._parameter.messages[times]
        size = (rows.stop - rows.start, columns.stop - columns.start)
        images = np.empty((len(messages), *size), np.float32)
        grid = self._parameter.grid
        is_simple = np.isin(messages["bits"], (0, 16)) & (
            not (grid.is_by_column or grid.alternates)
        )
        with self._path.open("rb", buffering=0) as stream:
            if is_simple.any():
                images[is_simple] = _simple(stream, messages[is_simple], shape[2], rows, columns)
            for place in np.flatnonzero(~is_simple):
                images[place] = grid.image(decoded(stream, messages[place]))[rows, columns]
        return images

    def close(self) -> None:
        pass


def _has_rewritten_ranges(parameter: Parameter) -> bool:
    """cdo lets all ranges begin with the file's first, or with a NetCDF time axis's origin.

    Those of a forecast begin together too, but with its run, and their days end at whole hours.
    """
    if parameter.attributes["GRIB_stepType"] == "sum":  # cdo's sums of an energy become a power.
        return True
    starts, ends, runs = (parameter.messages[name] for name in ("start", "end", "run_start"))
    # No forecast starts at half past: cdo gives the middle of a day or month as its run.
    is_by_cdo = len(runs) > 1 and (runs % HOUR).any() and np.median(np.diff(runs)) >= DAY
    if is_by_cdo and ((starts < ends).any() or (ends != runs)[runs % HOUR > 0].any()):
        return True
    ends = ends[starts == starts[0]]
    if np.ptp(starts[:3]) or ends[-1] - starts[0] <= DAY:
        return False
    is_middle_of_days = ends[0] % HOUR and (np.diff(ends) >= DAY).all()
    is_within_run = len(ends) > 2 and starts[0] != runs[0]
    return bool(is_within_run or is_middle_of_days or ends[0] - starts[0] > YEAR)


def decoded(stream: BinaryIO, message: np.ndarray) -> np.ndarray:
    """All of a message's values, by ecCodes; NaN where it has none."""
    stream.seek(int(message["offset"]))
    with eccodes_library() as eccodes:
        handle = eccodes.codes_new_from_message(stream.read(int(message["length"])))
        try:
            eccodes.codes_set(handle, "missingValue", _MISSING)
            values = eccodes.codes_get_values(handle)
        finally:
            eccodes.codes_release(handle)
    values[values == _MISSING] = np.nan
    return np.asarray(values)


def _simple(
    stream: BinaryIO, messages: np.ndarray, width: int, rows: slice, columns: slice
) -> np.ndarray:
    """Simple packing in 16 bits, as ERA5 has it: (R + X 2^E)/10^D (WMO Manual on Codes, FM 92).

    Only the rows that are wanted are read. A constant field, such as the night's, has no bits.
    """
    codes = np.zeros((len(messages), rows.stop - rows.start, width), ">u2")
    for place in np.flatnonzero(messages["bits"]).tolist():
        stream.seek(int(messages["data_offset"][place]) + 2 * width * rows.start)
        if stream.readinto(codes[place].view(np.uint8)) != codes[place].nbytes:  # type: ignore[attr-defined]
            raise OSError("it ends within a message")
    decimal = np.where(messages["bits"], messages["decimal_scale"], 1)
    scale, offset = (
        (messages[name] * decimal).astype(np.float32)[:, None, None]
        for name in ("binary_scale", "reference")
    )
    values = codes[:, :, columns].astype(np.float32)
    values *= scale
    values += offset
    return values
