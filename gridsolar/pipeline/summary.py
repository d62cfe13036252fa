"""What was detected and what will be done, in words and as plain data."""

from typing import Any

from gridsolar.config.settings import Plane
from gridsolar.core.errors import counted, listing
from gridsolar.core.files import file_name
from gridsolar.core.time import DAY, STANDARD, format_time
from gridsolar.pipeline.memory_reserve import describe_memory
from gridsolar.pipeline.outputs import result_sums
from gridsolar.pipeline.plan import Plan
from gridsolar.pipeline.resources import format_bytes
from gridsolar.pipeline.uncertainty import beam_accuracy, describe_uncertainty
from gridsolar.sources.product import COMPONENTS
from gridsolar.sources.products import PRODUCTS
from gridsolar.sources.record import Record
from gridsolar.store.layout import Layout
from gridsolar.store.ledger import STATIC

_MOST_GAPS = 1000


def record_facts(record: Record) -> dict[str, Any]:
    timing, grid, detected = record.timing, record.grid, record.detected
    gaps, period = record.gaps(), None
    if not timing.is_climatology:
        days = (record.first_day, record.last_day)
        period = [format_time(day, timing.calendar)[:10] for day in days]
    return {
        "product": detected["product"],
        "files": len(
            {piece.location for series in record.series.values() for piece in series.pieces}
        ),
        "variables": {
            role: detected[role]
            for role in ("ghi", "cloud_index", "ghi_clear", *COMPONENTS)
            if role in detected
        },
        **{key: detected[key] for key in ("units", "stamp", "step")},
        "calendar": timing.calendar,
        "climatology": timing.is_climatology,
        "accumulated": record.accumulation is not None,
        "scan_delay": record.scan_delay,
        "period": period,
        "steps": len(record.slots),
        "missing_steps": sum(
            max(round((last - first) / timing.step), 0) + 1 for first, last in gaps
        ),
        "gaps": [[format_time(slot, timing.calendar) for slot in gap] for gap in gaps[:_MOST_GAPS]],
        "grid": {
            "shape": grid.shape,
            "y": [grid.y[0], grid.y[-1]],
            "x": [grid.x[0], grid.x[-1]],
            "crs": grid.crs,
        },
    }


def describe_record(record: Record) -> dict[str, str]:
    facts, timing = record_facts(record), record.timing
    variables = ", ".join(f"{role} = {name}" for role, name in facts["variables"].items())
    time = f"means over {facts['step']}, stamped at the {facts['stamp']}"
    if timing.is_instant:
        time = f"instants every {facts['step']}"
    if record.accumulation:
        time += f", stored as {record.accumulation.describe()}"
    if hours := record.detected.get("utc_offset_hours"):
        time += f", once the stamps are moved by {-60 * hours:+g} min"
    if record.scan_delay != "none":
        time += f", scan delay {record.scan_delay}"
    if timing.calendar != STANDARD:
        time += f", {timing.calendar} calendar"
    if facts["units"]:
        variables += f", in {facts['units']}"
    width = 10 if timing.step >= DAY else None
    gaps = [" to ".join(dict.fromkeys(end[:width] for end in gap)) for gap in facts["gaps"]]
    missing = "none"
    if gaps:
        missing = f"{facts['missing_steps']} of {facts['steps']} steps: {listing(gaps, 3)}"
    title = PRODUCTS[facts["product"]].title
    return {
        "product": f"{title} ({facts['product']}), {counted(facts['files'], 'file')}",
        "variables": variables,
        "time": time,
        "period": " to ".join(facts["period"] or ["a twelve-month climatology"]),
        "gaps": missing,
        "grid": record.grid.describe(),
    }


def describe_plan(plan: Plan) -> dict[str, str]:
    config, layout, sizing = plan.job.config, plan.job.layout, plan.sizing
    beam = f"separation {config.model.separation}"
    if plan.record.component:
        beam = f"beam from the files' {plan.record.component}"
    planes = (f"{name} ({describe_plane(plane)})" for name, plane in config.planes.items())
    lines = describe_record(plan.record)
    if region := plan.job.region:
        lines["region"] = (
            f"{file_name(str(config.input.region))}: {region.describe().partition(' [')[0]}"
        )
    lines["models"] = f"{beam}, transposition {config.model.transposition}"
    if accuracy := beam_accuracy(config):
        lines["beam"] = accuracy
    if "longterm" in layout.groups:
        lines["uncertainty"] = describe_uncertainty(config, result_sums(config))
        is_short = len(layout.months) < 24 and config.uncertainty.weather is None
        lines["uncertainty"] += "; without two years, that needs uncertainty.weather" * is_short
    lines["albedo"] = plan.albedo
    if config.pv:
        lines["weather"] = "; ".join(plan.weather.descriptions)
        keys = config.pv.model_dump(exclude_none=True).items()
        lines["pv"] = ", ".join(f"{key} {value}" for key, value in keys)
    lines["planes"] = listing(planes, 8)
    if plan.job.dem:
        lines["DEM"] = plan.job.dem.terrain.description
        lines["terrain"] = (
            f"{config.terrain.directions} directions to {config.terrain.radius_km:g} km; "
            f"maps of {layout.grid.describe()}"
        )
    months, has_static = len(layout.months), STATIC in layout.groups
    lines["work"] = (
        f"{counted(layout.tile_count * (months + has_static), 'unit')}: "
        f"{'static maps and ' * has_static}{counted(months, 'month')} × "
        f"{counted(layout.tile_count, 'tile')} of {sizing.tile_shape[0]} × {sizing.tile_shape[1]} "
        f"cells, on {counted(sizing.workers, 'worker')}"
    )
    lines["memory"] = describe_memory(sizing)
    lines["output"] = (
        f"{', '.join(config.output.periods)}; {format_bytes(layout.size())} before compression"
    )
    if plan.job.dem:
        size = plan.job.dem.dem_cell_count * (2 * config.terrain.directions + 24)
        lines["output"] += f", and {format_bytes(size)} of horizons until it is complete"
    lasting, passing = _inodes(layout)
    lines["inodes"] = f"about {lasting:,}, and {passing:,} more until it is complete"
    return lines


def _inodes(layout: Layout) -> tuple[int, int]:
    """The files and folders of the complete store, if no chunk is empty; and the work files."""
    shown = layout.shown_groups
    arrays = sum(len(names) + len(layout.coordinates(group)) for group, names in shown.items())
    coordinates = arrays - sum(map(len, shown.values()))
    layers = sum(map(layout.layers, shown))
    lasting = layers * layout.tile_count + 3 * (arrays + len(shown)) + coordinates + 8
    hidden, marks = sum(map(layout.layers, layout.groups)) - layers, len(layout.months) + 2
    return lasting, (hidden + marks) * layout.tile_count + marks


def describe_plane(plane: Plane) -> str:
    words = [plane.mount]
    for key, value in plane.model_dump(exclude_none=True, exclude={"mount"}).items():
        if isinstance(value, float):
            words.append(f"{key} {value:g}")
        elif isinstance(value, str):
            words.append(f"{key} {file_name(value)}")
        elif value:
            words.append(key)
    return ", ".join(words)
