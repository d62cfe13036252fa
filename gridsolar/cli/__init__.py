"""The command line: parse, call, print. Commands import what they need, so that help is instant."""

import atexit
import errno
import gc
import io
import logging
import os
import shlex
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from gridsolar.cli.parser import build_parser
from gridsolar.core.errors import InputError
from gridsolar.core.progress import command_line, log
from gridsolar.core.secrets import without_secrets


def _tell(line: str) -> None:
    """Work goes on if nobody reads this; warnings are also kept with its result."""
    with suppress(OSError):
        print(line, file=sys.stderr, flush=True)


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _tell(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def main(words: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    arguments = build_parser().parse_args(words)
    handler, level = _Lines(), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    typed = map(without_secrets, sys.argv[1:] if words is None else words)
    token = command_line.set(shlex.join(["gridsolar", *typed]))
    try:
        arguments.command(arguments)
        print(end="", flush=True)  # If the output cannot be written, the command has failed.
    except InputError as error:
        _tell(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        message = "stopped."
        if arguments.command_name in ("run", "finalize"):
            message += " Finished work is kept: run the same command again to go on."
        _tell(message)
        return 1
    except BrokenPipeError:
        return 1
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = "Free some space"
        else:
            remedy = "Mend that"
        _tell(f"error: {without_secrets(str(error))}. {remedy}, then run the same command again.")
        return 1
    finally:
        command_line.reset(token)
        log.removeHandler(handler)
        log.setLevel(level)
    return 0


def console(owns_process: bool = True) -> NoReturn:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    # Where the output's encoding lacks a sign such as −, a stand-in is better than a traceback.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # gridsolar's own threads use every core; NumPy's would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # By default GDAL keeps the blocks of open rasters in up to a twentieth of the machine's memory.
    os.environ.setdefault("GDAL_CACHEMAX", "32")
    # Looking for pydantic's plugins would read the metadata of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # Most objects are made by imports and live to the end; searching them for garbage is waste.
    gc.set_threshold(400_000)
    gc.callbacks.append(lambda *_: gc.set_threshold(100_000))  # once those have been made
    # A worker needs the GIL often but briefly, and should not wait 5 ms for it each time.
    sys.setswitchinterval(0.0002)
    status: list[int] = []
    if owns_process:
        atexit.register(_skip_teardown, status)
    try:
        status.append(main())
    except SystemExit as stop:  # after --help, or a wrong argument
        status.append(int(stop.code or 0))
    sys.exit(*status)


def _skip_teardown(status: list[int]) -> None:
    """After the libraries' exit handlers: taking their modules apart would only take time."""
    if not status:
        return
    try:
        print(end="", flush=True)
    except OSError:
        os._exit(status[0] or 1)
    os._exit(status[0])
