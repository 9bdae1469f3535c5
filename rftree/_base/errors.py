"""How errors and warnings are given and placed, and the wording that their messages share."""

import sys
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import islice
from typing import NamedTuple, TypeVar

from rftree.errors import ConvergenceWarning as ConvergenceWarning
from rftree.errors import InputError as InputError
from rftree.errors import InputWarning as InputWarning

Fault = TypeVar("Fault", InputError, InputWarning)


class Hint(NamedTuple):
    """The way out of a fault, where a program and a command take it differently."""

    python: str
    command: str


class Nth(NamedTuple):
    """One tree of a list, as a message mentions it: "source 3" has the index 2.

    Pass it as `about=` too, so that a command can say in which file that tree stands.
    """

    noun: str
    position: int  # from 0

    def __str__(self) -> str:
        return f"{self.noun} {self.position + 1:,}"


def warn(
    cause: str,
    *,
    hint: Hint | None = None,
    category: type[InputWarning | ConvergenceWarning] = InputWarning,
    file: str | None = None,
    index: int | None = None,
    about: Iterable[Nth] = (),
) -> None:
    """Give a warning, which points at the line that called rftree."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and _is_library(frame.f_globals.get("__name__", "")):
        level, frame = level + 1, frame.f_back
    warnings.warn(category(cause, hint=hint, file=file, index=index, about=about), stacklevel=level)


def _is_library(module: str) -> bool:
    """Python's own modules, such as contextlib, may stand between two of our frames."""
    package = module.partition(".")[0]
    return package == "rftree" or package in sys.stdlib_module_names


def located(error: InputError, place: str | int, *, file: str | None = None) -> InputError:
    """The same error, with its place before it. A number is the index of a tree in a list."""
    moved = _reworded(error, [place, *error._places], cause_of(error))
    moved.file = file or error.file
    moved.index = place if isinstance(place, int) else error.index
    return moved


def with_places(fault: Fault, place_of: Callable[[int], str], nouns: Collection[str]) -> Fault:
    """The same fault, with a place for each tree that it calls by one of these nouns."""
    places = [
        place_of(place) if isinstance(place, int) and "tree" in nouns else place
        for place in fault._places
    ]
    known = dict.fromkeys(Nth(*nth) for nth in fault._about if nth[0] in nouns)
    key = "; ".join(f"{nth} is {place_of(nth.position)}" for nth in known)
    moved = _reworded(fault, places, cause_of(fault) + (key and f" ({key[0].upper()}{key[1:]}.)"))
    moved._about = tuple(nth for nth in fault._about if nth not in known)
    return moved


def _prefix(places: Iterable[str | int]) -> str:
    return "".join(f"Tree {p + 1:,}: " if isinstance(p, int) else f"{p}: " for p in places)


def cause_of(fault: Fault) -> str:
    """The message without its places and its hint."""
    hint = "" if fault._hint is None else f" {fault._hint[0]}"
    return str(fault).removeprefix(_prefix(fault._places)).removesuffix(hint)


def _reworded(fault: Fault, places: Sequence[str | int], cause: str) -> Fault:
    moved = type(fault)(_prefix(places) + cause, hint=fault._hint)
    vars(moved).update(vars(fault), _places=tuple(places))
    return moved


def for_command_line(fault: Exception | str) -> str:
    """The message of an error or a warning, with its hint as a command's user needs it."""
    python, command = getattr(fault, "_hint", None) or ("", "")
    return str(fault).removesuffix(python) + command


def quote(text: object, width: int = 60) -> str:
    """A user's text or value, fit for a message: escaped, and cut short."""
    shown = repr(text)
    ending = "..." + (shown[-1] if isinstance(text, str) else "")
    return shown if len(shown) <= width else shown[: width - len(ending)] + ending


def name_a_few(labels: Collection[str], most: int = 3) -> str:
    """The first few labels, quoted, and the number of those left out."""
    named = ", ".join(map(quote, islice(labels, most)))
    return named if len(labels) <= most else f"{named} and {len(labels) - most:,} more"


def suggest(name: str, labels: Collection[str]) -> str | None:
    """The question "Did you mean ...?", if one of the labels is close to this name."""
    from difflib import get_close_matches

    by_folded = {label.casefold(): label for label in labels}
    close = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.7)
    return f"Did you mean {quote(by_folded[close[0]])}?" if close else None
