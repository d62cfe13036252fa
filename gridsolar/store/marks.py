"""Which units are done. A task leaves its mark as a file, and the end of a run gathers them all."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from gridsolar.core.grid import Tile
from gridsolar.store.account import Account, Entry, Mark, write_account
from gridsolar.store.layout import WORK
from gridsolar.store.ledger import Ledger, Units

#: The keys of the work that needs every month. It is done anew each time a store is finished.
YEARS, VARIATION = DERIVED = ("years", "variation")
_FOLDER = f"{WORK}/done"


class Marks:
    def __init__(self, store: Path, ledger: Ledger) -> None:
        self._store, self._ledger = store, ledger

    @cached_property
    def _account(self) -> Account:
        return Account(self._store)

    def _fingerprint(self, key: str) -> str:
        return "0" if key in DERIVED else self._ledger.bases[key].fingerprint

    def folder(self, key: str) -> Path:
        return self._store / _FOLDER / f"{key}.{self._fingerprint(key)}"

    def done_tiles(self, key: str) -> set[str]:
        names = set(self._account.tiles(key, self._fingerprint(key)))
        with suppress(FileNotFoundError):
            names.update(os.listdir(self.folder(key)))  # noqa: PTH208
        return names

    def pending(self, part: tuple[int, int] | None = None) -> Units:
        units, names = self._ledger.units(part), [tile.name for tile in self._ledger.tiles]
        for column, key in enumerate(units.keys):
            if units.flags[:, column].any() and (done := self.done_tiles(key)):
                units.flags[:, column] &= np.array([name not in done for name in names])
        return units

    def mark(self, key: str, tile: Tile) -> Mark | None:
        """None if the unit is not done, or its mark is damaged."""
        try:
            return Mark.decoded((self.folder(key) / tile.name).read_bytes())
        except FileNotFoundError:
            return self._account.mark(key, self._fingerprint(key), tile.name)

    def entries(self, keys: Iterable[str]) -> Iterator[Entry]:
        for key in keys:
            done = self.done_tiles(key)
            for tile in self._ledger.tiles if done else ():
                if tile.name in done and (mark := self.mark(key, tile)):
                    yield Entry(key, self._fingerprint(key), tile.name, mark)
        self.close()  # Windows would not let the account be replaced.

    def close(self) -> None:
        if account := self.__dict__.pop("_account", None):
            account.close()

    def gather_units(self) -> None:
        """Into a new account, which has nothing of the work that needs every month."""
        write_account(self._store, self.entries(self._ledger.bases))
        remove_folder(self._store / _FOLDER)

    def gather_derived(self) -> None:
        write_account(self._store, self.entries(DERIVED), is_addition=True)
        remove_folder(self._store / _FOLDER)

    def forget_stale(self) -> None:
        current = set(map(self.folder, self._ledger.bases))
        earlier = self._ledger.earlier
        current |= set(map(Marks(self._store, earlier).folder, earlier.bases))
        for folder in set((self._store / _FOLDER).glob("*")) - current:
            shutil.rmtree(folder)


def remove_folder(folder: Path) -> None:
    """All at once, as far as any reader can tell."""
    doomed = folder.with_name(f"{folder.name}.removed")
    shutil.rmtree(doomed, ignore_errors=True)
    if folder.exists():
        shutil.rmtree(folder.rename(doomed))
