"""The command line: arguments in, tables and trees out. The work is the library's."""

import errno
import io
import os
import select
import sys
import traceback
import warnings
from collections.abc import Sequence
from typing import TextIO

from rftree._base.errors import InputError, for_command_line
from rftree._cli import (
    drawing,
    edges,
    edit,
    one_tree,
    pairs,
    posterior,
    sets,
    species,
    stability,
    supertrees,
)
from rftree._cli.arguments import build_parser
from rftree._cli.inputs import check_flags
from rftree._cli.paths import check_paths
from rftree._cli.pictures import prepare_pictures
from rftree._cli.signals import stopping_on_signals
from rftree._cli.terminal import discard, tell

_SUBJECTS = (one_tree, pairs, stability, sets, species, edges, supertrees, posterior, drawing, edit)
COMMANDS = tuple(command for subject in _SUBJECTS for command in subject.COMMANDS)
TASKS = {
    "compare trees": ("compare", "matrix", "diff"),
    "sum up a set of trees": ("consensus", "support", "rogues"),
    "from gene trees": ("species", "concordance", "fit"),
    "from trees that overlap in part": ("supertree", "posterior", "likelihood"),
    "edit and draw": ("edit", "draw"),
    "random trees around one tree": ("counts", "distribution", "normalizer", "sample"),
}

BAD_INPUT = 2
SIGNALLED = 128  # plus the signal's number, as the shell has it
READER_GONE = SIGNALLED + 13  # SIGPIPE


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    with stopping_on_signals() as stop:
        try:
            status = _run(argv)
            _finish_output()
        except KeyboardInterrupt:
            tell("rftree: interrupted")
            _finish_output(in_haste=True)
            return SIGNALLED + stop.signal
    return status


def _run(argv: Sequence[str] | None) -> int:
    try:
        args = build_parser(COMMANDS, TASKS).parse_args(argv)
        check_paths(args)
        _reserve_standard_descriptors()
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            prepare_pictures(args)
            check_flags(args)
            args.run(args)
    except InputError as error:
        tell(f"rftree: error: {for_command_line(error)}")
        return BAD_INPUT
    except MemoryError:
        tell("rftree: error: This job needs more memory than there is.")
        return BAD_INPUT
    except BrokenPipeError:
        return READER_GONE
    except (ImportError, OSError, RuntimeError, SystemError) as error:
        if (message := _lack_of_resources(error)) is None:
            raise
        tell(f"rftree: error: {message}")
        return BAD_INPUT
    except SystemExit:  # after --help
        _finish_output()
        raise
    return 0


def _lack_of_resources(error: BaseException) -> str | None:
    """The message for a library that cannot load, as under `ulimit -v`. None for any other fault.

    Libraries load when they are first needed, and report a lack of memory in many ways.
    """
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    loading = [f.f_globals["__name__"] for f in frames if f.f_code.co_name == "<module>"]
    while isinstance(error, ImportError) and (cause := error.__cause__) is not None:
        error = cause
    if loading or isinstance(error, ImportError):
        library = next(iter(loading), getattr(error, "name", None) or "A library")
        reason = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
        advice = "If a limit on memory is set, as by ulimit -v, raise it."
        if isinstance(error, ModuleNotFoundError):
            advice = "Install it."
        return f"{library.partition('.')[0]} could not be loaded ({reason}). {advice}"
    if getattr(error, "errno", None) == errno.ENOMEM or "can't start new thread" in str(error):
        return "This job needs more memory, or more threads, than it may have."
    return None


def _reserve_standard_descriptors() -> None:
    """A file that took a closed standard error's number would get the libraries' messages."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    tell(f"rftree: warning: {for_command_line(message)}")


def _finish_output(in_haste: bool = False) -> None:
    """Leave nothing that Python would fail to write, or wait to write, as it exits."""
    if sys.stdout is None:
        return
    try:
        if in_haste and _is_stalled(sys.stdout):
            discard(sys.stdout)
        sys.stdout.flush()
    except OSError:
        discard(sys.stdout)


def _is_stalled(stream: TextIO) -> bool:
    """Whether this is a pipe that nobody is reading."""
    try:
        return not select.select([], [stream], [], 1.0)[1]
    except OSError:  # Windows can tell only for sockets
        return False
