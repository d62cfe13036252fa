"""The global heaps of an HDF5 file, where NetCDF 4 keeps each variable's list of dimensions.

They have no checksum, and the HDF5 library loops for ever on an entry that has been zeroed.
"""

import os
import re
import struct
from typing import BinaryIO

_SIGNATURE = re.compile(b"GCOL\x01\0\0\0")
_ENTRY = struct.Struct("<H6xQ")  # index and size; the heap's own header is as long
#: Heaps are written with the header, or when the file is closed.
_SEARCHED_BYTES = 1 << 17
_MOST_BYTES = 1 << 20


def check_heaps(stream: BinaryIO) -> None:
    """Raise OSError for a zeroed heap near either end (HDF5 file format specification, III.E)."""
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    superblock = stream.read(16)
    if len(superblock) < 16 or superblock[14 if superblock[8] < 2 else 10] != 8:
        return  # Lengths are not the usual eight bytes.
    for start in {0, max(size - _SEARCHED_BYTES, 0)}:
        stream.seek(start)
        for found in _SIGNATURE.finditer(stream.read(_SEARCHED_BYTES)):
            stream.seek(start + found.end())
            length = int.from_bytes(stream.read(8), "little")
            _walk(stream.read(min(max(length - _ENTRY.size, 0), _MOST_BYTES)))


def _walk(entries: bytes) -> None:
    place = 0
    while place + _ENTRY.size <= len(entries):
        index, size = _ENTRY.unpack_from(entries, place)
        if not (index or size):
            raise OSError("a part of its header is blank")
        # Entry 0 is the free space, whose size includes its own header.
        if index:
            place += _ENTRY.size + -(-size // 8) * 8
        else:
            place += size
