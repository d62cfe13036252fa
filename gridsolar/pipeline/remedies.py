"""What to do with a store that is incomplete or damaged, and which input that takes."""

from collections.abc import Collection
from pathlib import Path

from gridsolar.core.errors import listing
from gridsolar.core.time import month_ranges
from gridsolar.store.ledger import STATIC, Ledger, Units

FINALIZE = "Run gridsolar finalize, which needs no input unless it finds a month damaged."
REPAIR = "Repeat the gridsolar run that made it, without --overwrite, which repairs it."
ANY_FILE = "any one of its input files"


def input_of(ledger: Ledger, keys: Collection[str]) -> str:
    """In words, what a run needs to make these keys' units."""
    if not (months := [key for key in keys if key != STATIC]):
        return ANY_FILE
    names = listing(ledger.file_names(months))
    return f"the input for {month_ranges(months)}" + (f" ({names})" if names else "")


def parts_with(units: Units, ledger: Ledger, count: int | None) -> list[int]:
    if not count:
        return []
    flags = units.flags.reshape(-1)
    return [part for part in range(count) if flags[ledger.share((part, count))].any()]


def how_to_finish(units: Units, ledger: Ledger, part_count: int | None) -> str:
    """``units`` are those still to do."""
    if not units:
        return FINALIZE
    needed = f"That needs {input_of(ledger, units.own_keys)}."
    if any(ledger.bases[key].earlier for key in units.own_keys):
        needed += f" With {ANY_FILE}, a run keeps the old values of months that have lost theirs."
    if parts := parts_with(units, ledger, part_count):
        names = listing((f"{part}/{part_count}" for part in parts), 50)
        return f"Missing parts: {names}. Run those again, then finalize. {needed}"
    return f"Repeat the same gridsolar run. {needed}"


def without_input(store: Path) -> str:
    """For a run that finds a store, but not all the input that it is given."""
    return (
        f"{store} is left as it is. If that input has been purged, leave it out: finished months "
        "are kept, but a run needs one file. With none, gridsolar verify tells whether the store "
        "lacks anything, and which files that takes."
    )
