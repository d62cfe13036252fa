"""Daily GHI from sunshine hours or temperatures, with coefficients fitted where it is measured."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from gridsolar.core.errors import InputError, suggestion
from gridsolar.core.grid import unit_vectors
from gridsolar.core.progress import log
from gridsolar.core.time import DAY
from gridsolar.io.tables.reader import plain_name
from gridsolar.physics.solar_position import Angle, cos_sunset, spa
from gridsolar.stations.flags import network_of
from gridsolar.stations.kriging import inverse_distance
from gridsolar.stations.network import Network
from gridsolar.stations.quality import screened
from gridsolar.stations.reading.reader import MISSING_CODES
from gridsolar.stations.scores import statistics

_FEWEST_DAYS = 20
#: The network's own fit counts for a station about as much as this many of its days.
_POOLED_DAYS = 3
Curve = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Estimate:
    ghi: np.ndarray  # mean W m-2 for each row; NaN where a predictor is missing
    coefficients: pd.DataFrame  # by station, with "source": fitted, interpolated or default
    scores: dict[str, float]  # in kWh m-2, on the days that were fitted to
    #: With the estimate wherever no good GHI was measured.
    network: Network = field(repr=False)


def angstrom_prescott(coefficients: np.ndarray, relative_sunshine: np.ndarray) -> np.ndarray:
    """Daily GHI from sunshine duration.

        K = a + b S/S_0

    K is the day's clearness index, S its hours of sunshine, and S_0 its hours of daylight.
    """
    return np.asarray(coefficients[0] + coefficients[1] * relative_sunshine)


def bristow_campbell(coefficients: np.ndarray, temperature_range: np.ndarray) -> np.ndarray:
    """Daily GHI from the range of temperature.

        K = a [1 − exp(−b ΔT^c)]

    K is the day's clearness index, and ΔT its maximum temperature less the mean of its own and
    the next day's minimum, in kelvin.
    """
    return np.asarray(
        coefficients[0] * (1 - np.exp(-coefficients[1] * temperature_range ** coefficients[2]))
    )


def _relative_sunshine(network: Network) -> np.ndarray:
    latitude = Angle.of(np.radians(network.sites.lat.to_numpy()[network.rows.station]))
    daylight = (
        24
        / np.pi
        * np.arccos(
            cos_sunset(latitude, Angle.of(spa(network.rows.start.to_numpy() + DAY / 2).declination))
        )
    )
    hours = network.measured("sunshine")
    if np.nanpercentile(hours, 90) > 24:
        raise InputError(f"{network.table.path}: its sunshine exceeds 24 a day. Give it in hours.")
    return np.asarray(
        np.where(
            (hours >= 0) & (hours <= daylight + 1),
            np.minimum(hours / np.maximum(daylight, 0.1), 1),
            np.nan,
        )
    )


def _temperature_range(network: Network) -> np.ndarray:
    """The day's maximum less the mean of its own and the next day's minimum."""
    rows, lowest = network.rows, network.measured("tmin")
    minima = pd.Series(lowest, pd.MultiIndex.from_frame(rows[["station", "start"]]))
    following = (
        minima[~minima.index.duplicated()]
        .reindex(pd.MultiIndex.from_arrays([rows.station, rows.start + DAY]))
        .to_numpy()
    )
    spread = (
        network.measured("tmax") - (lowest + np.where(np.isnan(following), lowest, following)) / 2
    )
    return np.asarray(np.where(network.measured("tmax") >= lowest, np.maximum(spread, 0), np.nan))


#: The curve, its predictor, and for each coefficient: a first guess, its lower and upper limit, and
#: how far a station's own value is expected to lie from the network's.
_MODELS: dict[
    str, tuple[Curve, Callable[[Network], np.ndarray], list[tuple[float, float, float, float]]]
] = {
    "angstrom-prescott": (
        angstrom_prescott,
        _relative_sunshine,
        [(0.25, 0, 0.6, 0.1), (0.5, 0, 1, 0.1)],
    ),
    # All stations share c, since b and c trade off and could not be interpolated one by one.
    "bristow-campbell": (
        bristow_campbell,
        _temperature_range,
        [(0.75, 0.3, 1, 0.1), (0.03, 1e-4, 2, 0.1), (1.6, 0.5, 3, 1e-5)],
    ),
}


def estimate(network: Network, model: str, extras: Sequence[str] = ()) -> Estimate:
    """Estimate daily GHI from sunshine hours or from the day's range of temperature.

    Coefficients are fitted at the stations that measure GHI, and interpolated to the others.

    Args:
        network: From `read_stations`, with daily steps.
        model: `angstrom-prescott` needs `sunshine` in hours; `bristow-campbell` needs `tmin` and
            `tmax` in °C.
        extras: Further columns. Each multiplies the clearness index by 1 + p x, where x is whether
            it rained for a column of rain, and else the value in standard deviations from its mean.

    Returns:
        The `ghi` of each row as a mean in W/m², the `coefficients` of each station, and the
            `scores` (see `statistics`) in kWh/m² on the days that were fitted to. The other
            functions take it as a network, with the estimate wherever no good GHI was measured.
    """
    network = network_of(network)
    if model not in _MODELS:
        raise InputError(f"model: {model!r} is not known. {suggestion(model, _MODELS)}")
    if network.step != DAY:
        raise InputError(
            f"{network.table.path}: has steps of {network.detected['step']}, and these models are "
            "for days. Give daily values."
        )
    curve, predictor, shape = _MODELS[model]
    start, low, high, prior_sd = np.array([*shape, *[(0, -1, 1, 0.1)] * len(extras)], float).T
    x, further, ghi_extra = (
        predictor(network),
        np.array([_extra(network, name) for name in extras]).reshape(
            len(extras), len(network.rows)
        ),
        network.sky[0],
    )
    stations = network.rows.station.to_numpy()

    def modelled(coefficients: np.ndarray, rows: np.ndarray) -> np.ndarray:
        factor = 1 + (
            coefficients[len(shape) :].reshape(len(extras), coefficients[0].size) * further[:, rows]
        ).sum(axis=0)
        return np.asarray(np.clip(curve(coefficients, x[rows]) * factor, 0, 0.9) * ghi_extra[rows])

    if "ghi" in network.rows:
        (omissions := screened(network, True)).report(" of the fit")
        measured = np.where(omissions.is_kept, network.rows.ghi, np.nan)
    else:
        measured = np.full(len(x), np.nan)
    usable = np.flatnonzero(np.isfinite([measured, x, *further]).all(axis=0))
    own = {
        station: usable[places]
        for station, places in pd.Series(usable).groupby(stations[usable]).indices.items()
        if len(places) >= _FEWEST_DAYS
    }
    if not own and (model != "angstrom-prescott" or extras):
        raise InputError(
            f"{network.table.path}: no station has {_FEWEST_DAYS} days with good GHI and the "
            f"predictors to fit {model} to. Add such a station."
        )

    def fit(rows: np.ndarray, first: np.ndarray, regularisation: np.ndarray | float) -> np.ndarray:
        def misfit(coefficients: np.ndarray) -> np.ndarray:
            return np.r_[
                (modelled(coefficients, rows) - measured[rows]) / (0.1 * ghi_extra[rows].mean()),
                regularisation * (coefficients - first),
            ]

        return np.asarray(least_squares(misfit, first, bounds=(low, high), x_scale="jac").x)

    table, sources = (
        np.tile(start, (len(network.sites), 1)),
        np.full(len(network.sites), "interpolated" if own else "default", object),
    )
    if own:
        pooled = fit(usable[:: len(usable) // 200_000 + 1], start, 0.0)
        fitted = np.array(
            [fit(rows, pooled, np.sqrt(_POOLED_DAYS) / prior_sd) for rows in own.values()]
        )
        points = unit_vectors(network.sites.lat.to_numpy(), network.sites.lon.to_numpy())
        table = inverse_distance(points[list(own)], fitted, points)
        table[list(own)], sources[list(own)] = fitted, "fitted"
    else:
        log.warning("no station has GHI to fit to, so the textbook a = 0.25 and b = 0.5 are used")
    ghi = modelled(table[stations].T, np.arange(len(x)))
    coefficients = pd.DataFrame(table, network.sites.name, [*"abc"[: len(shape)], *extras]).assign(
        source=sources
    )
    is_filled = np.isnan(measured) & np.isfinite(ghi)
    filled = replace(
        network,
        rows=_screened_rows(network, np.where(is_filled, ghi, measured)),
        cautions=(*network.cautions, f"{is_filled.sum()} values of GHI are estimates, by {model}"),
        is_flagged=np.zeros(len(ghi), bool),
    )
    return Estimate(ghi, coefficients, statistics(0.024 * ghi, 0.024 * measured), filled)


def _screened_rows(network: Network, ghi: np.ndarray) -> pd.DataFrame:
    """With this GHI. They will not be screened again, so what had failed must not come back."""
    rows = network.rows.assign(ghi=ghi)
    for name in {"dhi", "dni"} & set(rows):
        rows[name] = rows[name].where(screened(network, True, name).is_kept)
    # A repeated row becomes its first, or the two would now conflict.
    days = rows.groupby(["station", "start"]).ngroup().to_numpy()
    firsts = np.unique(days, return_index=True)[1]
    return rows.iloc[firsts[days]].set_axis(rows.index)


def _extra(network: Network, name: str) -> np.ndarray:
    heading = network.table.required(
        name, [re.escape(plain_name(name)), rf"{re.escape(plain_name(name))}_\w+"]
    )
    values = network.table.numbers(heading, MISSING_CODES)
    if re.match("rain|prec|rr|lluvia", plain_name(heading)):
        return np.asarray(np.where(np.isnan(values), np.nan, values > 0))
    return np.asarray((values - np.nanmean(values)) / max(np.nanstd(values), 1e-12))
