"""How far a store has come, and finishing one whose parts are done."""

import json
from pathlib import Path
from typing import Any

from gridsolar.core.errors import InputError, listing
from gridsolar.pipeline.executors.threads import on_threads
from gridsolar.pipeline.finish import finish
from gridsolar.pipeline.memory_reserve import COMPILING_BYTES
from gridsolar.pipeline.remedies import ANY_FILE, REPAIR, how_to_finish, parts_with
from gridsolar.pipeline.repairs import units_to_do
from gridsolar.pipeline.resources import resources
from gridsolar.pipeline.sizing import reducing_workers
from gridsolar.store.arrays import root_attributes
from gridsolar.store.checking import damaged_arrays
from gridsolar.store.ledger import LEDGER, Ledger, Units, is_of_a_run, recorded_parts
from gridsolar.store.lifecycle import Work, finalizing, working_folder
from gridsolar.store.marks import Marks
from gridsolar.store.provenance import HISTORY, makers
from gridsolar.store.reading import checked_attributes
from gridsolar.store.replacing import resolved

_SEE_VERIFY = "Run gridsolar verify, which says how to mend it."


def status(path: str | Path) -> dict[str, Any]:
    """While a store is being overwritten, this is the state of its replacement."""
    store = resolved(path)
    checked_attributes(store)
    folder = working_folder(store)
    attributes = root_attributes(folder)
    facts = {
        "store": str(store),
        "complete": bool(attributes.get("complete")) and folder == store,
        "replacing": folder != store,
        **{"units": 0, "done": 0, "missing": 0, "parts": None},
        **{"missing_parts": [], "missing_months": [], "made_by": [], "files": []},
        "remedy": None,
        "history": json.loads(attributes.get(HISTORY, "[]")),
    }
    if facts["complete"] and not (folder / LEDGER).exists():
        return facts | {"remedy": _SEE_VERIFY if is_of_a_run(attributes) else None}
    ledger, parts = Ledger.load(folder), recorded_parts(folder)
    pending = Marks(folder, ledger).pending()
    remedy: str | None = how_to_finish(pending, ledger, parts)
    if facts["complete"]:
        remedy = _SEE_VERIFY if pending else None
    files = [
        {"name": one.name, "size": one.size, "digest": digest, "is_read_whole": bool(one.whole)}
        for digest, one in sorted(ledger.files.items(), key=lambda item: item[1].name)
    ]
    return facts | {
        "units": pending.flags.size,
        "done": pending.flags.size - len(pending),
        "missing": len(pending),
        "parts": parts,
        "missing_parts": parts_with(pending, ledger, parts),
        "remedy": remedy,
        "missing_months": sorted(pending.own_keys),
        "made_by": makers(ledger),
        "files": files,
    }


def finalize(path: str | Path, workers: int | None = None, memory: str | None = None) -> Path:
    store, allowed = resolved(path), resources(workers, memory)
    attributes = checked_attributes(store)
    if attributes["complete"] and not (store / LEDGER).exists():
        return store
    with finalizing(store) as work:
        if lost := damaged_arrays(work.folder):
            raise InputError(f"{store}: has lost {listing(lost, 3)}. {REPAIR} It needs {ANY_FILE}.")
        if not work.is_complete or attributes["gridsolar_format"] > 1:
            _refuse_unless_done(work.marks().pending(), work, "not done")
            damaged = units_to_do(work, None, allowed[0], retries_gaps=False)
            _refuse_unless_done(damaged, work, "damaged")
        tile_shape, room = work.ledger.layout.tile_shape, allowed[1] - COMPILING_BYTES
        finish(work, on_threads(reducing_workers(tile_shape, allowed[0], room)))
    return store


def _refuse_unless_done(units: Units, work: Work, state: str) -> None:
    if units:
        raise InputError(
            f"{work.store}: {len(units)} of {units.flags.size} units are {state}. "
            + how_to_finish(units, work.ledger, recorded_parts(work.folder))
        )
