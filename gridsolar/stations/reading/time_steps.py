"""When each row of a station table starts, and how long it lasts."""

import re
from itertools import takewhile

import numpy as np

from gridsolar.core.errors import InputError
from gridsolar.core.time import DAY, MONTH, YEAR, format_step, parse_step, period_bounds
from gridsolar.io.tables.reader import Table
from gridsolar.sources.timing import spacing_of
from gridsolar.stations.reading.dates import DateError, parse_times, to_utc
from gridsolar.stations.reading.zones import ZONE, zone_in

DATE_HEADINGS = (
    rf"(date_?time|time_?stamp|zeitstempel)(_{ZONE})?|time_(utc|local)\w*|valid_time",
    "date|fecha|datum|data",
    rf"time(_{ZONE})?|day|month",
)
#: How much of its step lies before a stamp.
STAMP_SHARES = {"start": 0.0, "center": 0.5, "instant": 0.5, "end": 1.0}


def time_columns(table: Table) -> list[str]:
    parts = [table.column([name]) for name in ("year|yyyy", "month|mm", "day|dd", "hour", "minute")]
    if parts[0] and not table.column(DATE_HEADINGS[:2]) and not table.column(["time"]):
        return [part for part in takewhile(bool, parts) if part]
    named = {role: heading for heading, role in table.aliases.items() if role in ("date", "time")}
    if "time" in named and table.cells[named["time"]].cat.categories.str.len().max() > 8:
        return [named["time"]]
    date = named.get("date") or table.required("time", DATE_HEADINGS)
    clock = table.column([f"(time|hora|uhrzeit|zeit|heure|hour)(_{ZONE})?", ZONE])
    if clock and clock != date and table.cells[clock].cat.categories.str.len().max() <= 14:
        return [date, clock]
    return [date]


def row_starts(
    table: Table,
    stations: np.ndarray,
    timezone: str | None,
    stamp: str | None,
    step: str | None,
    date_format: str | None,
    longitude: float,
) -> tuple[np.ndarray, int, dict[str, str]]:
    """When each row's step starts, how long steps are, and what was taken for granted."""
    headings = time_columns(table)
    codes = table.cells.groupby(headings, sort=False, observed=True).ngroup().to_numpy()
    distinct = table.cells[headings].iloc[np.unique(codes, return_index=True)[1]].astype(str)
    if len(headings) > 2:  # pandas saves a year as 2020.0 if its column has a gap.
        distinct = distinct.replace(r"\.0$", "", regex=True)
    texts = distinct.iloc[:, 0]
    joints = "-- :" if table.names[headings[0]] in ("year", "yyyy") else " "
    for joint, heading in zip(joints, headings[1:], strict=False):
        texts = texts + joint + distinct[heading].str.zfill(2)
    if len(headings) > 1:
        texts = texts.str.replace(r"( \d\d)$", r"\1:00", regex=True)
    try:
        shown, leads = (
            values[codes] for values in parse_times(texts.reset_index(drop=True), date_format)
        )
    except DateError as error:
        line = texts.index[
            np.argmax(texts.str.contains(error.text, regex=False) if error.text else texts == "")
        ]
        raise InputError(
            f"{table.path}, line {line}: {error.text!r} {error}. Correct it, or give --date-format."
        ) from None

    seconds = _step(table, shown[stations == np.bincount(stations).argmax()], step)
    detected = {"step": format_step(seconds)}
    if seconds >= DAY:
        if stamp == "end":  # Then a midnight or a morning closes the day before.
            shown = shown - DAY // 2
        return period_bounds(shown, seconds)[0], seconds, detected
    words = re.sub("(?<=[a-z])(?=[A-Z])", " ", headings[0]).lower()
    hint = re.search("(?<![a-z])(start|end)|(start|end)(?![a-z])", words)
    stamp = stamp or (hint[0] if hint else "start")
    has_zone = np.isfinite(leads)
    for heading in () if has_zone.all() else headings[::-1]:
        timezone = timezone or zone_in(heading, longitude, table.path)
    if has_zone.all():
        utc = shown - leads
    else:
        utc = np.where(has_zone, shown - leads, to_utc(shown, timezone or "UTC", stations))
    detected |= {"stamp": stamp, "time zone": "as stamped" if has_zone.all() else timezone or "UTC"}
    return np.rint(utc - STAMP_SHARES[stamp] * seconds).astype(np.int64), seconds, detected


def _step(table: Table, stamps: np.ndarray, given: str | None) -> int:
    if given:
        if not (seconds := YEAR if given.lower() in ("1y", "1ys", "year") else parse_step(given)):
            raise InputError(
                f"--step: {given!r} is not a step. Give one such as 10min, 1h, 1D, 1MS or 1YS."
            )
        return seconds
    seconds = spacing_of(stamps)
    is_on_a_first = (period_bounds(stamps, MONTH)[0] == stamps).all()
    if seconds is None and (is_on_a_first or (stamps % DAY).any()):
        raise InputError(
            f"{table.path}: has one time only, which does not tell what a value covers. Give "
            "--step, such as 1D, 1MS or 1YS."
        )
    if seconds is None or (seconds > DAY and seconds not in (MONTH, YEAR)):
        if is_on_a_first:
            return MONTH
        return DAY
    return seconds
