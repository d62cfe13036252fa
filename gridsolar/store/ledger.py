"""The store's own account of the work: what is planned, and which units are done.

A unit is a tile and a key: a month, or a name for work that belongs to no one month. It is marked
last, by renaming a file into place, under the fingerprint of the input that it was made from.
"""

import json
import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from gridsolar.core.errors import InputError
from gridsolar.core.files import write_json
from gridsolar.core.grid import Tile
from gridsolar.core.time import Month
from gridsolar.store.layout import WORK, Layout
from gridsolar.store.reading import read_grid, reporting_damage

STATIC = "static"


@dataclass(frozen=True, eq=False)
class Ledger:
    layout: Layout
    settings: dict[str, Any]  # all that decides the values, by dotted key
    fingerprints: dict[str, str]  # by key
    #: Whether one task does all of a tile's months, so that --part never splits a tile.
    is_by_tile: bool = False

    def save(self, store: Path) -> None:
        layout = self.layout
        content = {
            "tile_shape": layout.tile_shape,
            "groups": layout.groups,
            "months": [str(month) for month in layout.months],
            "days": [layout.days.start, layout.days.stop],
            "is_climatology": layout.is_climatology,
            "settings": self.settings,
            "fingerprints": self.fingerprints,
            "is_by_tile": self.is_by_tile,
        }
        write_json(store / WORK / "ledger.json", content)

    @classmethod
    def load(cls, store: Path) -> "Ledger":
        try:
            content = json.loads((store / WORK / "ledger.json").read_text(encoding="utf-8"))
            groups = {group: tuple(names) for group, names in content["groups"].items()}
            grid = read_grid(store, next(group for group in groups if not group.startswith(WORK)))
            months = tuple(Month.parse(month) for month in content["months"])
            layout = Layout(
                grid,
                tuple(content["tile_shape"]),
                groups,
                months,
                range(*content["days"]),
                content["is_climatology"],
            )
            return cls(layout, content["settings"], content["fingerprints"], content["is_by_tile"])
        except (OSError, ValueError, KeyError, TypeError, AttributeError, StopIteration) as error:
            raise InputError(
                f"{store}: has no readable account of its work ({WORK}/ledger.json), so it cannot "
                "be continued. Run with --overwrite, or choose another output."
            ) from error

    def marks(self, store: Path, key: str) -> Path:
        return store / WORK / "done" / f"{key}.{self.fingerprints[key]}"

    @cached_property
    def _units(self) -> list[tuple[Tile, str]]:
        return [(tile, key) for tile in self.layout.tiles for key in self.fingerprints]

    def units(self, part: tuple[int, int] | None = None) -> list[tuple[Tile, str]]:
        """Every unit, or those of part I of N: a share that depends on the plan alone."""
        units = self._units
        if part is None:
            return units
        grain = len(self.fingerprints) if self.is_by_tile else 1
        low, high = (
            len(units) // grain * index // part[1] * grain for index in (part[0], part[0] + 1)
        )
        return units[low:high]

    def pending(self, store: Path, part: tuple[int, int] | None = None) -> list[tuple[Tile, str]]:
        done = {key: set(_names(self.marks(store, key))) for key in self.fingerprints}
        return [(tile, key) for tile, key in self.units(part) if tile.name not in done[key]]

    def reports(self, store: Path) -> Iterator[dict[str, Any]]:
        for tile, key in self.units():
            with reporting_damage(store, f"the mark of {key}"):
                report = dict(json.loads((self.marks(store, key) / tile.name).read_bytes()))
            yield report

    def forget_stale_marks(self, store: Path) -> None:
        current = {self.marks(store, key).name for key in self.fingerprints}
        for name in set(_names(store / WORK / "done")) - current:
            shutil.rmtree(store / WORK / "done" / name)


def mark_done(marks: Path, tile: Tile, report: dict[str, Any]) -> None:
    write_json(marks / tile.name, report)


def record_parts(store: Path, count: int | None) -> None:
    """Note into how many parts the work is divided, so that missing ones can be named."""
    if count:
        write_json(store / WORK / "parts.json", count)
    else:
        (store / WORK / "parts.json").unlink(missing_ok=True)


def recorded_parts(store: Path) -> int | None:
    path = store / WORK / "parts.json"
    with reporting_damage(store, path.name):
        if path.exists():
            return int(path.read_text())
        return None


def _names(folder: Path) -> list[str]:
    if folder.is_dir():
        return os.listdir(folder)  # noqa: PTH208
    return []
