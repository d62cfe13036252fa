"""What a run makes of the store that it finds: which months stay, and which are done again."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gridsolar.core.errors import InputError, listing
from gridsolar.core.files import digest
from gridsolar.core.time import month_ranges
from gridsolar.io.mosaic import is_same_grid
from gridsolar.store.arrays import root_attributes
from gridsolar.store.checking import is_whole
from gridsolar.store.layout import WORK
from gridsolar.store.ledger import LEDGER, STATIC, Basis, Ledger
from gridsolar.store.marks import Marks
from gridsolar.store.reading import checked_attributes
from gridsolar.store.replacing import check_target, replacement

#: A month with less of its steps has only what lies at the edge of its neighbour's files.
_TRACE = 0.02
_MODEL_KEYS = ("model.separation", "input.ghi_clear")
#: How a raster is recorded: by name and size, then by its time in format 1, and now by a digest.
_RASTER_TIME = re.compile(r", modified at [\d.]+| \[\w{16}\]")
_RASTER_NAME = re.compile(r"^.* bytes\).*?(?= \[\w{16}\])")


class Request(NamedTuple):
    """What a run asks of a store.

    Attributes:
        ledger: As it would be in a new store.
        attributes: For the root.
        overwrite: As ``--overwrite``.
        redo: The months that ``--redo`` names.
        shares: For each month, the share of its steps that the files have.
        old_fingerprints: For each month, what format 1 would have recorded for the same files.
    """

    ledger: Ledger
    attributes: dict[str, Any]
    overwrite: bool
    redo: list[str]
    shares: dict[str, float]
    old_fingerprints: dict[str, str]


class Continuation(NamedTuple):
    """What is to be done.

    Attributes:
        folder: Where the work goes: the store, or its replacement.
        found: The ledger that is there, if the work goes on from it.
        ledger: The one that it is to have.
        kept: The months that stay as they are, and cannot be made again: their input has gone.
        notes: For the log.
        warnings: For the log and the store.
    """

    folder: Path
    found: Ledger | None
    ledger: Ledger
    kept: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def identity(store: Path) -> str:
    """Changes whenever a run writes to the store."""
    return digest(root_attributes(store))


def examine(store: Path, request: Request) -> Continuation:
    """Changes nothing."""
    check_target(store)
    exists = bool(root_attributes(store))
    if exists:
        checked_attributes(store)
    if request.overwrite:
        return _overwriting(store, request, exists)
    if not exists:
        return Continuation(store, None, request.ledger)
    found = Ledger.load(store, request.ledger.layout.grid)
    if objection := _objection(found, request.ledger):
        raise InputError(
            f"{store}: {objection}\nGive --overwrite to replace it, or choose another output."
        )
    return _merged(store, found, request)


def _overwriting(store: Path, request: Request, exists: bool) -> Continuation:
    """Nothing is taken from the old store. But the same command resumes, and its parts join."""
    wanted = request.ledger
    for folder in (replacement(store), store):
        if not (folder / LEDGER).exists():
            continue
        try:
            found = Ledger.load(folder, wanted.layout.grid)
        except InputError:
            continue
        if found.replaces != (identity(store) if folder != store else digest({})):
            continue
        fingerprints = ([one.fingerprint for one in its.bases.values()] for its in (found, wanted))
        if not _objection(found, wanted) and len(set(map(tuple, fingerprints))) == 1:
            return Continuation(folder, found, found)
        if gone := _gone_since(folder, found, request):
            raise InputError(
                f"{store}: the input for {month_ranges(gone)} has gone since this --overwrite was "
                f"begun. Put back {listing(found.file_names(gone))}; or run without --overwrite, "
                f"which keeps what the store has. To start anew without it, remove {folder}."
            )
    folder = replacement(store) if exists else store
    lacking = {"--overwrite gives up {}, for which there is no input": _given_up(store, wanted)}
    ledger = replace(wanted, replaces=identity(store))
    return Continuation(folder, None, ledger, warnings=_said(lacking))


def _gone_since(folder: Path, begun: Ledger, request: Request) -> list[str]:
    """The months that an unfinished run of the same command had more input for."""
    wanted, attributes = request.ledger, (root_attributes(folder), request.attributes)
    before, now = (json.loads(one["gridsolar_config"])["input"].get("period") for one in attributes)
    if before != now or _objection(begun, replace(wanted, layout=begun.layout)):
        return []
    return [
        key
        for key, old in begun.bases.items()
        if old.held and any(old.held.get("ghi", ()))
        if key not in wanted.bases or _is_gone(key, old, wanted.bases[key], request)
    ]


def _given_up(store: Path, wanted: Ledger) -> list[str]:
    """The months for which the store had input, and its replacement has none."""
    try:
        found = Ledger.load(store, wanted.layout.grid)
    except InputError:
        return []
    before, now = (
        {key for key, one in its.bases.items() if one.held is None or any(one.held.get("ghi", ()))}
        for its in (found, wanted)
    )
    return sorted(before - now - {STATIC})


def _objection(found: Ledger, wanted: Ledger) -> str | None:
    if found.physics > wanted.physics:
        return "was made by a later gridsolar, with newer physics. Upgrade gridsolar."
    # What gridsolar chose itself is no setting of the user's. It counts in each month's method.
    free = {"input.period", *found.uncertainty, *wanted.uncertainty}
    for key in wanted.chosen:
        if found.physics < wanted.physics or (key in _MODEL_KEYS and key in found.chosen):
            free.add(key)
    if found.physics == 1 and str(wanted.settings["model.albedo"]).startswith("dated files"):
        free.add("model.albedo")  # One year's file was recorded as a raster.
    if [one.settings.get("model.separation") for one in (found, wanted)] == ["auto", "de-miguel"]:
        free.add("model.separation")  # For months, that model had no name of its own.
    ignored = _RASTER_TIME if found.physics == 1 else _RASTER_NAME
    changes = []
    for key in sorted({*found.settings, *wanted.settings} - free):
        values = [str(one.settings.get(key, "not set")) for one in (found, wanted)]
        if len({ignored.sub("", one) if " bytes" in one else one for one in values}) > 1:
            changes.append(f"\n  {key}: {values[0]} -> {values[1]}")
    if changes:
        if any(one.startswith(("\n  input.", "\n  grid")) for one in changes):
            changes.append("\nIf that is because files have gone, put them back.")
        return "was made with other settings:" + "".join(changes)
    old, new = found.layout, wanted.layout
    # The recorded settings have the grid's axes, but not any two-dimensional coordinates.
    if new.grid.positions and not is_same_grid(old.grid, new.grid):
        return "was made for cells at other places."
    if not (old.days[0] in new.days and old.days[-1] in new.days):
        first, last = (np.datetime64(day, "D") for day in (old.days[0], old.days[-1]))
        return f"holds {first} to {last}, and input.period leaves out some of that."
    return None


class _Months(NamedTuple):
    """Those of which something is to be said."""

    kept: list[str]
    outdated: list[str]
    mixed_up: list[str]
    thinned: list[str]
    never_made: list[str]


def _basis_for(
    key: str, store: Path, standing: Ledger, marks: Marks, request: Request, months: _Months
) -> Basis:
    """The old one, or the one to make the key's units from."""
    old, new = standing.bases[key], request.ledger.bases[key]
    is_gone = lacks_steps = key != STATIC and _is_gone(key, old, new, request)
    if is_gone and not (old.is_finished or old.earlier or marks.done_tiles(key)):
        is_gone = False
        if request.shares[key] < _TRACE:
            months.never_made.append(key)
    if is_gone and "daily" not in request.ledger.layout.groups and _has_more(new, old):
        is_gone = False
    if key in request.redo and _is_redone(store, standing, key, is_gone, request):
        if is_gone:
            months.thinned.append(key)
        return replace(new, fingerprint=digest([new.fingerprint, old.fingerprint]))
    if is_gone:
        months.kept.append(key)
        is_new = old.held is not None and not {*new.parts} <= {*old.parts}
        if is_new and request.shares[key] >= _TRACE:
            months.mixed_up.append(key)
        return old
    if _has_nothing_new(new, old) and not lacks_steps:
        return old  # It may have lost a neighbouring month's steps, and no more.
    if old.method != new.method and key != STATIC:
        months.outdated.append(key)
    return new


def _merged(store: Path, found: Ledger, request: Request) -> Continuation:
    wanted, standing = request.ledger, _fallen_back(store, found, request)
    bases, marks, months = dict(wanted.bases), Marks(store, standing), _Months([], [], [], [], [])
    for key in (one for one in standing.bases if one in bases):
        old, basis = standing.bases[key], _basis_for(key, store, standing, marks, request, months)
        if basis is not old and key != STATIC:
            is_made = old.is_finished or len(marks.done_tiles(key)) == len(found.tiles)
            basis = replace(basis, earlier=replace(old, earlier=None) if is_made else old.earlier)
        bases[key] = basis
    marks.close()

    kept, outdated, mixed_up, thinned, never_made = months
    if kept and (lacking := _lacking(found, wanted)):
        raise InputError(
            f"{store}: an earlier gridsolar did not keep {lacking}, so {month_ranges(kept)} must "
            "be made again, but that input has gone. Put it back, or choose another output."
        )
    used = {one for key in kept for one in bases[key].files}
    used |= {one for basis in bases.values() if basis.earlier for one in basis.earlier.files}
    ledger = replace(
        wanted,
        layout=replace(wanted.layout, tile_shape=found.layout.tile_shape),
        bases=bases,
        files=wanted.files | {key: one for key, one in found.files.items() if key in used},
        redoing=sorted({*found.redoing, *request.redo}),
        replaces=found.replaces,
    )
    notes = {
        "the input for {} has gone, wholly or in part; what the store has is kept": kept,
        "made by an earlier gridsolar or with another model, and made again: {}": outdated,
    }
    warnings = {
        "the files for {} have changed, and lack steps that they had. The store keeps what it had; "
        "--redo makes a month from the present files": mixed_up,
        "as --redo asks, {} is made without some steps that it had": thinned,
        "the input for {} has gone before it was worked, which leaves a gap. Put it back, and run "
        "again": never_made,
    }
    return Continuation(store, found, ledger, tuple(kept), _said(notes), _said(warnings))


def _is_redone(store: Path, found: Ledger, key: str, is_gone: bool, request: Request) -> bool:
    """For a month that ``--redo`` names. The same command again only resumes it."""
    if is_gone and not is_whole(store, found, key):
        return True
    if key in found.redoing:
        return False
    if is_gone and request.shares[key] < _TRACE:
        raise InputError(
            f"--redo: the input for {key} has gone, so the month would be lost. Put its files "
            "back, or name another period."
        )
    return True


def _fallen_back(store: Path, found: Ledger, request: Request) -> Ledger:
    """With the earlier basis of each month that was being made again when its input went."""
    bases, marks = dict(found.bases), Marks(store, found)
    for key, earlier in found.earlier.bases.items():
        done, new = len(marks.done_tiles(key)), request.ledger.bases[key]
        # The marks of format 1 have no checksums, and would pass tiles that have been replaced.
        is_checked = earlier.held is not None or not done
        if is_checked and done < len(found.tiles) and _is_gone(key, bases[key], new, request):
            bases[key] = replace(earlier, earlier=earlier)
    marks.close()
    return replace(found, bases=bases)


def _said(sentences: dict[str, list[str]]) -> tuple[str, ...]:
    return tuple(words.format(month_ranges(keys)) for words, keys in sentences.items() if keys)


def _is_gone(key: str, old: Basis, new: Basis, request: Request) -> bool:
    """Whether the files now lack something of the month that they had."""
    if old.held is None:
        is_untouched = old.fingerprint.startswith(request.old_fingerprints[key])
        return not is_untouched and request.shares[key] < 0.999
    assert new.held is not None
    return any(
        np.greater(amounts, np.add(new.held.get(quantity, 0), 0.01)).any()
        for quantity, amounts in old.held.items()
    )


def _has_nothing_new(new: Basis, old: Basis) -> bool:
    return (old.method, old.cut) == (new.method, new.cut) and {*new.parts} <= {*old.parts}


def _has_more(new: Basis, old: Basis) -> bool:
    """Whether a month's sums would rest on more steps than before, though on other ones."""
    if not (old.held and new.held):
        return False
    return all(sum(new.held.get(name, ())) > sum(held) for name, held in old.held.items())


def _lacking(found: Ledger, wanted: Ledger) -> str | None:
    """A group of sums that the store should have, but has not."""
    for group, names in wanted.layout.groups.items():
        period = group.removeprefix(f"{WORK}/")
        if period in ("daily", "monthly") and {*names} - {*found.layout.groups.get(group, ())}:
            return f"all {period} sums"
    return None
