"""From scanned files to a Record: variables, then time, then space, then units."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from gridsolar.config.settings import Input
from gridsolar.core.errors import InputError, listing
from gridsolar.core.grid import Grid
from gridsolar.core.time import DAY, HOUR, MONTH, Month, format_step, format_time
from gridsolar.core.units import irradiance_scale
from gridsolar.io import mosaic
from gridsolar.io.cf.axes import Placement, place
from gridsolar.io.containers.header import Variable
from gridsolar.io.fields import Field, fields_of
from gridsolar.sources.header_cache import File
from gridsolar.sources.identify import CLEAR_SKY, identify, no_time_axis, not_found, wrong_quantity
from gridsolar.sources.product import COMPONENTS, Convention, FileFacts, Product
from gridsolar.sources.record import Record
from gridsolar.sources.series import Piece, Series
from gridsolar.sources.timing import Timing, record_spacing, slot_times, spacing_of, step_and_stamp


@dataclass(eq=False)
class _Entry:
    """One variable of one file, while it is being understood."""

    file: File
    role: str
    product: Product
    variable: Variable
    is_cloud_index: bool = False
    convention: Convention = field(init=False)
    slots: np.ndarray = field(init=False)

    @property
    def kind(self) -> tuple[str, str]:
        return self.file.layout, self.role


class Assembly(NamedTuple):
    record: Record
    convention: Convention


def assemble(files: list[File], settings: Input, is_accumulated: bool = False) -> Assembly:
    entries, warnings = _choose_variables(files, settings)
    timing, spacing = _place_in_time(entries, settings, is_accumulated)
    first_day, last_day = _extent(entries, timing, settings)
    grid, placements = _place_in_space(entries, settings)
    entries = [entry for entry in entries if entry.kind in placements]
    first = entries[0]
    if timing.step < DAY:
        offset = round((settings.utc_offset_hours or 0) * HOUR)
    else:
        offset = 0
    timing = replace(timing, origin=(timing.origin - offset) % timing.step)
    series = {
        role: _series(
            [entry for entry in entries if entry.role == role], placements, timing, settings, offset
        )
        for role in dict.fromkeys(entry.role for entry in entries)
    }
    if settings.period:
        slots = timing.slots(first_day, last_day + DAY)
        start = slots[0]
        if is_accumulated:
            start -= timing.step
        series = {role: one.between(start, slots[-1] + 1) for role, one in series.items()}

    detected = {
        "product": first.product.name,
        **{
            "cloud_index" if entry.is_cloud_index else entry.role: entry.variable.name
            for entry in reversed(entries)
        },
        "units": None if first.is_cloud_index else _units(first, settings),
        "stamp": timing.stamp,
        "step": format_step(timing.step),
    }
    scan_delay = settings.scan_delay
    if scan_delay == "auto":
        if timing.is_instant:
            scan_delay = first.convention.scan_delay
        else:
            scan_delay = "none"
    if first.convention.is_local_time and timing.step < DAY and settings.utc_offset_hours is None:
        warnings.append(
            "the stamps are local solar time; each 15° band of longitude was moved to UTC"
        )
    record = Record(
        grid,
        timing,
        first_day,
        last_day,
        series,
        title=first.product.credit(first.file.header, first.file.location.name),
        scan_delay=scan_delay if timing.step < DAY else "none",
        has_twilight_fill=first.convention.has_twilight_fill and timing.is_instant,
        is_accumulated=is_accumulated,
        is_modelled=first.convention.is_modelled,
        is_cloud_index=first.is_cloud_index,
        includes_horizon=first.convention.includes_horizon,
        sampling=timing.step / spacing if spacing and timing.step < spacing < DAY else 1.0,
        detected=detected,
        warnings=tuple(warnings),
    )
    return Assembly(record, first.convention)


def _choose_variables(files: list[File], settings: Input) -> tuple[list[_Entry], list[str]]:
    """The entries for GHI, then those of the beam or diffuse variable that most files have."""
    layouts: dict[str, tuple[Product, dict[str, Variable]]] = {}
    by_role, idle = defaultdict(list), []
    for file in files:
        if file.layout not in layouts:
            layouts[file.layout] = identify(file, settings)
        product, roles = layouts[file.layout]
        if not roles:
            idle.append(file.location.name)
        for role, variable in roles.items():
            by_role[role].append(_Entry(file, role, product, variable))
    if settings.cloud_index and not by_role["cloud_index"]:
        raise not_found(files[0], "cloud_index", settings)
    if settings.cloud_index or not (by_role["ghi"] or settings.ghi):
        by_role["ghi"] = [
            _Entry(entry.file, "ghi", entry.product, entry.variable, True)
            for entry in by_role["cloud_index"]
        ]
    named = [role for role in COMPONENTS if getattr(settings, role, None)]
    for role in ("ghi", *named):
        if not by_role[role]:
            raise not_found(files[0], role, settings)

    first = by_role["ghi"][0]
    for entry in by_role["ghi"]:
        if entry.product is not first.product:
            raise InputError(
                f"{entry.file.location}: is {entry.product.title}, but {first.file.location} is "
                f"{first.product.title}. Run each product apart."
            )
    order = named or [*first.product.variables, *COMPONENTS]
    offered = [
        role
        for role in order
        if role in COMPONENTS and by_role[role] and settings.components == "auto"
    ]
    if idle:
        warnings = [f"no irradiance in {listing(idle)}; left out"]
    else:
        warnings = []
    if wrong_quantity(first.variable) == CLEAR_SKY:
        warnings.append(f"{first.variable.name} is {CLEAR_SKY}: the maps will show no cloud")
    component = max(offered, key=lambda role: len(by_role[role]), default="")
    return by_role["ghi"] + by_role[component], warnings


def _place_in_time(
    entries: list[_Entry], settings: Input, is_accumulated: bool
) -> tuple[Timing, int | None]:
    for entry in entries:
        time_axis = entry.file.time_axis
        if time_axis is None or (
            len(time_axis.stamps) > 1 and time_axis.dimension not in entry.variable.dimensions
        ):
            raise no_time_axis(entry.file, entry.variable.name)
    spacing = record_spacing(
        [entry.file.time_axis for entry in entries if entry.role == "ghi" and entry.file.time_axis]
    )
    meanings, own_spacings = [], {}
    for entry in entries:
        file, time_axis = entry.file, entry.file.time_axis
        assert time_axis
        own = spacing
        if len(time_axis.stamps) >= 12 and not time_axis.step:
            shape = len(time_axis.stamps), time_axis.stamps[-1] - time_axis.stamps[0]
            if shape not in own_spacings:
                own_spacings[shape] = spacing_of(time_axis.stamps)
            own = own_spacings[shape]
        facts = FileFacts(file.header, entry.variable, file.location.name, own)
        entry.convention = entry.product.convention(facts)
        if is_accumulated:
            entry.convention = entry.convention._replace(fixed_step=None)
        step, stamp = step_and_stamp(file, facts, entry.convention, settings)
        meanings.append((step, stamp))
        if (step, stamp == "instant") != (meanings[0][0], meanings[0][1] == "instant"):
            raise InputError(
                f"{file.location}: holds {_describe(step, stamp)}, but {entries[0].file.location} "
                "holds "
                f"{_describe(*meanings[0])}. Run them apart."
            )
    timing, slots = slot_times(
        [entry.file for entry in entries], [stamp for _, stamp in meanings], meanings[0][0]
    )
    for entry, times in zip(entries, slots, strict=True):
        entry.slots = times
    if spacing and timing.step > spacing:
        raise InputError(
            f"{entries[0].file.location}: values of {format_step(timing.step)} cannot have stamps "
            f"{format_step(spacing)} apart. Check input.step."
        )
    return timing, spacing


def _describe(step: int, stamp: str) -> str:
    if stamp == "instant":
        return f"instants every {format_step(step)}"
    return f"means over {format_step(step)}"


def _extent(entries: list[_Entry], timing: Timing, settings: Input) -> tuple[int, int]:
    """The first and last day. An interval that only reaches across midnight adds no day."""
    slots = np.concatenate([entry.slots for entry in entries if entry.role == "ghi"])
    first, last = int(np.nanmin(slots)), int(np.nanmax(slots))
    if timing.step == MONTH:
        last = int(timing.ends(np.array([last]))[0]) - 1
    elif timing.step < DAY and timing.stamp in ("center", "end") and first < last:
        if timing.stamp == "end":
            first += timing.step
        else:
            first += timing.step // 2
    first, last = first // DAY * DAY, max(first, last) // DAY * DAY
    if not settings.period:
        return first, last
    wanted = [_midnight(date, timing.calendar) for date in settings.period]
    if timing.is_climatology or wanted[0] > last or wanted[1] < first:
        held = " to ".join(format_time(day, timing.calendar)[:10] for day in (first, last))
        if timing.is_climatology:
            held = "a climatology"
        raise InputError(
            f"input.period: the files hold {held}, "
            f"nothing from {' to '.join(settings.period)}. Change the period or the files."
        )
    return max(first, wanted[0]), min(last, wanted[1])


def _midnight(date: str, calendar: str) -> int:
    month, day = Month.parse(date), int(date[8:])
    if day == month.days():
        day = month.days(calendar)
    else:
        day = min(day, month.days(calendar))
    return month.start(calendar) + (day - 1) * DAY


def _place_in_space(
    entries: list[_Entry], settings: Input
) -> tuple[Grid, dict[tuple[str, str], Placement]]:
    placements: dict[tuple[str, str], Placement] = {}
    grids: list[Grid] = []
    users: dict[tuple[str, int], list[_Entry]] = defaultdict(list)
    index_of: dict[tuple[str, str], int | None] = {}
    for entry in entries:
        if entry.kind not in index_of:
            whole = place(
                entry.file.location, entry.file.header, entry.variable, settings.crs, "input.crs"
            )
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


def _joined(grids: list[Grid], users: dict[tuple[str, int], list[_Entry]]) -> Grid:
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


def _units(entry: _Entry, settings: Input) -> str:
    return settings.units or entry.convention.units or entry.variable.text("units")


def _factor(entry: _Entry, timing: Timing, settings: Input) -> tuple[float, bool]:
    """The factor to W m-2, and False; or for monthly totals, the factor to J m-2, and True."""
    if entry.role == "diffuse_fraction" or entry.is_cloud_index:
        return (0.01 if entry.variable.text("units") == "%" else 1.0), False
    units = _units(entry, settings)
    scale = irradiance_scale(units)
    subject = f"{entry.file.location}: {entry.variable.name}"
    if scale is None:
        if units:
            cause = f"is in {units!r}, which is no unit of irradiance or irradiation"
        else:
            cause = "has no units"
        raise InputError(
            f"{subject} {cause}. Set input.units, for example to 'W m-2' or 'kWh m-2 day-1'."
        )
    if scale.is_energy and timing.is_instant:
        raise InputError(
            f"{subject} is an energy ({units}), which no instant has. Check input.stamp and "
            "input.units."
        )
    seconds = entry.convention.energy_seconds or timing.step
    if scale.is_energy and seconds == MONTH:
        return scale.factor, True
    return scale.to_irradiance(seconds), False


def _fields(
    entry: _Entry, placement: Placement, factor: float, bands: bool
) -> Iterator[tuple[Field, int]]:
    """The ways to read a variable, each with its stamps' offset from UTC in seconds."""
    assert entry.file.time_axis
    location, dimension = entry.file.location, entry.file.time_axis.dimension
    hours = np.zeros(len(placement.columns), int)
    if bands:
        hours = np.floor(((placement.grid.x + 180) % 360 - 180) / 15 + 0.5).astype(int)
    for whole in fields_of(location, entry.variable, placement, dimension, factor):
        for band in np.unique(hours).tolist():
            part = replace(placement, columns=np.where(hours == band, placement.columns, -1))
            yield replace(whole, placement=part), band * HOUR


def _series(
    entries: list[_Entry],
    placements: dict[tuple[str, str], Placement],
    timing: Timing,
    settings: Input,
    offset: int,
) -> Series:
    shared: dict[object, list[tuple[Field, int]]] = {}
    pieces, times, totals = [], [], set()
    for entry in entries:
        if (key := (entry.kind, entry.convention)) not in shared:
            factor, is_total = _factor(entry, timing, settings)
            totals.add(is_total)
            bands = (
                entry.convention.is_local_time
                and timing.step < DAY
                and settings.utc_offset_hours is None
            )
            shared[key] = list(_fields(entry, placements[entry.kind], factor, bands))
        if len(totals) > 1:
            raise InputError(
                f"{entry.file.location}: mixes monthly totals with means. Run the files apart."
            )
        slots = entry.slots
        if entry.file.time_axis and entry.file.time_axis.void is not None:
            slots = np.where(entry.file.time_axis.void, np.nan, slots)
        for field_of_file, utc_offset in shared[key]:
            pieces.append(Piece(entry.file.location, entry.file.state, field_of_file))
            times.append(slots - utc_offset - offset)
    return replace(Series.of(pieces, times), is_monthly_total=totals == {True})
