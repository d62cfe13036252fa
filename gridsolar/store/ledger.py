"""The store's plan of work: its units, its settings, and what each month is made from.

A unit is a tile and a key: a month, or a name for work that belongs to no one month.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gridsolar.core.errors import InputError
from gridsolar.core.files import write_json, write_json_to_disk
from gridsolar.core.grid import Grid, Tile
from gridsolar.core.time import Month
from gridsolar.io.file_digests import FileDigest
from gridsolar.store.arrays import root_attributes
from gridsolar.store.layout import WORK, Layout, is_hidden
from gridsolar.store.reading import read_grid, reporting_damage

STATIC = "static"
LEDGER = f"{WORK}/ledger.json"
#: Settings that gridsolar may choose itself, and a later version may choose otherwise.
CHOSEN_KEYS = (
    *("model.separation", "output.min_coverage", "input.units", "input.stamp"),
    *("input.utc_offset_hours", "input.scan_delay", "input.accumulation", "input.restart_hours"),
    "input.ghi_clear",
)


@dataclass(frozen=True)
class Basis:
    """What the units of one key are made from.

    Attributes:
        fingerprint: Names all of this. A mark counts only under the present one.
        method: The revision of the ``physics``, and the values of ``CHOSEN_KEYS``.
        version: Of gridsolar.
        parts: As in ``sources.holdings``.
        files: Likewise.
        held: Likewise. Format 1 did not record it.
        cut: The days that a month's daily maps lack at either end, where the record ends.
        is_finished: Whether the store has been complete with it.
        earlier: While a month is being made again, that of the work which this is to replace. If
            the input goes meanwhile, the store falls back on it.
    """

    fingerprint: str
    method: dict[str, Any]
    version: str
    parts: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    held: dict[str, list[float]] | None = None
    cut: str = ""
    is_finished: bool = False
    earlier: "Basis | None" = None

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"earlier": self.earlier and self.earlier.as_json()}

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Basis":
        if earlier := content.get("earlier"):
            content = content | {"earlier": cls.from_json(earlier)}
        return cls(**content)


@dataclass(frozen=True, eq=False)
class Units:
    """Some units. There may be millions, so they are only flags: [tile, key]."""

    tiles: list[Tile]
    keys: list[str]
    flags: np.ndarray

    def __len__(self) -> int:
        return int(np.count_nonzero(self.flags))

    def __iter__(self) -> Iterator[tuple[Tile, str]]:
        for row in np.flatnonzero(self.flags.any(axis=1)):
            for column in np.flatnonzero(self.flags[row]):
                yield self.tiles[row], self.keys[column]

    def by_key(self) -> Iterator[tuple[Tile, str]]:
        """In the order that has tiles of the same files follow each other."""
        for column, key in enumerate(self.keys):
            for row in np.flatnonzero(self.flags[:, column]):
                yield self.tiles[row], key

    def where(self, flags: np.ndarray) -> "Units":
        return Units(self.tiles, self.keys, self.flags & flags)

    @property
    def own_keys(self) -> list[str]:
        return [self.keys[column] for column in np.flatnonzero(self.flags.any(axis=0))]


@dataclass(frozen=True, eq=False)
class Ledger:
    """A store's ``ledger.json``.

    Attributes:
        layout: Its groups and tiles.
        settings: All that decides the values, by dotted key.
        bases: By key.
        is_by_tile: Whether one task does all of a tile's months, so that no part splits a tile.
        physics: The revision under which the settings were recorded.
        chosen: Those of ``CHOSEN_KEYS`` that the user left to gridsolar.
        files: All input, by digest.
        redoing: The months that ``--redo`` has asked for since the store was last complete.
        replaces: In a store that ``--overwrite`` has begun, and until it is complete: a digest of
            the store that was there, or of nothing.
    """

    layout: Layout
    settings: dict[str, Any]
    bases: dict[str, Basis]
    is_by_tile: bool = False
    physics: int = 1
    chosen: list[str] = field(default_factory=list)
    files: dict[str, FileDigest] = field(default_factory=dict)
    redoing: list[str] = field(default_factory=list)
    replaces: str | None = None

    def as_json(self) -> dict[str, Any]:
        layout = self.layout
        return {
            "tile_shape": layout.tile_shape,
            "groups": layout.groups,
            "months": [str(month) for month in layout.months],
            "days": [layout.days.start, layout.days.stop],
            "is_climatology": layout.is_climatology,
            "settings": self.settings,
            "bases": {key: basis.as_json() for key, basis in self.bases.items()},
            "is_by_tile": self.is_by_tile,
            "physics": self.physics,
            "chosen": self.chosen,
            "files": dict(sorted(self.files.items())),
            "redoing": self.redoing,
            "replaces": self.replaces,
        }

    def save(self, store: Path) -> None:
        write_json_to_disk(store / LEDGER, self.as_json())

    @classmethod
    def load(cls, store: Path, grid: Grid | None = None) -> "Ledger":
        """``grid`` stands in for the store's own, if that is damaged."""
        try:
            content = json.loads((store / LEDGER).read_text(encoding="utf-8"))
            groups = {group: tuple(names) for group, names in content.pop("groups").items()}
            layout = Layout(
                _grid_of(store, next(one for one in groups if not is_hidden(one)), grid),
                tuple(content.pop("tile_shape")),
                groups,
                tuple(Month.parse(month) for month in content.pop("months")),
                range(*content.pop("days")),
                content.pop("is_climatology"),
            )
            if "fingerprints" in content:
                if content["settings"].get("terrain.dem", "").startswith(" ["):  # of no files
                    del content["settings"]["terrain.dem"]
                content["bases"] = _bases_of_format_1(store, content)
            bases = {key: Basis.from_json(one) for key, one in content.pop("bases").items()}
            files = {key: FileDigest(*one) for key, one in content.pop("files", {}).items()}
            return cls(layout, bases=bases, files=files, **content)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, AttributeError, StopIteration) as error:
            raise InputError(
                f"{store}: has no readable ledger of its work ({LEDGER}), so it cannot "
                "be continued. Copy that file again, or choose another output. --overwrite would "
                "lose any months whose input has gone."
            ) from error

    @property
    def uncertainty(self) -> dict[str, Any]:
        """The settings that change no month, but only the long-term statistics."""
        return {key: one for key, one in self.settings.items() if key.startswith("uncertainty.")}

    @property
    def earlier(self) -> "Ledger":
        """Of the work that is being replaced."""
        bases = {key: one.earlier for key, one in self.bases.items() if one.earlier}
        return replace(self, bases=bases)

    @cached_property
    def tiles(self) -> list[Tile]:
        return self.layout.tiles

    def file_names(self, keys: Iterable[str]) -> list[str]:
        """Of the input that these keys were made from. Format 1 did not record any."""
        digests = {one for key in keys for one in self.bases[key].files}
        return sorted({self.files[one].name for one in digests & self.files.keys()})

    def units(self, part: tuple[int, int] | None = None) -> Units:
        """Every unit, or those of part I of N: a share that depends on the plan alone."""
        flags = np.zeros((len(self.tiles), len(self.bases)), bool)
        flags.reshape(-1)[self.share(part or (0, 1))] = True
        return Units(self.tiles, list(self.bases), flags)

    def share(self, part: tuple[int, int]) -> slice:
        """Of all units in a row."""
        grain = len(self.bases) if self.is_by_tile else 1
        count = len(self.tiles) * len(self.bases) // grain
        return slice(*(count * index // part[1] * grain for index in (part[0], part[0] + 1)))


def _grid_of(store: Path, group: str, stand_in: Grid | None) -> Grid:
    try:
        return read_grid(store, group)
    except InputError:
        if stand_in is None:
            raise
        return stand_in


def _bases_of_format_1(store: Path, content: dict[str, Any]) -> dict[str, dict[str, Any]]:
    attributes = root_attributes(store)
    return {
        key: {
            "fingerprint": fingerprint,
            "method": method_of(content["settings"], 1),
            "version": attributes.get("gridsolar_version", "0.1.0"),
            "is_finished": bool(attributes.get("complete")),
        }
        for key, fingerprint in content.pop("fingerprints").items()
    }


def is_of_a_run(attributes: dict[str, Any]) -> bool:
    """By a store's root attributes. Only such a store has a ledger."""
    return "gridsolar_period" in attributes and "gridsolar_method" not in attributes


def method_of(settings: dict[str, Any], physics: int) -> dict[str, Any]:
    return {"physics": physics} | {key: settings[key] for key in CHOSEN_KEYS if key in settings}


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
