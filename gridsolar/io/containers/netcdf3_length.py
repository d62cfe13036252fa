"""The length that a NetCDF 3 file should have.

The NetCDF library reads zeros past the end of a truncated file of this format and says nothing.
"""

import math
from typing import BinaryIO

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}
_MOST_ENTRIES = 100_000


class _Cursor:
    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        version = stream.read(4)[3]
        self.count_bytes = 8 if version == 5 else 4
        self.offset_bytes = 4 if version == 1 else 8

    def integer(self, size: int = 0) -> int:
        size = size or self.count_bytes
        content = self.stream.read(size)
        if len(content) < size:
            raise OSError("the header ends early")
        return int.from_bytes(content, "big")

    def count(self) -> range:
        if (count := self.integer()) > _MOST_ENTRIES:
            raise OSError("the header is garbled")
        return range(count)

    def entries(self) -> range:
        self.integer(4)
        return self.count()

    def skip_values(self, value_bytes: int = 1) -> None:
        self.stream.seek(_padded(self.integer() * value_bytes), 1)

    def type_bytes(self) -> int:
        return _TYPE_BYTES[self.integer(4)]

    def skip_attributes(self) -> None:
        for _ in self.entries():
            self.skip_values()
            self.skip_values(self.type_bytes())


def _padded(size: int) -> int:
    return -(-size // 4) * 4


def expected_bytes(stream: BinaryIO) -> int:
    """Where the last value ends, by the header (NetCDF User's Guide, file format specification)."""
    cursor = _Cursor(stream)
    records = cursor.integer()
    lengths = []
    for _ in cursor.entries():
        cursor.skip_values()
        lengths.append(cursor.integer())
    cursor.skip_attributes()

    ends, record_variables = [0], []
    for _ in cursor.entries():
        cursor.skip_values()
        shape = [lengths[cursor.integer()] for _ in cursor.count()]
        cursor.skip_attributes()
        size = cursor.type_bytes() * math.prod(length for length in shape if length)
        cursor.integer()
        begin = cursor.integer(cursor.offset_bytes)
        if shape and shape[0] == 0:
            record_variables.append((begin, size))
        else:
            ends.append(begin + size)

    sizes = [size for _, size in record_variables]
    stride = sizes[0] if len(sizes) == 1 else sum(map(_padded, sizes))
    if records:
        ends += [begin + (records - 1) * stride + size for begin, size in record_variables]
    return max(ends)
