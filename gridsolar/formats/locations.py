"""Finding the files that a user names, and opening each by what it holds."""

import glob
import gzip
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gridsolar.errors import InputError, unreadable
from gridsolar.formats.header import Container

MOST_FILES = 2_000_000
_DATA_SUFFIXES = (".nc", ".nc4", ".nc3", ".cdf", ".h5", ".hdf5", ".gz", ".zip", ".tif", ".tiff")
_HDF5 = b"\x89HDF"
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


@dataclass(frozen=True)
class Location:
    """A file, Zarr store or URL; a member of a ZIP file; or a dataset in memory."""

    address: str
    member: str | None = None
    dataset: Any = field(default=None, compare=False)

    def __str__(self) -> str:
        return f"{self.address}:{self.member}" if self.member else self.address

    @property
    def name(self) -> str:
        return (self.member or self.address).rstrip("/").rpartition("/")[2]

    def state(self) -> tuple[int, int] | None:
        """Size and modification time, which tell that it has changed; None if there are none."""
        if self.dataset is not None or is_url(self.address):
            return None
        with reading(self):
            path = Path(self.address)
            if not path.is_dir():
                status = path.stat()
                return status.st_size, status.st_mtime_ns
            found = [entry.stat() for entry in path.rglob("*") if entry.is_file()]
            return sum(entry.st_size for entry in found), max(entry.st_mtime_ns for entry in found)


def is_url(address: str) -> bool:
    return "://" in address


def find(patterns: Iterable[str], suffixes: tuple[str, ...] = _DATA_SUFFIXES) -> list[str]:
    """The files, Zarr stores and URLs that files, folders and globs stand for, each once."""
    found: set[str] = set()
    for pattern in patterns:
        if is_url(pattern):
            found.add(pattern)
            continue
        matches = [pattern] if Path(pattern).exists() else glob.glob(pattern, recursive=True)  # noqa: PTH207
        if not matches:
            raise InputError(f"{pattern}: no such file or folder. Check the path.")
        for match in matches:
            path = Path(match).absolute()
            inside = list(_walk(path, suffixes)) if path.is_dir() else [str(path)]
            if not inside and len(matches) == 1:
                raise InputError(f"{path}: holds no {', '.join(suffixes)} file. Name the files.")
            found.update(inside)
        if len(found) > MOST_FILES:
            raise InputError(f"{pattern}: more than {MOST_FILES:,} files. Split the job by period.")
    if not found:
        raise InputError(f"{', '.join(patterns)}: no data file found. Check the path.")
    return sorted(found)


def _walk(folder: Path, suffixes: tuple[str, ...]) -> Iterator[str]:
    for parent, folders, names in os.walk(folder):
        if ".zgroup" in names or "zarr.json" in names:
            folders.clear()
            if parent == str(folder) or not _is_result(Path(parent)):
                yield parent
            continue
        folders[:] = [name for name in folders if not name.startswith(".")]
        yield from (
            f"{parent}/{name}"
            for name in names
            if name.lower().endswith(suffixes) and name[0] != "."
        )


def _is_result(store: Path) -> bool:
    """A run's own store may lie in the folder that it reads."""
    with suppress(OSError):
        return b"gridsolar_format" in (store / ".zattrs").read_bytes()
    return False


def members(address: str) -> list[Location]:
    """The NetCDF files inside a ZIP file, whatever its name; anything else stands for itself."""
    with reading(address):
        if is_url(address) or Path(address).is_dir() or _signature(Path(address)) != b"PK\x03\x04":
            return [Location(address)]
        with zipfile.ZipFile(address) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(_DATA_SUFFIXES)]
    inside = [Location(address, name) for name in names if not name.startswith("__MACOSX")]
    return inside or [Location(address)]


@contextmanager
def reading(location: object) -> Iterator[None]:
    """Turn a library's complaint about a file into a message that names it."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise unreadable(location, error) from error


@contextmanager
def opened(location: Location) -> Iterator[Container]:
    with ExitStack() as stack:
        with reading(location):
            container = _open(location, stack)
        stack.callback(container.close)
        yield container


def _open(location: Location, stack: ExitStack) -> Container:
    path = Path(location.address)
    if location.dataset is not None or is_url(location.address) or path.is_dir():
        from gridsolar.formats.datasets import DatasetContainer, open_zarr

        if location.dataset is not None:
            return DatasetContainer(location.dataset, owned=False)
        return open_zarr(location.address)

    if location.member:
        archive = stack.enter_context(zipfile.ZipFile(path))
        path = _extract(stack.enter_context(archive.open(location.member)), location.name, stack)
    if _signature(path)[:2] == b"\x1f\x8b":
        path = _extract(stack.enter_context(gzip.GzipFile(path)), path.stem, stack)

    signature = _signature(path)
    if not signature:
        raise OSError("the file is empty")
    if signature == b"GRIB":
        raise InputError(
            f"{location}: is GRIB, which is not read. Download or convert it as NetCDF."
        )
    if signature != _HDF5 and signature[:3] != b"CDF":
        from gridsolar.formats.datasets import open_gdal

        return open_gdal(path)
    return _open_netcdf(path)


def _open_netcdf(path: Path) -> Container:
    from gridsolar.formats.netcdf import NetcdfFile

    container = NetcdfFile(path)
    if "time_index" in container.header.variables and _signature(path) == _HDF5:
        from gridsolar.formats.nsrdb import SiteFile, is_site_file

        if is_site_file(path):
            container.close()
            return SiteFile(path)
    return container


def _signature(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(4)


def _extract(stream: Any, name: str, stack: ExitStack) -> Path:
    path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gridsolar-"))) / name
    with path.open("wb") as target:
        shutil.copyfileobj(stream, target, 1 << 20)
    return path
