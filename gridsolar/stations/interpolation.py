"""A grid of daily or monthly GHI from stations alone."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gridsolar.core.errors import InputError
from gridsolar.core.grid import Grid, Tile, unit_vectors
from gridsolar.core.progress import log, progress
from gridsolar.core.quantities import Output
from gridsolar.core.time import DAY, Month, period_bounds
from gridsolar.io.raster import Raster
from gridsolar.stations import credit
from gridsolar.stations.flags import network_of
from gridsolar.stations.kriging import (
    FEWEST_STATIONS,
    Kriging,
    Observations,
    Variogram,
    check_network,
    inverse_distance,
)
from gridsolar.stations.network import STEPS, ClearSky, Network
from gridsolar.stations.quality import screened
from gridsolar.stations.reach import chosen_reach, km_to_nearest
from gridsolar.stations.scores import statistics
from gridsolar.stations.validation import cells_of
from gridsolar.store import arrays
from gridsolar.store.layers import Layer, choose_layer
from gridsolar.store.layout import Layout
from gridsolar.store.lifecycle import written_at_once
from gridsolar.store.reading import Store
from gridsolar.store.replacing import resolved
from gridsolar.terrain.dem import HIGHEST_METRES, LOWEST_METRES
from gridsolar.terrain.dem_files import metres_per_unit

MOST_CELLS = 25_000_000
_TILE_CELLS = 50_000
_REACH_IN_SPACINGS = 2
_RASTER_NAMES = ("ghi", "ghi_annual", "elevation", "dem", "sis")


@dataclass(frozen=True)
class Interpolation:
    path: Path
    scores: dict[str, float]  # of each station's value from the others, in kWh m-2
    variogram: Variogram | None
    left_out: list[dict[str, Any]]

    def __fspath__(self) -> str:
        return str(self.path)


def _open(path: str | Path) -> Raster | Layer:
    if "gridsolar_format" not in arrays.root_attributes(Path(path)):
        return Raster.open(str(path), _RASTER_NAMES)
    store = Store.open(path)
    return choose_layer(
        store, "ghi" if any("ghi" in names for names in store.groups.values()) else "elevation"
    )


def _heights(path: str | Path, grid: Grid) -> np.ndarray:
    """In metres."""
    if "gridsolar_format" in arrays.root_attributes(Path(path)):
        return _on(choose_layer(Store.open(path), "elevation"), grid)
    raster = Raster.open(str(path), ("elevation", "dem"))
    factor = metres_per_unit(raster, None, None) or 1.0

    def to_metres(values: np.ndarray) -> np.ndarray:
        metres = values * factor
        return np.where((metres >= LOWEST_METRES) & (metres <= HIGHEST_METRES), metres, np.nan)

    return _on(raster, grid, to_metres)


def _grid(source: Raster | Layer) -> Grid:
    if isinstance(source, Raster):
        return source.grid
    return source.store.grid


def _on(
    source: Raster | Layer, grid: Grid, change: Callable[[np.ndarray], np.ndarray] = np.asarray
) -> np.ndarray:
    if isinstance(source, Layer):
        if source.store.grid.fingerprint != grid.fingerprint:
            raise InputError(
                f"{source.store.path}: a store as drift must have the grid of --like. Export it as "
                "a GeoTIFF first."
            )
        return source.read(grid.whole)
    if source.bands > 1:
        raise InputError(
            f"{source.location}: a drift has one band, not {source.bands}. Give a mean map with "
            "--drift."
        )
    tiles = grid.whole.split((max(_TILE_CELLS // grid.shape[1], 1), grid.shape[1]))
    return np.vstack([source.onto(grid, tile, change=change) for tile in tiles])


def interpolate(
    network: Network,
    like: str | Path,
    output: str | Path,
    method: str = "ok",
    *,
    drift: Sequence[str | Path] = (),
    dem: str | Path | None = None,
    quantity: str = "irradiation",
    period: str | None = None,
    use_qc: bool = True,
    overwrite: bool = False,
    reach: float | None = None,
) -> Interpolation:
    """Make a grid of daily or monthly GHI from stations, as a store that `run` can read.

    Args:
        network: From `read_stations`, `qc` or `estimate`.
        like: A raster or store whose grid is to be filled.
        output: The store to write. It gets `ghi` in kWh/m², and `ghi_variance` if it is kriged.
        method: `idw` (inverse distance), `ok` (ordinary kriging) or `ked` (kriging with external
            drift).
        drift: For `ked`: rasters or stores, such as a satellite map. With neither these nor `dem`,
            the drift is `like`.
        dem: For `ked`: a DEM, or a store with an elevation, as a further drift. Stations keep
            their own elevations.
        quantity: What to interpolate: `irradiation` or `clear-sky-index`.
        period: `daily` or `monthly`. By default it is daily, unless the table is monthly.
        use_qc: Whether to leave out the rows that fail `qc`, or the table's own `qc_ok`.
        overwrite: Whether to replace a store that exists.
        reach: Cells more km than this from the nearest station get no value. By default it is twice
            the stations' spacing, and at least 100.

    Returns:
        The store's `path`, the leave-one-out `scores` (see `statistics`) in kWh/m², and the
            `variogram`, which is None for `idw`; and the rows `left_out`. It stands for its store
            wherever a path is taken.
    """
    network = network_of(network)
    period = period or ("daily" if network.step <= DAY else "monthly")
    if (
        method not in FEWEST_STATIONS
        or quantity not in ("irradiation", "clear-sky-index")
        or period not in ("daily", "monthly")
    ):
        raise InputError(
            f"{method}, {quantity}, {period}: one of these is not known. See gridsolar stations "
            "interpolate --help."
        )
    if STEPS[period] < network.step:
        raise InputError(
            f"--period: {network.table.path} has steps of {network.detected['step']}, too long for "
            f"{period} maps. Give finer data."
        )
    if (drift or dem) and method != "ked":
        raise InputError(
            "--drift and --dem go with --method ked. Remove them, or change the method."
        )
    grid = _grid(model := _open(like))
    if grid.whole.size > MOST_CELLS:
        raise InputError(f"{like}: has more than {MOST_CELLS:,} cells. Give a coarser grid.")
    terms = [_on(_open(path), grid) for path in drift]
    if dem:
        terms.append(_heights(dem, grid))
    if method == "ked" and not terms:
        terms = [_on(model, grid)]
    layers = np.array(terms, np.float32).reshape(-1, *grid.shape)
    at_stations = _drift_at_stations(network, grid, like, layers, bool(dem))

    omissions, step = screened(network, use_qc), STEPS[period]
    omissions.add_stations("no_map", np.isnan(at_stations).any(axis=1))
    sums = network.sums("ghi", step, omissions.is_kept)
    omissions.keep_periods("incomplete", sums.index, step)
    counts = sums.groupby(level=1).size()
    sums = sums[sums.index.get_level_values(1).map(counts) >= FEWEST_STATIONS[method]]
    omissions.keep_periods("few_stations", sums.index, step)
    omitted = omissions.report().to_dict("records")
    check_network(network, int(counts.max()) if len(counts) else 0, method)
    stations, starts = (sums.index.get_level_values(level).to_numpy() for level in (0, 1))
    seconds = period_bounds(starts, STEPS[period])[1] - starts
    is_index = quantity == "clear-sky-index"
    if is_index:
        scale = np.maximum(network.possible(stations, starts, seconds)[1] * seconds / 3.6e6, 1e-6)
    else:
        scale = np.ones(len(sums))
    points = unit_vectors(network.sites.lat.to_numpy(), network.sites.lon.to_numpy())
    rows = sums.groupby(level=1).indices
    fields = {
        int(start): Observations(
            points[stations[chosen]],
            (sums.to_numpy() / scale)[chosen],
            at_stations[stations[chosen]],
        )
        for start, chosen in rows.items()
    }

    variogram = None if method == "idw" else Variogram.fit(fields.values())
    leave_one_out = np.empty(len(sums))
    for start, field in fields.items():
        if variogram:
            leave_one_out[rows[start]] = variogram.leave_one_out(field)
        else:
            leave_one_out[rows[start]] = inverse_distance(field.points, field.values)
    scores = statistics(np.maximum(leave_one_out, 0) * scale, sums)
    used = np.unique(stations)
    reach = chosen_reach(points[used], reach, _REACH_IN_SPACINGS)
    account = f"{method} of the {quantity.replace('-index', ' index')}, to {reach:g} km around"
    log.info("cells more than %g km from a station get no value (--reach)", reach)
    if variogram:
        account += f"; {variogram.describe()}"
    described = {
        "gridsolar_group": period,
        "gridsolar_source": credit.named(network, used),
        credit.ATTRIBUTE: credit.recorded(network, used),
        "gridsolar_left_out": json.dumps(omitted),
        "gridsolar_method": (
            f"Interpolated by {account}. Leave-one-out RMSD: {scores['rrmsd']:.1f} %."
        ),
        "gridsolar_config": json.dumps({"stations": network.detected}),
    }
    with written_at_once(store := resolved(output), overwrite) as (folder, attributes):
        attributes.update(described)
        _write(folder, attributes, grid, period, fields, variogram, layers, is_index, reach)
    return Interpolation(store, scores, variogram, omitted)


def _drift_at_stations(
    network: Network, grid: Grid, like: object, layers: np.ndarray, ends_with_dem: bool
) -> np.ndarray:
    """[station, term]. Without drift, stations beyond the grid still tell about its edge."""
    if not len(layers):
        cells_of(network, grid, like)  # It refuses a grid without stations.
        return np.empty((len(network.sites), 0))
    rows, columns, is_inside = cells_of(network, grid, like)
    found = np.where(is_inside[:, None], layers[:, rows, columns].T, np.nan)
    if ends_with_dem:
        own = network.sites.elevation.where(is_inside).to_numpy()
        found[:, -1] = np.where(np.isnan(own), found[:, -1], own)
    return found


def _write(
    folder: Path,
    attributes: dict[str, Any],
    grid: Grid,
    period: str,
    fields: dict[int, Observations],
    variogram: Variogram | None,
    drift: np.ndarray,
    is_index: bool,
    reach: float,
) -> None:
    first, last = min(fields), max(fields)
    shape = min(max(_TILE_CELLS // grid.shape[1], 1), grid.shape[0]), grid.shape[1]
    layout = Layout(
        grid,
        shape,
        {},
        tuple(Month.containing(first).through(Month.containing(last))),
        range(first // DAY, last // DAY + 1),
    )
    names = ["ghi", "ghi_variance"] if variogram else ["ghi"]
    arrays.create_group(folder, attributes)
    arrays.create_coordinates(folder, layout.coordinates(period))
    for name in names:
        arrays.create_map(
            folder / name,
            grid,
            shape,
            layout.leading_axis(period),
            Output.of(name).attributes(has_time=True),
        )
    arrays.consolidate(folder)
    maps, bounds = arrays.Arrays(folder), layout.bounds(period)
    assert bounds is not None
    targets = {tile: unit_vectors(*grid.centres(tile)).reshape(-1, 3) for tile in layout.tiles}
    skies: dict[Tile, ClearSky] = {
        tile: ClearSky(*(axis.ravel() for axis in grid.centres(tile)))
        for tile in layout.tiles
        if is_index
    }
    with progress("periods", len(fields)) as advance:
        for start, field in fields.items():
            index = int(np.searchsorted(bounds[:, 0], start // DAY))
            kriging = variogram and Kriging(field, variogram)
            for tile, points in targets.items():
                terms = drift[:, *tile.slices].reshape(len(drift), tile.size).T
                is_near = km_to_nearest(field.points, points) <= reach
                found = np.full((len(names), tile.size), np.nan)
                if kriging:
                    found[:, is_near] = kriging(points[is_near], terms[is_near])
                else:
                    found[0, is_near] = inverse_distance(
                        field.points, field.values, points[is_near]
                    )
                if is_index:
                    scale = 0.024 * skies[tile].days(
                        np.arange(*bounds[index].astype(np.int64)) * DAY
                    )[1].sum(axis=0)
                else:
                    scale = 1.0
                for power, (name, values) in enumerate(zip(names, found, strict=True), 1):
                    maps.write(
                        "",
                        name,
                        index,
                        tile,
                        (np.maximum(values, 0) * scale**power).reshape(tile.shape),
                    )
            advance()
