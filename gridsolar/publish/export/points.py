"""CSV tables for points."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gridsolar.core.errors import InputError, listing
from gridsolar.core.output_files import write_csv
from gridsolar.core.progress import log
from gridsolar.publish.export.selection import Selection, Writers
from gridsolar.publish.study_area import StudyArea
from gridsolar.store.layers import layers_of

_MOST_CELLS_WITHOUT_POINTS = 10_000


def csv_writers(store: StudyArea, chosen: Selection, points: pd.DataFrame | None) -> Writers:
    """A table for each group, with the values of each point's cell in a row for each period."""
    grid = store.grid
    if points is None:
        if grid.whole.size > _MOST_CELLS_WITHOUT_POINTS:
            raise InputError(
                f"--format csv: {store.path} has more than {_MOST_CELLS_WITHOUT_POINTS:,} cells. "
                "Give --point LAT,LON or --points TABLE."
            )
        latitude, longitude = (axis.ravel() for axis in grid.centres(grid.whole))
        points = pd.DataFrame(
            {
                "name": [str(number + 1) for number in range(len(latitude))],
                "lat": latitude,
                "lon": longitude,
            }
        )
        points = points[np.broadcast_to(store.shares(grid.whole), grid.shape).ravel() > 0]
    cells = grid.cells_at(points.lat, points.lon)
    if (outside := ~cells.is_inside).all():
        raise InputError(
            f"{store.path}: no point lies on its grid ({grid.describe()}). Check that latitude "
            "comes first."
        )
    if outside.any():
        log.warning("outside the grid, and left empty: %s", listing(points.name[outside]))

    def rows(group: str, names: list[str]) -> Iterator[list[Any]]:
        for layers in zip(*(layers_of(store, group, name) for name in names), strict=True):
            values = np.where(
                outside, np.nan, [layer.at(cells.rows, cells.columns) for layer in layers]
            )
            for place, found in zip(
                points[["name", "lat", "lon"]].itertuples(index=False),
                values.T.tolist(),
                strict=True,
            ):
                yield [*place, layers[0].label or group, *found]

    tables = {
        group: [name for name in names if name != "horizon"] for group, names in chosen.items()
    }
    return {
        f"{group}.csv": partial(
            write_csv,
            header=["name", "lat", "lon", "period", *tables[group]],
            rows=rows(group, tables[group]),
        )
        for group in tables
    }
