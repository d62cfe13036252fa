"""Plain results on standard output."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any


def print_table(rows: Iterable[Sequence[object]], text_columns: int = 1) -> None:
    """The first ``text_columns`` are set to the left, and the rest to the right."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            cell.ljust(width) if index < text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print("  ".join(padded).rstrip())


def print_facts(facts: Mapping[str, object]) -> None:
    print_table(facts.items(), text_columns=2)


def print_json(value: Any) -> None:
    print(
        json.dumps(
            _finite(value),
            indent=2,
            default=lambda other: other.item() if hasattr(other, "item") else str(other),
        )
    )


def _finite(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, Mapping):
        return {key: _finite(one) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(one) for one in value]
    if isinstance(value, float) and not abs(value) < float("inf"):
        return None
    return value
