"""The one grid that a record's files lie on."""

from collections import defaultdict

import numpy as np

from gridsolar.config.settings import Input
from gridsolar.core.errors import InputError
from gridsolar.core.grid import Grid
from gridsolar.io import mosaic
from gridsolar.io.cf.axes import Placement, place
from gridsolar.sources.entries import Entry
from gridsolar.sources.history import AREA_MEAN


def place_in_space(
    entries: list[Entry], settings: Input
) -> tuple[Grid, dict[tuple[str, str], Placement]]:
    placements: dict[tuple[str, str], Placement] = {}
    grids: list[Grid] = []
    users: dict[tuple[str, int], list[Entry]] = defaultdict(list)
    index_of: dict[tuple[str, str], int | None] = {}
    for entry in entries:
        if entry.kind not in index_of:
            whole = place(
                entry.file.location, entry.file.header, entry.variable, settings.crs, "input.crs"
            )
            _check_has_its_place(entry, whole.grid)
            index_of[entry.kind] = None
            placement = mosaic.cut_to_box(whole, settings.bbox) if settings.bbox else whole
            if placement:
                placements[entry.kind] = placement
                same = (
                    index
                    for index, grid in enumerate(grids)
                    if mosaic.is_same_grid(grid, placement.grid)
                )
                index_of[entry.kind] = next(same, len(grids))
                if index_of[entry.kind] == len(grids):
                    grids += [placement.grid]
        if (index := index_of[entry.kind]) is not None:
            users[entry.role, index].append(entry)
    if not any(role == "ghi" for role, _ in users):
        raise InputError(
            f"input.bbox: {list(settings.bbox or ())} holds no cell of {entries[-1].file.location} "
            f"({whole.grid.describe()}). Give [west, south, east, north] in degrees."
        )
    joined = _joined(grids, users)
    return joined, {kind: mosaic.onto(placement, joined) for kind, placement in placements.items()}


def _check_has_its_place(entry: Entry, grid: Grid) -> None:
    if not (operator := entry.file.header.attributes.get(AREA_MEAN)):
        return
    axes = {"fld": (grid.y, grid.x), "zon": (grid.x,), "mer": (grid.y,)}[operator[:3]]
    if all(len(axis) == 1 and axis[0] == 0 for axis in axes):
        raise InputError(
            f"{entry.file.location}: by its history, cdo's {operator} made it, and left it at 0°, "
            "where the sun is not that of its area. Give the file from before; `gridsolar zones` "
            "takes means over areas. Or give it its place, as with cdo setgrid,lon=13/lat=52."
        )


def _joined(grids: list[Grid], users: dict[tuple[str, int], list[Entry]]) -> Grid:
    """Different grids are tiles of one region only if each has the same times and variables."""
    if len(grids) == 1:
        return grids[0]
    usual = max((key for key in users if key[0] == "ghi"), key=lambda key: len(users[key]))

    def span(key: tuple[str, int]) -> tuple[float, float]:
        slots = np.concatenate([entry.slots for entry in users[key]])
        return np.nanmin(slots), np.nanmax(slots)

    roles = {role for role, _ in users}
    joined = mosaic.join(grids)
    others = sorted(
        (key for key in users if key[1] != usual[1]),
        key=lambda key: mosaic.join([grids[usual[1]], grids[key[1]]]) is not None,
    )
    for key in others:
        is_complete = all((role, key[1]) in users for role in roles)
        if joined is None or not is_complete or span(("ghi", key[1])) != span(usual):
            raise mosaic.mismatch(
                users[key][0].file.location,
                grids[key[1]],
                users[usual][0].file.location,
                grids[usual[1]],
            )
    assert joined
    return joined
