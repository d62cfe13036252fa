"""Inflating many chunks in one call without the GIL, straight into their places."""

import ctypes
from functools import cache
from typing import Any

import deflate
import numpy as np

from gridsolar.core.jit import IS_DISABLED, call_address, compiled, equation
from gridsolar.core.spare_cores import in_shares

#: About a millisecond's work, which pays for waking a thread.
_BYTES_IN_A_SHARE = 500_000


def inflate(packed: np.ndarray, starts: np.ndarray, lengths: np.ndarray, size: int) -> np.ndarray:
    """[chunk, byte]. Raises OSError for a chunk that is damaged or not of ``size`` bytes."""
    found = np.empty((len(starts), size), np.uint8)
    if library := _library():

        def share(part: slice) -> bool:
            return _inflate_all(library, packed, starts[part], lengths[part], found[part])

        is_sound = all(in_shares(share, len(starts), -(-_BYTES_IN_A_SHARE // size)))
    else:
        chunks = (
            packed[one : one + length].tobytes()
            for one, length in zip(starts, lengths, strict=True)
        )
        try:
            found[:] = [
                np.frombuffer(deflate.zlib_decompress(chunk, size), np.uint8) for chunk in chunks
            ]
            is_sound = True
        except (deflate.DeflateError, ValueError):
            is_sound = False
    if not is_sound:
        raise OSError("a compressed chunk is damaged")
    return found


@cache
def _library() -> tuple[int, ...] | None:
    """The addresses of libdeflate's functions, if the ``deflate`` package's build exports them."""
    if IS_DISABLED:  # Only compiled code can call an address.
        return None
    try:
        library = ctypes.CDLL(deflate._deflate.__file__)
        names = ("alloc_decompressor", "zlib_decompress", "free_decompressor")
        return tuple(
            ctypes.cast(getattr(library, f"libdeflate_{name}"), ctypes.c_void_p).value or 0
            for name in names
        )
    except (OSError, AttributeError):
        return None


@compiled
def _inflate_all(
    library: Any, packed: np.ndarray, starts: np.ndarray, lengths: np.ndarray, found: np.ndarray
) -> bool:
    allocate, decompress, free = library
    state, failures = call_address(allocate, ()), 0
    if not state:
        return False
    source, target, size = np.int64(packed.ctypes.data), np.int64(found.ctypes.data), found.shape[1]
    for chunk in range(len(found)):
        if chunk and _is_repeat(packed, starts, lengths, chunk):  # as all through the night
            earlier, own = found[chunk - 1], found[chunk]
            for byte in range(size):
                own[np.uint64(byte)] = earlier[np.uint64(byte)]
            continue
        arguments = (
            state,
            source + starts[chunk],
            lengths[chunk],
            target + chunk * size,
            size,
            np.int64(0),
        )
        if np.int32(call_address(decompress, arguments)) != 0:
            failures += 1
    call_address(free, (state,))
    return failures == 0


@equation
def _is_repeat(packed: np.ndarray, starts: np.ndarray, lengths: np.ndarray, chunk: int) -> bool:
    if lengths[chunk] != lengths[chunk - 1]:
        return False
    for byte in range(lengths[chunk] - 1, -1, -1):  # The checksum comes last.
        if packed[starts[chunk] + byte] != packed[starts[chunk - 1] + byte]:
            return False
    return True


@compiled
def unshuffled(chunks: np.ndarray, item: int) -> np.ndarray:
    """Undo HDF5's shuffle filter, which stores the first byte of every value, then the second."""
    found, count = np.empty_like(chunks), chunks.shape[1] // item
    for chunk in range(len(chunks)):
        source, target = chunks[chunk], found[chunk]
        if item == 4 and not IS_DISABLED:  # A known stride lets the usual case be vectorised.
            words = target.view(np.uint32)
            first, second, third, fourth = (
                source[:count],
                source[count:],
                source[2 * count :],
                source[3 * count :],
            )
            for value in range(count):
                words[value] = (
                    first[value] | second[value] << 8 | third[value] << 16 | fourth[value] << 24
                )
            continue
        for byte in range(item):
            for value in range(count):
                target[np.uint64(value * item + byte)] = source[np.uint64(byte * count + value)]
    return found
