"""From the evidence that the kernel gathered in a unit to the days that the sun contradicts.

Each cell is judged by its own values, so the verdicts do not depend on the tiles.
"""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from gridsolar.core.time import DAY
from gridsolar.kernel.stages.evidence import Flag
from gridsolar.physics.limits import BRIEF_TWILIGHT_IRRADIANCE, TWILIGHT_IRRADIANCE

Kind = Literal[
    "impossible",
    "dark",
    "black",
    "shifted",
    "bright",
    "dim",
    "wrapped",
    "lopsided",
    "lopsided_kept",
    "leaning",
    "raised",
    "night",
    "component",
]
#: These make whole days gaps. Impossible and dark values are gaps one by one.
OF_WHOLE_DAYS: tuple[Kind, ...] = (
    "wrapped",
    "lopsided",
    "shifted",
    "black",
    "bright",
    "dim",
    "raised",
)
#: Seconds: about the least offset that makes a month lopsided.
LOPSIDED_OFFSET = 20 * 60

#: Wh m-2 on a mean day. Sound records have up to 1.5; an hour's offset gives 7 in the dullest.
_MOST_EXCESS = 5.0
_FEWEST_DAYS = 3
#: In a month. A thunderstorm or an eclipse can be that dark, and sound records have such an hour.
_MOST_DARK_HOURS = 1.01
#: No month is clearer or duller. The records are about 0.85 in Antarctica, and 0.1.
_CLEAREST, _DULLEST = 0.9, 0.05
#: The second largest collapse, as a share of the month's peak. Real clouds reach 0.7.
_MOST_COLLAPSE = 0.9
#: Light in deep night counts from so many Wh m-2 in a month; an offset only from this share of the
#: month's light too. A sound station's reaches 0.028 in its worst month.
_LEAST_NIGHT_GHI, _MOST_NIGHT_SHARE = 30.0, 0.03
#: Weather makes fewer days too lopsided to tell.
_FEWEST_LOPSIDED_DAYS = 20
#: W m-2 over all hours, from deep night. An offset of 1 gives that in winter, and 2 in summer.
_MOST_NIGHT_MEAN = 0.5


class Evidence(NamedTuple):
    """For one unit. Sums are [cell], over the valid input."""

    flags: np.ndarray  # [day, cell]
    rows: Mapping[str, np.ndarray]  # the kernel's month rows
    ghi: np.ndarray
    dhi: np.ndarray
    ghi_extra: np.ndarray
    hours: np.ndarray  # for which there was valid input
    step: int
    is_instant: bool
    may_wrap: bool  # whether the rows have the collapses
    has_long_steps: bool  # whether they have the clearest values under a low and a high sun
    sampling: float  # the share of the steps that a thinned record has
    heeds_minutes: bool  # whether a small offset would spoil some sum
    has_component: bool
    is_all_diffuse: bool


def judge(evidence: Evidence) -> dict[Kind, np.ndarray]:
    """[day, cell] for each kind that was found."""
    flags, rows = evidence.flags, evidence.rows
    found: dict[Kind, np.ndarray] = {}
    if seen := Flag(int(np.bitwise_or.reduce(flags, axis=None))):
        found = {
            "impossible": _has(flags, Flag.IMPOSSIBLE),
            "dark": _has(flags, Flag.DARK) & (rows["dark_hours"] > _MOST_DARK_HOURS),
            "black": _has(flags, Flag.BLACK),
        }
    if seen & Flag.EXCESS:
        found |= _by_excess(evidence)

    ghi, ghi_extra, hours = evidence.ghi, evidence.ghi_extra, evidence.hours
    is_telling = (ghi_extra > 30 * hours) & (hours > 5 * 24)
    twilight = np.where(is_telling, BRIEF_TWILIGHT_IRRADIANCE, TWILIGHT_IRRADIANCE) * hours
    months: dict[Kind, np.ndarray] = {
        "bright": (hours > 5 * 24) & (ghi > _CLEAREST * ghi_extra + twilight),
        "black": is_telling & (ghi == 0),
        "dim": is_telling & (ghi < _DULLEST * ghi_extra),
    }
    if evidence.may_wrap:
        peak = rows["peak_ghi"]
        months["wrapped"] = (peak > 250) & (rows["second_collapse"] > _MOST_COLLAPSE * peak)
    if evidence.step < DAY:
        is_lopsided = is_telling & _is_lopsided(evidence)
        if "shifted" in found:  # Most days of a larger offset show it, and tell how large it is.
            is_lopsided &= found["shifted"].mean(axis=0) < 0.3
        if evidence.has_long_steps:
            # A long step may stand for a clear morning, which is no clearer than a clear noon.
            is_sure = rows["low_sun_peak"] > np.maximum(rows["high_sun_peak"], 0.8)
            months["leaning"], is_lopsided = is_lopsided & ~is_sure, is_lopsided & is_sure
        # Such stamps can also put more light at one end of the day than the sun gives.
        is_bright = found["bright"].all(axis=0) if "bright" in found else False
        # In long steps the offset may be an hour, which in winter spoils every plane.
        is_gap = is_lopsided & (evidence.heeds_minutes | evidence.has_long_steps | is_bright)
        months["lopsided"], months["lopsided_kept"] = is_gap, is_lopsided & ~is_gap
        months |= _by_night_light(evidence, found)
    if evidence.has_component:
        months["component"] = _is_wrong_component(evidence)
        if seen & Flag.NO_BEAM and not evidence.is_all_diffuse:
            found["component"] = _has(flags, Flag.NO_BEAM)
            # Dull days look sound without their beam, so a month that has none is wholly wrong.
            months["component"] |= found["component"].any(axis=0) & (evidence.dhi > 0.998 * ghi)
    for kind, cells in months.items():
        if cells.any():
            found[kind] = found.get(kind, np.zeros(flags.shape, bool)) | cells
    found = {kind: days for kind, days in found.items() if days.any()}

    # A day is named once, by the cause that explains the others.
    explained = np.zeros(flags.shape if found else 0, bool)
    others: tuple[Kind, ...] = ("lopsided_kept", "leaning", "night", "impossible", "dark")
    for kind in (*OF_WHOLE_DAYS, *others, "component"):
        if kind in found:
            found[kind] = found[kind] & ~explained
            if kind in OF_WHOLE_DAYS:
                explained |= found[kind]
    return {kind: days for kind, days in found.items() if days.any()}


def _has(flags: np.ndarray, flag: Flag) -> np.ndarray:
    return (flags & np.uint8(flag)) != 0


def _by_excess(evidence: Evidence) -> dict[Kind, np.ndarray]:
    """Wrong stamps leave light at one end of the day and darkness at the other; wrong units not."""
    flags, rows = evidence.flags, evidence.rows
    has_excess, is_shifted = _has(flags, Flag.EXCESS), _has(flags, Flag.SHIFTED)
    count, days = has_excess.sum(axis=0), np.maximum(evidence.hours / 24, 1)
    days = np.maximum(days, count)
    excess, shortfall = rows["month_excess"] / days, rows["month_shortfall"] / days
    is_repeated = count >= np.minimum(_FEWEST_DAYS, np.ceil(days - 0.1))
    if evidence.step >= DAY:
        return {"bright": has_excess | is_repeated}
    is_wrong = is_repeated & ((excess > _MOST_EXCESS) | ((excess > 2) & (shortfall > 2)))
    is_late = is_wrong & ((shortfall > 0.1 * excess) | (2 * is_shifted.sum(axis=0) > count))
    # Dull days show no offset, so all between the first and the last that do are taken to have it.
    since, until = (
        np.logical_or.accumulate(has_excess),
        np.logical_or.accumulate(has_excess[::-1])[::-1],
    )
    span = since & until
    span |= span.mean(axis=0) > 0.7
    return {
        "shifted": is_shifted | (span & is_late),
        # Dull days look sound when they are too bright, so nothing tells where the fault ends.
        "bright": _has(flags, Flag.BRIGHT) | (is_wrong & ~is_late),
    }


def _has_offset(evidence: Evidence) -> np.ndarray:
    steady = evidence.rows["night_ghi"] - evidence.rows["stray_ghi"]
    return np.asarray(steady > _MOST_NIGHT_MEAN * evidence.hours)


def _by_night_light(evidence: Evidence, found: dict[Kind, np.ndarray]) -> dict[Kind, np.ndarray]:
    """[cell]. An offset is in the days' values too; a stray image or faint noise is not."""
    rows = evidence.rows
    if not rows["night_ghi"].any():
        return {}
    is_much = rows["night_ghi"] > np.maximum(_MOST_NIGHT_SHARE * evidence.ghi, _LEAST_NIGHT_GHI)
    is_found = is_much | (rows["stray_ghi"] > _LEAST_NIGHT_GHI)
    for kind in found.keys() & {"shifted", "bright"}:  # Such days explain it, and are gaps.
        is_found &= ~found[kind].any(axis=0)
    return {"raised": is_found & is_much & _has_offset(evidence), "night": is_found}


def _is_lopsided(evidence: Evidence) -> np.ndarray:
    """Whether one end of the day is much clearer than the other, and too clear for a low sun.

    Fog, afternoon clouds and a mountain's shade dim one end, but do not brighten the other.
    """
    rows = evidence.rows
    with np.errstate(divide="ignore", invalid="ignore"):
        dawn, dusk = (rows[f"{end}_ghi"] / rows[f"{end}_ghi_extra"] for end in ("dawn", "dusk"))
        asymmetry = np.abs(np.log(dawn / dusk))
        if not (is_uneven := asymmetry > 0.5).any():
            return np.asarray(is_uneven)
        above_the_month = np.log(np.maximum(dawn, dusk) * evidence.ghi_extra / evidence.ghi)
    # Instants come closer to the horizon than means, and so feel the same offset more.
    least = 0.15 if evidence.is_instant else 0.05
    is_too_clear = above_the_month > np.maximum(0.3 * (1 - asymmetry), least)
    is_too_dull = above_the_month - asymmetry < -0.25
    is_lopsided = is_uneven & is_too_clear & is_too_dull
    # An offset brightens the end whose step lies nearer to the horizon.
    is_lopsided &= ~_has_offset(evidence)
    days = evidence.hours / 24 / evidence.sampling
    return np.asarray(is_lopsided & (days >= _FEWEST_LOPSIDED_DAYS))


def _is_wrong_component(evidence: Evidence) -> np.ndarray:
    """Outside 0 to GHI; so small that it must be in kW; or no beam in a fairly clear month.

    Snow on a pyranometer does the first for a day or two, and that is let pass.
    """
    ghi = evidence.ghi
    diffuse_fraction = evidence.dhi / np.maximum(ghi, 1e-9)
    smaller = np.minimum(diffuse_fraction, 1 - diffuse_fraction)
    is_tiny = (smaller > 1e-5) & (smaller < 0.002) & (ghi > 0.3 * evidence.ghi_extra)
    if not evidence.is_all_diffuse:
        is_clear = (ghi > 0.4 * evidence.ghi_extra) & (evidence.hours > 5 * 24)
        is_tiny |= is_clear & (diffuse_fraction > 0.998)
    is_tiny &= evidence.ghi_extra > 30 * evidence.hours
    return np.asarray(is_tiny | (evidence.rows["beam_excess"] > 0.003 * ghi + 130))
