"""The workers and the memory that a command may use."""

import re

from gridsolar.core.errors import InputError
from gridsolar.core.machine import available_cores, available_memory

MOST_WORKERS = 4096
#: The share of the allocation that is planned for when no memory is given.
DEFAULT_MEMORY_SHARE = 0.8
_PREFIXES = {
    "": 1,
    "k": 1e3,
    "m": 1e6,
    "g": 1e9,
    "t": 1e12,
    "ki": 2**10,
    "mi": 2**20,
    "gi": 2**30,
    "ti": 2**40,
}


def parse_memory(memory: str | float, key: str = "--memory") -> int:
    match = re.fullmatch(r"(\d+\.?\d*)\s*([kmgt]i?)?b?", str(memory).strip().lower())
    if not match:
        raise InputError(f"{key}: {memory!r} is not a size. Give one such as 4GB or 800MB.")
    return int(float(match[1]) * _PREFIXES[match[2] or ""])


def resources(workers: int | None, memory: str | int | None) -> tuple[int, int]:
    if workers is not None and not 1 <= workers <= MOST_WORKERS:
        raise InputError(
            f"--workers: {workers} will not do. Give a number from 1 to {MOST_WORKERS}."
        )
    workers = workers or available_cores()
    if memory is None:
        return workers, int(DEFAULT_MEMORY_SHARE * available_memory())
    return workers, parse_memory(memory)


def format_bytes(size: float) -> str:
    for name, factor in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if size >= factor:
            return f"{size / factor:.3g} {name}"
    return f"{size / 1e3:.3g} kB"
