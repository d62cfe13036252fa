"""How far a store has come, and finishing one whose parts are done."""

from pathlib import Path
from typing import Any

from gridsolar.core.errors import InputError, listing
from gridsolar.pipeline.executors.threads import on_threads
from gridsolar.pipeline.finish import finish
from gridsolar.pipeline.sizing import reducing_workers, resources
from gridsolar.store.arrays import root_attributes
from gridsolar.store.layout import WORK
from gridsolar.store.ledger import Ledger, recorded_parts
from gridsolar.store.reading import checked_attributes
from gridsolar.store.replacing import claimed, replacement, resolved


def _working_folder(store: Path) -> Path:
    checked_attributes(store)
    if root_attributes(replacement(store)):
        return replacement(store)
    return store


def status(path: str | Path) -> dict[str, Any]:
    """While a store is being overwritten, this is the state of its replacement."""
    store = resolved(path)
    folder = _working_folder(store)
    facts = {
        "store": str(store),
        "complete": bool(root_attributes(folder).get("complete")),
        "replacing": folder != store,
    }
    if facts["complete"] and not (folder / WORK).exists():
        return facts | {
            "units": 0,
            "done": 0,
            "missing": 0,
            "parts": None,
            "missing_parts": [],
            "missing_months": [],
        }
    ledger, parts = Ledger.load(folder), recorded_parts(folder)
    units, pending = len(ledger.units()), set(ledger.pending(folder))
    return facts | {
        "units": units,
        "done": units - len(pending),
        "missing": len(pending),
        "parts": parts,
        "missing_parts": [
            part
            for part in range(parts or 0)
            if parts and not pending.isdisjoint(ledger.units((part, parts)))
        ],
        "missing_months": sorted({key for _, key in pending}),
    }


def finalize(path: str | Path, workers: int | None = None, memory: str | None = None) -> Path:
    store = resolved(path)
    allowed = resources(workers, memory)
    checked_attributes(store)
    with claimed(store):
        facts = status(store)
        if facts["missing"]:
            remedy = "Run the same command again"
            if parts := facts["missing_parts"]:
                names = [f"{part}/{facts['parts']}" for part in parts]
                remedy = f"Missing parts: {listing(names, 50)}. Run those again"
            raise InputError(
                f"{store}: {facts['missing']} of {facts['units']} units are not done. {remedy}, "
                "then finalize."
            )
        if facts["units"]:
            ledger = Ledger.load(folder := _working_folder(store))
            finish(
                store,
                folder,
                ledger,
                on_threads(reducing_workers(ledger.layout.tile_shape, *allowed)),
            )
    return store
