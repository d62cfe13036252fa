"""How a run's tasks write: each file is made in the run's own folder, and renamed into place.

That folder is removed when the run ends, or when the next begins. So a task that outlives its run
can write nothing more, wherever it is.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridsolar.core.background import in_background
from gridsolar.core.files import link_or_copy, sync, sync_all
from gridsolar.core.grid import Tile
from gridsolar.physics.revision import REVISION
from gridsolar.store.account import Mark
from gridsolar.store.checked_chunks import CheckedChunks
from gridsolar.store.chunk_files import ChunkFiles, checksum
from gridsolar.store.layout import WORK

_FOLDER = f"{WORK}/staging"


@dataclass(frozen=True)
class Staging:
    store: Path
    name: str

    @classmethod
    def begin(cls, store: Path, is_part: bool) -> "Staging":
        staging = cls(store, f"{'part' if is_part else 'run'}-{os.urandom(8).hex()}")
        (store / _FOLDER / staging.name).mkdir(parents=True)
        return staging

    def end(self) -> None:
        end_runs(self.store, self.name)

    @contextmanager
    def replacing(self, path: Path) -> Iterator[Path]:
        """Yield a path to write to, which takes the place of ``path`` if the run still lives."""
        partial = self._new_path()
        try:
            yield partial
            try:
                partial.replace(path)
            except FileNotFoundError:
                partial.stat()
                path.parent.mkdir(parents=True, exist_ok=True)
                partial.replace(path)
        except BaseException:
            partial.unlink(missing_ok=True)
            raise

    def remove(self, path: Path) -> None:
        if path.exists():
            path.replace(doomed := self._new_path())
            doomed.unlink()

    def write_mark(self, marks: Path, tile: Tile, mark: Mark) -> None:
        with self.replacing(marks / tile.name) as partial:
            partial.write_bytes(mark.encoded())
            sync(partial)

    def _new_path(self) -> Path:
        return self.store / _FOLDER / self.name / os.urandom(12).hex()


def end_runs(store: Path, pattern: str = "*") -> None:
    for folder in list((store / _FOLDER).glob(pattern)):
        shutil.rmtree(folder.rename(f"{folder}-ended"), ignore_errors=True)
    with suppress(OSError):
        (store / _FOLDER).rmdir()


class UnitFiles(ChunkFiles):
    """The chunks of one unit, and then its mark.

    What it reads but did not write is checked against the account, if it ``is_checked``.
    """

    def __init__(self, staging: Staging, is_checked: bool = False) -> None:
        super().__init__(staging.store)
        self._staging = staging
        self._checked = CheckedChunks(staging.store) if is_checked else None
        self._checksums: dict[str, int] = {}
        self._unsynced: list[str] = []

    def read(self, name: str) -> bytes | None:
        if self._checked and name not in self._checksums:
            return self._checked.read(name)
        return super().read(name)

    def write(self, name: str, content: bytes | None) -> None:
        if not self._is_new(name, content):
            return
        if content is None:
            self._staging.remove(self.store / name)
            return
        with self._staging.replacing(self.store / name) as partial:
            partial.write_bytes(content)

    def copy(self, source: str, name: str) -> None:
        content = self.read(source)
        if content is None or not (self.store / source).exists():
            self.write(name, content)
        elif self._is_new(name, content):
            with self._staging.replacing(self.store / name) as partial:
                link_or_copy(self.store / source, partial)

    def _is_new(self, name: str, content: bytes | None) -> bool:
        """A record that grows leaves the files of its earlier years alone."""
        self._checksums[name] = checksum(content)
        if content is not None:
            self._unsynced.append(name)
        try:
            return super().read(name) != content
        except OSError:
            return True

    def mark(self, marks: Path, tile: Tile, report: dict[str, Any]) -> None:
        """Declare the unit done, once its chunks are on the disk."""
        files = [self.store / name for name in self._unsynced]
        mark = Mark(report, self._checksums, REVISION)

        def write() -> None:
            sync_all([*files, *{path.parent for path in files}])
            self._staging.write_mark(marks, tile, mark)

        in_background(write)
