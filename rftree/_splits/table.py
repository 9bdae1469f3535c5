"""The one table of splits for a set of trees on the same leaves, and their frequencies."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._base.errors import Hint, InputError
from rftree._base.labels import taxa_of
from rftree._kernels.splits.table import SplitTable
from rftree._kernels.text import newick
from rftree._leaves import THIS_AND_FIRST, Taxa, different_leaves
from rftree._tree import TreeLike, as_tree

TIED = 1e-9  # frequencies this close, relatively, differ only by the rounding of summed weights
_USE_SUPERTREE = Hint(
    "Trees on different leaves need a supertree: see SupertreeModel.",
    "Trees on different leaves need `rftree supertree`.",
)


class Splits:
    """Numbers the splits of trees, in memory that grows only with the distinct ones.

    The trivial split of the taxon ``labels[i]`` has the number i. The others follow as they come.
    """

    def __init__(self, labels: Sequence[str], rooted: bool = False) -> None:
        # Sorted, so that nothing depends on which tree came first.
        named = sorted(zip(taxa_of(labels), labels, strict=True))
        self.labels = tuple(label for _, label in named)
        self.table = SplitTable(len(named), bool(rooted))
        self._taxa = Taxa(self.labels)

    def taxa(self, labels: tuple[str, ...]) -> Ints | None:
        """The place of each of a tree's labels in `self.labels`, or None if the leaves differ."""
        if len(labels) != len(self.labels):
            return None
        taxa = self._taxa.find(labels)
        return None if taxa[taxa.argmin()] < 0 else taxa  # argmin has far less overhead than min

    def number(self, tree: TreeLike, hint: Hint | None = _USE_SUPERTREE) -> Ints:
        """The number of the split above each node; -1 at the root. `hint` is for other leaves."""
        if isinstance(tree, str) and (numbers := self._number_plain_text(tree)) is not None:
            return numbers
        tree = as_tree(tree)
        if (taxa := self.taxa(tree.labels)) is None:
            raise different_leaves(tree.labels, self.labels, THIS_AND_FIRST, hint)
        return self.table.number(tree.parents, taxa)

    def _number_plain_text(self, text: str) -> Ints | None:
        """Most Newick text needs no Tree and no labels, which would take a third of the time."""
        if not text.isascii() or (found := newick.outline(data := text.encode())) is None:
            return None
        parents, spans = found
        taxa = self._taxa.find_in(data, spans) if len(spans) == len(self.labels) else None
        return None if taxa is None else self.table.number(parents, taxa)


def inner_splits(numbers: Ints, n_taxa: int) -> Ints:
    """From `Splits.number`, each non-trivial split once, in increasing order."""
    inner = np.sort(numbers[numbers >= n_taxa])
    return np.append(inner[:1], inner[1:][inner[1:] != inner[:-1]])


class Frequencies(NamedTuple):
    """The non-trivial splits that occur in some trees, by increasing number."""

    numbers: Ints
    values: Floats

    def taken(self, is_kept: np.ndarray) -> Frequencies:
        return Frequencies(self.numbers[is_kept], self.values[is_kept])

    def of(self, numbers: Ints) -> Floats:
        """The frequency of each of these splits, which is 0 if it does not occur or is trivial."""
        places = np.searchsorted(self.numbers, numbers)
        occurs = np.append(self.numbers, np.intc(-2))[places] == numbers
        return np.where(occurs, np.append(self.values, 0.0)[places], 0.0)


class Tally:
    """The summed weight of the trees that have each split. Several may share one table."""

    def __init__(self, splits: Splits) -> None:
        self.splits = splits
        self.n_trees, self.weight = 0, 0.0
        self._weights = np.zeros(0)

    def add(self, numbers: Ints, weight: float = 1.0) -> None:
        """Count a tree, given the numbers of its splits."""
        self._make_room()
        places = numbers[:-1].astype(np.intp)  # which numpy indexes by much faster
        self._weights[places] += weight  # once, for a split that is on both sides of a root
        self.n_trees += 1
        self.weight += weight

    def merge(self, other: Tally) -> None:
        """Count the trees of another tally too."""
        self._make_room()
        weights = other._weights[: len(self._weights)]
        self._weights[: len(weights)] += weights
        self.n_trees += other.n_trees
        self.weight += other.weight

    def frequencies(self) -> Frequencies:
        if not self.n_trees:
            raise InputError("There are no trees.")
        if not 0 < self.weight < math.inf:
            raise InputError(f"The trees' weights add up to {self.weight:g}.")
        n_taxa = self.splits.table.n_taxa
        numbers = n_taxa + np.flatnonzero(self._weights[n_taxa:])
        return Frequencies(numbers.astype(np.intc), self._weights[numbers] / self.weight)

    def _make_room(self) -> None:
        self._weights = with_room(self._weights, self.splits.table.n_numbers)


def with_room(sums: Floats, needed: int) -> Floats:
    """The same sums, with zeros after them if they are too few."""
    return sums if needed <= len(sums) else np.pad(sums, (0, 2 * needed - len(sums)))
