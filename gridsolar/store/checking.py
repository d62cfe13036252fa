"""Holding a store's files against its account."""

from pathlib import Path

from gridsolar.core.errors import InputError
from gridsolar.core.grid import Tile
from gridsolar.core.quantities import QUANTITIES
from gridsolar.core.time import Month
from gridsolar.store.account import Mark
from gridsolar.store.arrays import Arrays, Position, root_attributes
from gridsolar.store.checked_chunks import CheckedChunks, Fault, fault_of
from gridsolar.store.chunk_files import LOST, checksum
from gridsolar.store.hidden_sums import StoredChunks
from gridsolar.store.layout import HIDDEN, Layout
from gridsolar.store.ledger import STATIC, Ledger
from gridsolar.store.marks import Marks
from gridsolar.store.reading import checked_arrays


def faults_of(mark: Mark, files: StoredChunks) -> dict[str, Fault]:
    """By the chunk's name."""
    found: dict[str, Fault] = {}
    for name, expected in (mark.chunks or {}).items():
        try:
            if fault := fault_of(name, files.read(name), expected):
                found[name] = fault
        except OSError:
            found[name] = "damaged"
    return found


def adopted(mark: Mark, layout: Layout, key: str, tile: Tile, files: CheckedChunks) -> Mark:
    """A mark that has no checksums, with those of its chunks as they are now."""
    maps, chunks = Arrays(files, layout), {}
    for group, name in _written_by_units(layout, key):
        place: Position = None if key == STATIC else layout.places(group, Month.parse(key))
        for chunk in maps.chunk_names(group, name, place, tile):
            content, fault = files.examine(chunk, decoding=True)
            chunks[chunk] = LOST if fault else checksum(content)
    return mark._replace(chunks=chunks)


def _written_by_units(layout: Layout, key: str) -> list[tuple[str, str]]:
    """Not ratios, and not optimal planes, which derive from the hidden sums at their nodes."""
    hidden = {name for group in HIDDEN.values() for name in layout.groups.get(group, ())}
    derived = {name for name, one in QUANTITIES.items() if one.aggregation == "ratio"}
    for name in (one.partition("@")[0] for one in hidden if "@" in one):
        derived |= {name, name.replace("gti_", "tilt_", 1)}
    groups = [STATIC] if key == STATIC else [*HIDDEN, *HIDDEN.values()]
    return [
        (group, name)
        for group in groups
        for name in layout.groups.get(group, ())
        if name not in derived
    ]


def is_whole(store: Path, ledger: Ledger, key: str, needs_marks: bool = True) -> bool:
    """Whether every unit of a key is done, and has all its chunks."""
    marks, files = Marks(store, ledger), CheckedChunks(store)
    stored = StoredChunks(store)
    for tile in ledger.tiles:
        mark = marks.mark(key, tile)
        if not (mark or needs_marks):
            mark = Mark({}, None, ledger.physics)
        if mark and mark.chunks is None:
            mark = adopted(mark, ledger.layout, key, tile, files)
        if not mark or faults_of(mark, stored):
            return False
    return True


def damaged_arrays(store: Path) -> list[str]:
    """Those whose metadata or coordinates are missing or damaged."""
    try:
        arrays = checked_arrays(store)
    except InputError:
        return [".zmetadata"]
    keys = root_attributes(store).get("gridsolar_contents", "").split()
    groups = sorted({"", *(key.rpartition("/")[0] for key in keys)})
    names = (f"{group}/{name}".lstrip("/") for group in groups for name in (".zgroup", ".zattrs"))
    found = [name for name in names if not _has_content(store / name)]
    for key in keys:
        try:
            array = arrays.at(key)
            if array.shape and not array.is_sparse:
                array.read()
        except InputError:
            found.append(key)
    return found


def _has_content(path: Path) -> bool:
    return path.is_file() and path.read_bytes().strip().endswith(b"}")
