"""The sums that a result derives from, but that were not asked for.

A store needs them to grow: an optimal tilt, for one, changes with every year that is added. Units
write them as chunks. A complete store keeps them all in one file.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path

from gridsolar.store.archive import Archive, writing_archive
from gridsolar.store.chunk_files import ChunkFiles
from gridsolar.store.layout import WORK, is_hidden

SUMS = f"{WORK}/sums.sqlite"


class StoredChunks(ChunkFiles):
    """Chunks wherever they lie."""

    @cached_property
    def _sums(self) -> Archive:
        return Archive(self.store / SUMS)

    def read(self, name: str) -> bytes | None:
        content = super().read(name)
        if content is None and is_hidden(name):
            content = self._sums.value("SELECT content FROM chunks WHERE name = ?", name)
        return content

    def packed_names(self) -> Iterator[str]:
        last, query = "", "SELECT name FROM chunks WHERE name > ? ORDER BY name LIMIT 10000"
        while rows := self._sums.rows(query, last):
            yield from (name for (name,) in rows)
            (last,) = rows[-1]

    def close(self) -> None:
        if sums := self.__dict__.pop("_sums", None):
            sums.close()


def pack(store: Path, names: Iterable[tuple[str, str]], files: StoredChunks) -> None:
    """``names`` are each chunk's among ``files``, and the one that it is to have."""
    schema = (
        "PRAGMA page_size = 32768; PRAGMA cache_size = -1000; "
        "CREATE TABLE chunks (name UNIQUE, content);"
    )
    with writing_archive(store / SUMS, schema) as archive:
        for source, name in names:
            if (content := files.read(source)) is not None:
                archive.execute("INSERT INTO chunks VALUES (?, ?)", (name, content))
        files.close()
