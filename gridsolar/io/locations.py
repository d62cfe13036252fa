"""Finding the files that a user names."""

import glob
import os
import stat
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from gridsolar.core.errors import InputError, MissingFileError, unreadable
from gridsolar.core.files import file_name
from gridsolar.core.secrets import without_secrets

MOST_FILES = 2_000_000
#: A file's size, and the times of its last modification and of its last change, which no program
#: can set. While these hold, so does what a cache knows of it. None if it is no local file.
State = tuple[int, int, int] | None
_DATA_SUFFIXES = (
    *(".nc", ".nc4", ".nc3", ".cdf", ".h5", ".hdf5", ".grib", ".grb", ".grib2", ".grb2"),
    *(".tif", ".tiff", ".asc", ".gz", ".bz2", ".zip"),
)
HDF5, GRIB = b"\x89HDF", b"GRIB"
#: Files that have no suffix, or an unusual one, are known by these: WRF's, LSA SAF's and NCEP's.
_DATA_SIGNATURES = (HDF5, GRIB, b"CDF\x01", b"CDF\x02", b"CDF\x05")
#: Where GDAL looks for a raster's layout, place, packing and mask.
SIDECARS = (".hdr", ".prj", ".tfw", ".blw", ".aux.xml", ".msk")
_UNFINISHED_SUFFIXES = (".tmp", ".part", ".crdownload", ".bak", ".orig", "~")
# What the libraries underneath raise for damaged files.
_DAMAGE = (
    OSError,
    RuntimeError,
    ValueError,
    LookupError,
    EOFError,
    AttributeError,
    TypeError,
    ArithmeticError,
    SystemError,  # Blosc trusts the size in a chunk's header, even a negative one.
    zlib.error,
    zipfile.BadZipFile,
)


class Stat(NamedTuple):
    """What is known of a stored object without reading it."""

    size: int
    modified: str = ""
    etag: str = ""


@dataclass(frozen=True)
class Location:
    """A file, Zarr store or URL; a member of a ZIP file; or a dataset in memory.

    A GRIB file's parameters each have their own times, so each is a ``part`` of it.
    """

    address: str
    member: str | None = None
    dataset: Any = field(default=None, compare=False)
    part: str | None = None

    def __str__(self) -> str:
        if self.member:
            return f"{self.address}:{self.member}"
        return without_secrets(self.address)

    @property
    def name(self) -> str:
        return file_name(self.member or str(self))

    def state(self) -> State:
        if self.dataset is not None or is_url(self.address):
            return None
        with reading(self):
            status = os.stat(self.address)  # noqa: PTH116 (a Path takes longer to make)
            if not stat.S_ISDIR(status.st_mode):
                return status.st_size, status.st_mtime_ns, status.st_ctime_ns
            size = modified = changed = 0
            entries = Path(self.address).rglob("*")
            for status in (entry.stat() for entry in entries if entry.is_file()):
                size += status.st_size
                modified = max(modified, status.st_mtime_ns)
                changed = max(changed, status.st_ctime_ns)
            return size, modified, changed


def is_url(address: str) -> bool:
    return "://" in address


def find(patterns: Iterable[str], suffixes: tuple[str, ...] = _DATA_SUFFIXES) -> list[str]:
    """The files, Zarr stores and URLs that files, folders and globs stand for, each once."""
    found: set[str] = set()
    for pattern in patterns:
        if is_url(pattern):
            found.add(pattern)
            continue
        if Path(pattern).exists():
            matches = [pattern]
        else:
            matches = glob.glob(pattern, recursive=True)  # noqa: PTH207
        if not matches:
            raise MissingFileError(f"{pattern}: no such file or folder. Check the path.")
        for match in matches:
            path = Path(match).absolute()
            if match != pattern and len(matches) > 1 and _is_result(path):
                continue
            inside = list(_walk(path, suffixes)) if path.is_dir() else [str(path)]
            if not inside and len(matches) == 1:
                raise MissingFileError(
                    f"{path}: holds no {', '.join(suffixes)} file. Name the files."
                )
            found.update(inside)
        if len(found) > MOST_FILES:
            raise InputError(f"{pattern}: more than {MOST_FILES:,} files. Split the job by period.")
    if not found:
        raise MissingFileError(f"{', '.join(patterns)}: no data file found. Check the path.")
    return sorted(found)


def _walk(folder: Path, suffixes: tuple[str, ...]) -> Iterator[str]:
    seen = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        if ".zgroup" in names or "zarr.json" in names:
            folders.clear()
            if parent == str(folder) or not _is_result(Path(parent)):
                yield parent
            continue
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        addresses = (os.path.join(parent, name) for name in names if name[0] != ".")  # noqa: PTH118
        yield from (address for address in addresses if _is_data(address, suffixes))


def _is_data(address: str, suffixes: tuple[str, ...]) -> bool:
    if (name := address.lower()).endswith(suffixes):
        return True
    path = Path(address)
    if suffixes != _DATA_SUFFIXES or name.endswith(_UNFINISHED_SUFFIXES) or not path.is_file():
        return False
    with suppress(OSError):
        return signature(path) in _DATA_SIGNATURES
    return False


def _is_result(store: Path) -> bool:
    """A run's own store may lie in the folder that it reads."""
    with suppress(OSError):
        return b"gridsolar_format" in (store / ".zattrs").read_bytes()
    return False


def members(address: str, suffixes: tuple[str, ...] = _DATA_SUFFIXES) -> list[Location]:
    """The data files inside a ZIP file, whatever its name; anything else stands for itself."""
    with reading(address):
        if is_url(address) or Path(address).is_dir() or signature(Path(address)) != b"PK\x03\x04":
            return [Location(address)]
        with zipfile.ZipFile(address) as archive:
            names = [name for name in archive.namelist() if _is_member(archive, name, suffixes)]
    inside = [Location(address, name) for name in names if not name.startswith("__MACOSX")]
    return inside or [Location(address)]


def _is_member(archive: zipfile.ZipFile, name: str, suffixes: tuple[str, ...]) -> bool:
    if name.lower().endswith(suffixes):
        return True
    if suffixes != _DATA_SUFFIXES:
        return False
    with archive.open(name) as stream:
        return stream.read(4) in _DATA_SIGNATURES


@contextmanager
def reading(location: object) -> Iterator[None]:
    """Turn a library's complaint about a file into a message that names it."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise unreadable(location, error) from error


def signature(path: Path) -> bytes:
    """A file's first bytes, which tell its format; or HDF5's, after a user block."""
    with path.open("rb") as stream:
        start = stream.read(4)
        if start in _DATA_SIGNATURES or start.startswith((b"PK", b"II*", b"MM\0")):
            return start
        # HDF5 file format specification, II.A: the block has 512 bytes, or a doubling of that.
        for power in range(9, 25):
            stream.seek(2**power)
            if stream.read(8) == HDF5 + b"\r\n\x1a\n":
                return HDF5
        return start
