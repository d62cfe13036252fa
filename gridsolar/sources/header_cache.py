"""The headers of many files: read in parallel, and kept for the next command."""

import os
import pickle
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from gridsolar.core.errors import InputError, UnreadableFileError, unreadable
from gridsolar.core.files import cache_folder, digest, replacing, source_digest
from gridsolar.core.machine import available_cores
from gridsolar.core.progress import progress
from gridsolar.io.cf.time_axis import TimeAxis
from gridsolar.io.containers.header import Header
from gridsolar.io.file_digests import sidecars
from gridsolar.io.locations import Location, State, find
from gridsolar.sources.file_header import Contents, read_address, read_contents, serve

#: Below this, starting processes or keeping headers costs more than it saves.
_MANY_FILES = 100
_MOST_PROCESSES = 16
Answer = list[Contents] | InputError


class File(NamedTuple):
    location: Location
    state: State
    layout: str
    header: Header
    time_axis: TimeAxis | None


def scan_dataset(dataset: Any) -> File:
    location = Location("the dataset", dataset=dataset)
    return File(location, None, *read_contents(location, {})[0][2:])


def scan(patterns: Iterable[str]) -> tuple[list[File], dict[str, UnreadableFileError]]:
    """The files that can be read, and what is wrong with each of the others."""
    states = {address: Location(address).state() for address in find(patterns)}
    is_many = len(states) >= _MANY_FILES
    kept = _KeptHeaders(states if is_many else {})
    answers: dict[str, Answer] = dict(kept.current())
    unread = [address for address in states if address not in answers]
    if len(unread) >= _MANY_FILES:
        answers |= _read_in_processes(unread)
    else:
        known: dict[str, Header] = {}
        answers |= {address: read_address(address, known) for address in unread}
    kept.update({address: answers[address] for address in unread if is_many})

    files, damaged = [], {}
    for address, state in states.items():
        answer = answers[address]
        if isinstance(answer, UnreadableFileError):
            damaged[address] = answer
        elif isinstance(answer, InputError):
            raise answer
        else:
            files += [
                File(Location(address, one.member, part=one.part), state, *one[2:])
                for one in answer
            ]
    return files, damaged


def _read_in_processes(addresses: list[str]) -> dict[str, Answer]:
    """Processes, because the NetCDF library serves one thread at a time."""
    count = min(available_cores(), _MOST_PROCESSES, len(addresses) // _MANY_FILES)
    with progress("reading headers", len(addresses)) as advance, ThreadPoolExecutor(count) as pool:
        shares = pool.map(
            lambda first: _read_in_a_process(addresses[first::count], advance), range(count)
        )
        return {address: answer for share in shares for address, answer in share.items()}


def _read_in_a_process(addresses: list[str], advance: Callable[[], None]) -> dict[str, Answer]:
    # Not multiprocessing: it would run the caller's script again, or fork its threads.
    program = f"import sys; sys.path = {sys.path!r}; import {serve.__module__} as m; m.serve()"
    answers: dict[str, Answer] = {}
    pipes: dict[str, Any] = {
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.DEVNULL,
    }
    while remaining := addresses[len(answers) :]:
        with subprocess.Popen([sys.executable, "-c", program], **pipes) as process:
            assert process.stdin and process.stdout
            pickle.dump(remaining, process.stdin)
            process.stdin.close()
            unpickler = pickle.Unpickler(process.stdout)
            for address in remaining:
                try:
                    answers[address] = unpickler.load()
                except (EOFError, pickle.UnpicklingError):
                    if process.wait() in (-2, -15):
                        raise KeyboardInterrupt from None
                    answers[address] = unreadable(address, "the NetCDF library crashed on it")
                    break
                advance()
    return answers


class _KeptHeaders:
    """One cache file for each input folder.

    An entry holds while the size and the times of the file do, and of any sidecars.
    """

    def __init__(self, states: dict[str, State]) -> None:
        self._states = {
            address: state and [state, *(Location(str(one)).state() for one in sidecars(address))]
            for address, state in states.items()
        }
        self._folders: dict[str, dict[str, tuple[object, list[Contents]]]] = defaultdict(dict)
        for folder in set(map(os.path.dirname, states)):
            with suppress(Exception):  # A damaged cache is only a cold one.
                self._folders[folder] = pickle.loads(self._path(folder).read_bytes())

    @staticmethod
    def _path(folder: str) -> Path:
        return cache_folder() / "headers" / source_digest("io", "sources") / digest(folder)

    def current(self) -> dict[str, list[Contents]]:
        entries = (entry for folder in self._folders.values() for entry in folder.items())
        return {
            address: contents
            for address, (state, contents) in entries
            if state and self._states.get(address) == state
        }

    def update(self, answers: dict[str, Answer]) -> None:
        changed = set()
        for address, answer in answers.items():
            if isinstance(answer, list) and self._states[address]:
                changed.add(folder := os.path.dirname(address))  # noqa: PTH120
                self._folders[folder][address] = (self._states[address], answer)
        for folder in changed:
            with suppress(OSError), replacing(self._path(folder)) as partial:
                partial.write_bytes(pickle.dumps(self._folders[folder]))
