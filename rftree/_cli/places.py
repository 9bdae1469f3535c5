"""Say in which file a tree stands, in errors and warnings."""

import sys
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple

import rftree
from rftree._base.errors import InputError, InputWarning, located, with_places


class Entry(NamedTuple):
    """A tree, and where it stands."""

    file: str  # as it was typed, or "-"
    number: int  # in the file, from 1, counting the burn-in
    tree: rftree.Tree

    @property
    def place(self) -> str:
        return place(self.file, self.number)

    @property
    def labels(self) -> tuple[str, ...]:
        return self.tree.labels

    def relabel(self, mapping: Mapping[str, str]) -> "Entry":
        return self._replace(tree=self.tree.relabel(mapping))


def source(path: str) -> str | BinaryIO:
    return sys.stdin.buffer if path == "-" else path


def place(path: str, number: int | None = None) -> str:
    name = "standard input" if path == "-" else path
    return name if number is None else f"{name}, tree {number}"


@contextmanager
def about(path: str | None, number: int | None = None) -> Iterator[None]:
    """Put the file, if there is one, and the tree's number in it before any InputError."""
    try:
        yield
    except InputError as error:
        raise (error if path is None else located(error, place(path, number))) from None


@contextmanager
def naming_files(
    place_of: Callable[[int], str], nouns: Collection[str] = ("tree", "gene")
) -> Iterator[None]:
    """Turn "Tree 3: ..." into "genes.nwk, tree 12: ...", and say where "gene 3" stands.

    `place_of` counts the trees from 0, and `nouns` are the library's words for them.
    """
    show = warnings.showwarning

    def show_with_places(warning: Warning | str, *rest: object, **options: object) -> None:
        if isinstance(warning, InputWarning):
            warning = with_places(warning, place_of, nouns)
        show(warning, *rest, **options)  # type: ignore[arg-type]

    with warnings.catch_warnings():
        warnings.showwarning = show_with_places  # type: ignore[assignment]
        try:
            yield
        except InputError as error:
            raise with_places(error, place_of, nouns) from None
