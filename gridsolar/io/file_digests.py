"""Telling files apart by what they hold, whatever their names and times.

A file is read whole once, and its digest is cached for as long as the file is untouched. An archive
that is too large for that is known by samples of each file.
"""

import html
import json
import os
import re
import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple

from deflate import crc32

from gridsolar.core.files import cache_folder, digest, write_json
from gridsolar.core.machine import available_cores
from gridsolar.core.progress import progress
from gridsolar.io.locations import SIDECARS, is_url, reading
from gridsolar.io.store_format import ACCOUNT

_WITHOUT_SIDECARS = (".nc", ".nc4", ".grib")
#: Of files that the cache does not know, in one command.
MOST_BYTES_READ_WHOLE = 16 * 10**9
_BLOCK = 2**19
_SAMPLES, _SAMPLE_BYTES = 12, 2**13
_WORTH_CACHING_BYTES, _WORTH_ANNOUNCING_BYTES = 10**7, 2 * 10**9
#: A file's times may not move for a second change within so long.
_CLOCK_TICK_NS = 2 * 10**9
#: Viewers save statistics in an .aux.xml. Only these elements of it change what is read.
_AUXILIARY_ELEMENTS = rb"<(Scale|Offset|NoDataValue|UnitType|SRS|GeoTransform)\b"


class FileDigest(NamedTuple):
    name: str
    size: int
    modified: int  # in whole seconds, as tar keeps it
    samples: str
    whole: str | None

    @property
    def digest(self) -> str:
        return self.whole or digest([self.samples, self.modified])


class FileDigests:
    """Gives each file the digest that a store has recorded for the same content, if there is one.

    Attributes:
        files: All that it has been asked about, by digest.
        presumed: The names of those with a new time, which only their samples show to be the same.
    """

    def __init__(self, recorded: Mapping[str, FileDigest]) -> None:
        self.files: dict[str, FileDigest] = {}
        self.presumed: list[str] = []
        self._recorded = defaultdict(list)
        for one in recorded.values():
            self._recorded[one.samples].append(one)

    def of(self, addresses: Iterable[str], compressed: Collection[str] = ()) -> dict[str, str]:
        """A VRT counts with its tiles, and a folder with its files.

        Hardly any change to one of the ``compressed`` files leaves its size and samples alone.
        """
        parts = {address: list(_parts(Path(address), set())) for address in addresses}
        found, result = _digests({path for paths in parts.values() for path in paths}), {}
        for address, paths in parts.items():
            known = [self._as_recorded(found[path], address in compressed) for path in paths]
            self.files |= {one.digest: one for one in known}
            digests = [one.digest for one in known]
            result[address] = digests[0] if len(digests) == 1 else digest(digests)
        return result

    def _as_recorded(self, file: FileDigest, is_compressed: bool) -> FileDigest:
        for old in self._recorded.get(file.samples, ()):
            if old.whole and file.whole:
                if old.whole == file.whole:
                    return old
            elif old.modified == file.modified:
                return old
            elif is_compressed:
                self.presumed.append(file.name)
                return old
        return file


def _parts(path: Path, seen: set[Path]) -> Iterator[Path]:
    if str(path).lower().endswith(_WITHOUT_SIDECARS) and path.is_file():
        yield path
        return
    if path in seen or is_url(str(path)) or not path.exists():
        return
    seen.add(path)
    if (path / ACCOUNT).is_file():  # It has the checksums of all the rest.
        yield path / ACCOUNT
        return
    if path.is_dir():
        # Not the attributes: in a terrain store they name paths and versions.
        yield from sorted(one for one in path.rglob("[!.]*") if _is_values(one, path))
        return
    yield path
    yield from sidecars(str(path))
    with reading(path), path.open("rb") as stream:
        if b"<VRTDataset" not in (start := stream.read(1024)):
            return
        text = os.fsdecode(start + stream.read())
    for name in re.findall(r"<Source(?:Filename|Dataset)[^>]*>([^<]+)<", text):
        # As in NETCDF:"tile.nc":albedo and /vsizip/tiles.zip/tile.tif.
        name = re.sub(
            r'^\w+:"([^"]+)".*|^/vsi\w+/(.+?\.(?:zip|gz)).*', r"\1\2", html.unescape(name)
        )
        yield from _parts((path.parent / name).resolve(), seen)


def sidecars(address: str) -> Iterator[Path]:
    if address.lower().endswith(_WITHOUT_SIDECARS):
        return
    path = Path(address)
    for suffix in SIDECARS:
        for one in dict.fromkeys((path.with_suffix(suffix), Path(f"{path}{suffix}"))):
            if one != path and one.is_file() and not _holds_only_statistics(one):
                yield one


def _holds_only_statistics(sidecar: Path) -> bool:
    with reading(sidecar):
        return sidecar.suffix == ".xml" and not re.search(_AUXILIARY_ELEMENTS, sidecar.read_bytes())


def _is_values(path: Path, store: Path) -> bool:
    return path.is_file() and not path.relative_to(store).parts[0].startswith(".")


def _digests(paths: Collection[Path]) -> dict[Path, FileDigest]:
    states, found = {}, {}
    folders = {path: os.path.dirname(path) for path in paths}  # noqa: PTH120 (a Path is slower)
    caches = {folder: _read_cache(folder) for folder in set(folders.values())}
    for path in paths:
        with reading(path):
            status = path.stat()
        states[path] = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
        with suppress(KeyError, TypeError, ValueError):
            state, known = caches[folders[path]][path.name]
            if state == states[path]:
                found[path] = FileDigest(*known)

    unread = [path for path in paths if path not in found or not found[path].whole]
    size = sum(states[path][0] for path in unread)
    is_whole = size <= MOST_BYTES_READ_WHOLE
    if not is_whole:
        unread = [path for path in unread if path not in found]
    with ExitStack() as stack:
        advance = None
        if size > _WORTH_ANNOUNCING_BYTES and unread:
            advance = stack.enter_context(progress("digests of the files", len(unread)))
        pool = ThreadPoolExecutor(min(available_cores(), 8))
        stack.callback(pool.shutdown, cancel_futures=True)
        digests = pool.map(lambda path: _digest(path, is_whole), unread)
        for path, one in zip(unread, digests, strict=True):
            found[path] = one
            if advance:
                advance()

    if size > _WORTH_CACHING_BYTES:
        settled = [path for path in unread if states[path][2] < time.time_ns() - _CLOCK_TICK_NS]
        for path in settled:
            caches[folders[path]][path.name] = [states[path], found[path]]
        for folder in {folders[path] for path in settled}:
            with suppress(OSError):
                write_json(_cache_file(folder), caches[folder])
    return found


def _digest(path: Path, is_whole: bool) -> FileDigest:
    with reading(path), path.open("rb", buffering=0) as stream:
        status, whole = os.fstat(stream.fileno()), None
        size, samples = status.st_size, []
        if is_whole:
            # A CRC keeps up with the disk, which no cryptographic hash does.
            block, sums = memoryview(bytearray(min(_BLOCK, size + 1))), []
            with open(stream.fileno(), "rb", closefd=False) as buffered:
                while count := buffered.readinto(block):
                    sums.append(crc32(block[:count]))
            whole = digest([size, sums])
        last = max(size - _SAMPLE_BYTES, 0)
        for start in sorted({last * index // (_SAMPLES - 1) for index in range(_SAMPLES)}):
            stream.seek(start)
            samples.append(crc32(stream.read(_SAMPLE_BYTES)))
    return FileDigest(path.name, size, int(status.st_mtime), digest([size, samples]), whole)


def _cache_file(folder: str) -> Path:
    return cache_folder() / "digests" / digest(folder)


def _read_cache(folder: str) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(_cache_file(folder).read_bytes()))
    return {}
