"""The flags that give leaves other names: --map, --species-pattern, and those of tables."""

from __future__ import annotations

import os
import re
import warnings
from argparse import ArgumentTypeError, Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

import rftree
from rftree._base.errors import InputError, located, quote
from rftree._cli.arguments import Argument, InputPath, TreePath
from rftree._cli.paths import paths_of
from rftree._cli.places import Entry, about, source
from rftree._leaves import Names, Renaming

_MOST_PEEKED = 20  # files
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ","}


def _separator(text: str) -> str:
    if len(separator := _SEPARATORS.get(text, text)) != 1:
        raise ArgumentTypeError(f"must be one character, or tab or space, not {quote(text)}")
    return separator


def _pattern(text: str) -> re.Pattern[str]:
    try:
        pattern = re.compile(text)
    except (re.error, OverflowError, RecursionError) as error:
        raise ArgumentTypeError(f"{quote(text)} is no regular expression: {error}") from None
    if not pattern.groups:
        raise ArgumentTypeError("needs parentheses around the species, as in '^([^_]+)_'")
    return pattern


MAP = Argument(
    "--map",
    type=InputPath,
    dest="name_table",
    metavar="FILE",
    help="a table that renames leaves, as from genes to species; either column may come first",
)
TABLES = (
    Argument(
        "--layout",
        choices=("auto", "list", "matrix"),
        default="auto",
        help="whether a table of names is a list of pairs or a 0/1 matrix (default: guess)",
    ),
    Argument(
        "--separator",
        type=_separator,
        metavar="C",
        help="what parts its columns: one character, or tab or space (default: guess)",
    ),
)
SPECIES_PATTERN = Argument(
    "--species-pattern",
    type=_pattern,
    metavar="REGEX",
    help="in place of --map: its first group finds the species in a gene's label, as '^([^_]+)_' "
    "does in Homo_17",
)


def load_pairs(args: Namespace, path: str) -> list[tuple[str, str]]:
    """A table of names, read as --layout and --separator say."""
    return rftree.read_pairs(source(path), layout=args.layout, separator=args.separator)


class Renamer:
    """One table or pattern for all of a command's trees.

    The trees of the argument that takes many tell which column has the old names. A single tree
    beside them is renamed only if it has those too, so a species tree keeps its names.
    """

    def __init__(self, args: Namespace) -> None:
        self._path: str | None = args.name_table
        self.names: Names = (
            args.species_pattern if self._path is None else load_pairs(args, self._path)
        )
        with about(self._path):
            self._renaming = Renaming(self.names)
        self._flag = "--map" if self._path else "--species-pattern"
        self._files = vars(args).get("many_trees") or paths_of(args, TreePath)
        self._n_unread = len(self._files)
        self.is_oriented = False

    def orient(self, entries: Iterable[Entry], reference: Sequence[str] = ()) -> Iterator[Entry]:
        """The same entries, once the first of them have shown the table's way round."""
        if self.is_oriented:
            return iter(entries)
        self.is_oriented = True
        peeked = list(_first_of_each(self._files[1:]))
        sample = [*peeked, *entries] if isinstance(entries, list) else chain(peeked, entries)
        return islice(self._renaming.read_ahead(sample, reference), len(peeked), None)

    def rename(self, entries: Iterable[Entry], n_files: int) -> Iterator[Entry]:
        """The entries of so many files. After the last file, it reports the unused names."""
        for entry in self.orient(entries):
            yield entry._replace(tree=self.rename_one(entry.tree, entry.place))
        self._n_unread -= n_files
        if not self._n_unread:
            with about(self._path):
                self._renaming.finish()

    def rename_one(self, tree: rftree.Tree, where: str, *, is_beside: bool = False) -> rftree.Tree:
        """A tree that `is_beside` the many may have the new names already."""
        if is_beside and not self._path:  # the pattern is for genes alone
            return tree
        try:
            return self._renaming.tree(tree, may_be_done=is_beside)
        except InputError as error:
            raise located(error, f"{where}, after {self._flag}") from None


def renamer_of(args: Namespace) -> Renamer | None:
    """The command's one Renamer, if a flag asks for it."""
    if "renamer" not in args:
        is_wanted = any(
            vars(args).get(key) is not None for key in ("name_table", "species_pattern")
        )
        args.renamer = Renamer(args) if is_wanted else None
    renamer: Renamer | None = args.renamer
    return renamer


def _first_of_each(paths: Sequence[str]) -> Iterator[Entry]:
    """A later file may be the only one with the old names. A pipe cannot be read twice."""
    for path in paths[:_MOST_PEEKED]:
        trees = []
        if path != "-" and os.path.isfile(path):
            with suppress(InputError), warnings.catch_warnings():  # the real reading gives them
                warnings.simplefilter("ignore")
                trees = list(islice(rftree.iter_trees(path), 1))
        yield from (Entry(path, 1, tree) for tree in trees)
