"""What was detected and what will be done, in words and as plain data."""

from typing import Any

from gridsolar.config.settings import Plane
from gridsolar.engine.plan import Plan
from gridsolar.engine.sizing import format_bytes
from gridsolar.errors import listing
from gridsolar.periods import DAY, STANDARD, format_time
from gridsolar.sources.product import COMPONENTS
from gridsolar.sources.products import PRODUCTS
from gridsolar.sources.record import Record

_MOST_GAPS = 1000


def record_facts(record: Record) -> dict[str, Any]:
    timing, grid, detected = record.timing, record.grid, record.detected
    gaps = record.gaps()
    return {
        "product": detected["product"],
        "files": len(
            {piece.location for series in record.series.values() for piece in series.pieces}
        ),
        "variables": {
            role: detected[role] for role in ("ghi", "cloud_index", *COMPONENTS) if role in detected
        },
        **{key: detected[key] for key in ("units", "stamp", "step")},
        "calendar": timing.calendar,
        "climatology": timing.is_climatology,
        "accumulated": record.is_accumulated,
        "scan_delay": record.scan_delay,
        "period": None
        if timing.is_climatology
        else [
            format_time(day, timing.calendar)[:10] for day in (record.first_day, record.last_day)
        ],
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
    time += ", stored as totals since 00 UTC" * record.is_accumulated
    time += f", scan delay {record.scan_delay}" * (record.scan_delay != "none")
    time += f", {timing.calendar} calendar" * (timing.calendar != STANDARD)
    width = 10 if timing.step >= DAY else None
    gaps = [" to ".join(dict.fromkeys(end[:width] for end in gap)) for gap in facts["gaps"]]
    return {
        "product": (
            f"{PRODUCTS[facts['product']].title} ({facts['product']}), {facts['files']} "
            f"file{'s' * (facts['files'] != 1)}"
        ),
        "variables": variables + (f", in {facts['units']}" if facts["units"] else ""),
        "time": time,
        "period": " to ".join(facts["period"] or ["a twelve-month climatology"]),
        "gaps": f"{facts['missing_steps']} of {facts['steps']} steps: {listing(gaps, 3)}"
        if gaps
        else "none",
        "grid": record.grid.describe(),
    }


def describe_plan(plan: Plan) -> dict[str, str]:
    config, layout, sizing = plan.job.config, plan.job.layout, plan.sizing
    component = plan.record.component
    beam = (
        f"beam from the files' {component}"
        if component
        else f"separation {config.model.separation}"
    )
    return {
        **describe_record(plan.record),
        "models": (
            f"{beam}, transposition {config.model.transposition}, albedo {config.model.albedo}"
        ),
        "planes": listing(
            (f"{name} ({describe_plane(plane)})" for name, plane in config.planes.items()), 8
        ),
        **(
            {
                "terrain": (
                    f"{config.terrain.directions} directions to {config.terrain.radius_km:g} km; "
                    f"maps of {layout.grid.describe()}"
                )
            }
            if plan.job.site
            else {}
        ),
        "work": (
            f"{len(layout.tiles) * len(layout.months)} units: {len(layout.months)} months × "
            f"{len(layout.tiles)} tiles of "
            f"{sizing.tile_shape[0]} × {sizing.tile_shape[1]} cells, on {sizing.workers} workers"
        ),
        "memory": f"at most about {format_bytes(sizing.peak_bytes)}",
        "output": (
            f"{', '.join(config.output.periods)}; {format_bytes(layout.size())} before compression"
        ),
    }


def describe_plane(plane: Plane) -> str:
    settings = {
        key: value
        for key, value in plane.model_dump(exclude_none=True).items()
        if value is not False
    }
    words = [
        f"{key} {value:g}"
        if isinstance(value, float)
        else key
        if value is True
        else f"{key} {str(value).rpartition('/')[2]}"
        for key, value in settings.items()
        if key != "mount"
    ]
    return ", ".join([plane.mount, *words])
