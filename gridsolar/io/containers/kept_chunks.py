"""Large chunks, kept inflated for the tiles that follow and need other parts of them."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

import numpy as np

#: The sizes that are worth keeping, and the most that is kept in all.
SIZES, MOST_BYTES = range(2 * 10**6, 30 * 10**6), 60 * 10**6

_lock = threading.Lock()
_chunks: OrderedDict[Hashable, np.ndarray] = OrderedDict()


def kept(key: Hashable, read: Callable[[], np.ndarray | None]) -> np.ndarray | None:
    """What ``read`` gives, or gave for the same key. Do not change it."""
    with _lock:
        if key in _chunks:
            _chunks.move_to_end(key)
            return _chunks[key]
    if (content := read()) is not None:
        with _lock:
            _chunks[key] = content
            while sum(one.nbytes for one in _chunks.values()) > MOST_BYTES:
                _chunks.popitem(last=False)
    return content
