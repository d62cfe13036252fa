"""How a variable of a NetCDF 4 file is stored, read without the HDF5 library.

The library takes as long to open a file as a small day takes to inflate, and opens one at a time.
This follows the HDF5 file format specification (II.A, III.G and IV.A) as far as NetCDF 4 usually
goes, for files whose headers the library has already read. All else is left to the library.
"""

import re
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

_DATASPACE, _LINK_INFO, _DATATYPE, _LINK, _LAYOUT, _FILTERS = 0x01, 0x02, 0x03, 0x06, 0x08, 0x0B
_CONTINUATION = 0x10
_NO_ADDRESS = 2**64 - 1
_MOST_BLOCKS, _MOST_HEAP_ROWS, _MOST_HEADER_BYTES = 1000, 4, 1 << 24


class Storage(NamedTuple):
    tree: int | None  # the address of the B-tree of its chunks, if it has one of version 1
    dtype: np.dtype
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    filters: list[int]


def storage_of(stream: BinaryIO, name: str) -> Storage | None:
    """For a chunked and filtered variable of the root group. None if anything is unusual."""
    try:
        if not ((root := _root_address(stream)) and (header := _linked(stream, root, name))):
            return None
        found = dict(_messages(stream, header))
        space, layout = found[_DATASPACE], found[_LAYOUT]
        rank, dtype = space[1], _dtype(found[_DATATYPE])
        if not (tree := _tree(layout, rank)):
            return None
        shape = struct.unpack_from(f"<{rank}Q", space, {1: 8, 2: 4}[space[0]])
        *chunks, item_size = struct.unpack_from(f"<{rank + 1}I", layout, 11)
        if item_size != dtype.itemsize or not all(chunks):
            return None
        return Storage(tree, dtype, shape, tuple(chunks), _filters(found[_FILTERS]))
    except (LookupError, TypeError, ValueError, OverflowError, OSError, struct.error):
        return None


def tree_of(stream: BinaryIO, header: int, rank: int) -> int | None:
    """``Storage.tree``, for a variable whose object header the library has found."""
    try:
        if not _root_address(stream):
            return None
        return _tree(dict(_messages(stream, header))[_LAYOUT], rank)
    except (LookupError, ValueError, OverflowError, OSError, struct.error):
        return None


def _tree(layout: bytes, rank: int) -> int | None:
    """From a layout message of version 3."""
    if layout[:3] != bytes([3, 2, rank + 1]):
        return None
    return int.from_bytes(layout[3:11], "little")


def _root_address(stream: BinaryIO) -> int | None:
    """For a file without a user block, and with addresses and lengths of eight bytes."""
    start = read_bytes(stream, 0, 80).ljust(80)
    version = start[8]
    if start[1:4] != b"HDF" or start[13 if version < 2 else 9 :][:2] != b"\x08\x08":
        return None
    return int(struct.unpack_from("<Q", start, 64 + 4 * version if version < 2 else 36)[0])


def _linked(stream: BinaryIO, group: int, name: str) -> int | None:
    """A heap may still hold links that were removed, so a name that comes twice tells nothing."""
    parts = []
    for kind, data in _messages(stream, group):
        if kind == _LINK:
            parts.append(data)
        elif kind == _LINK_INFO:
            (heap,) = struct.unpack_from("<Q", data, 10 if data[1] & 1 else 2)
            parts += _heap_blocks(stream, heap) if heap != _NO_ADDRESS else []
    # A hard link with its order of creation, in ASCII or UTF-8.
    label = re.escape(bytes([len(name.encode())]) + name.encode())
    link = re.compile(rb"\x01(?:\x04.{8}|\x14.{8}\x01)" + label + rb"(.{8})", re.DOTALL)
    content = b"".join(parts)
    found = link.search(content)
    if not found or len(re.findall(label, content)) > 1:
        return None
    return int.from_bytes(found[1], "little")


def _heap_blocks(stream: BinaryIO, address: int) -> list[bytes]:
    """Those of a small fractal heap."""
    heap = read_bytes(stream, address, 142)
    width, size, _, bits, _, root, rows = struct.unpack_from("<HQQHHQH", heap, 110)
    if heap[:5] != b"FRHP\0" or any(heap[7:9]) or rows > _MOST_HEAP_ROWS:
        raise ValueError("the heap is filtered, or large")
    if not rows:
        return [read_bytes(stream, root, size)]
    table = read_bytes(stream, root + 13 + (bits + 7) // 8, 8 * rows * width)
    return [
        read_bytes(stream, block, size << max(index // width - 1, 0))
        for index, (block,) in enumerate(struct.iter_unpack("<Q", table))
        if block != _NO_ADDRESS
    ]


def _dtype(message: bytes) -> np.dtype:
    """Raises KeyError for all but whole and floating-point numbers."""
    kind = {0x10: "i" if message[1] & 8 else "u", 0x11: "f"}[message[0]]
    size, offset, bits = struct.unpack_from("<IHH", message, 4)
    if offset or bits != 8 * size:
        raise KeyError(bits)
    return np.dtype(f"{'>' if message[1] & 1 else '<'}{kind}{size}")


def _filters(message: bytes) -> list[int]:
    is_first = {1: True, 2: False}[message[0]]
    place, filters = 8 if is_first else 2, []
    for _ in range(message[1]):
        (number,) = struct.unpack_from("<H", message, place)
        filters.append(number)
        if is_first or number > 255:
            name_length, _, values = struct.unpack_from("<3H", message, place + 2)
            place += 8 + name_length + 4 * (values + values % 2 * is_first)
        else:
            place += 6 + 4 * struct.unpack_from("<H", message, place + 4)[0]
    return filters


def read_bytes(stream: BinaryIO, address: int, size: int) -> bytes:
    if size > _MOST_HEADER_BYTES:
        raise ValueError("the header is damaged")
    stream.seek(address)
    return stream.read(size)


def _messages(stream: BinaryIO, address: int) -> Iterator[tuple[int, bytes]]:
    """Those of an object header of version 1 or 2."""
    start = read_bytes(stream, address, 40)
    if is_second := start[:5] == b"OHDR\x02":
        flags = start[5]
        place, width = 6 + 16 * bool(flags & 0x20) + 4 * bool(flags & 0x10), 1 << (flags & 3)
        blocks = [(address + place + width, int.from_bytes(start[place : place + width], "little"))]
        prefix = struct.Struct("<BHx2x" if flags & 0x04 else "<BHx")
    elif start[:1] == b"\x01":
        blocks = [(address + 16, int.from_bytes(start[8:12], "little"))]
        prefix = struct.Struct("<HH4x")
    else:
        return
    for _, block in zip(range(_MOST_BLOCKS), blocks, strict=False):
        content, place = read_bytes(stream, *block), 0
        while place + prefix.size <= len(content):
            kind, size = prefix.unpack_from(content, place)
            data = content[place + prefix.size : (place := place + prefix.size + size)]
            if kind == _CONTINUATION:
                further, length = struct.unpack_from("<QQ", data)
                # In version 2 it lies between a signature and a checksum.
                blocks.append((further + 4, length - 8) if is_second else (further, length))
            yield kind, data
