"""Branch lengths for a summary tree: the mean length of each split, or height of each clade."""

from __future__ import annotations

import math

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._base.errors import Hint, InputError, warn
from rftree._kernels.splits.paths import sum_above, sum_below
from rftree._splits.table import Splits, with_room
from rftree._tree import Tree

_LEVEL = 0.95
_ROUNDING = 1e-4  # of a leaf's height, relative to the root's, as programs write few digits
_EPSILON = 1e-12  # the same, for the rounding of a sum
_LONGEST = 1e250  # so that no sum overflows
_USE_MEANS = Hint(
    'For other trees, give lengths="mean".', "For other trees, give --branch-lengths mean."
)


class _Means:
    """The mean of a value for each split, over the trees that have it. The root's comes first."""

    def __init__(self, splits: Splits) -> None:
        self.splits = splits
        self._sums, self._weights = np.zeros(0), np.zeros(0)

    def add(self, numbers: Ints, values: Floats, weight: float) -> None:
        """The values of a split that is on both sides of a root add up."""
        needed, places = self.splits.table.n_numbers + 1, numbers.astype(np.intp) + 1
        self._sums, self._weights = with_room(self._sums, needed), with_room(self._weights, needed)
        np.add.at(self._sums, places, values * weight)
        self._weights[places] += weight

    def of(self, numbers: Ints) -> Floats:
        return self._sums[numbers + 1] / self._weights[numbers + 1]


class MeanLengths:
    def __init__(self, splits: Splits) -> None:
        self._means = _Means(splits)

    def add(self, tree: Tree, numbers: Ints) -> None:
        self._means.add(numbers[:-1], _checked_lengths(tree), tree.weight)

    def put_on(self, tree: Tree) -> Tree:
        numbers = self._means.splits.number(tree)[:-1]
        lengths = self._means.of(numbers) / np.bincount(numbers)[numbers]
        if n_negative := np.count_nonzero(lengths < 0):
            warn(f"The mean length was negative for {_edges(int(n_negative))}, and is set to 0.")
        return tree.with_lengths(np.append(lengths.clip(0), np.nan))


class MeanHeights:
    """Intervals need every tree's heights, so those are kept only on request."""

    def __init__(self, splits: Splits, keeps_all: bool) -> None:
        self._means = _Means(splits)
        self._kept: list[tuple[Ints, Floats, float]] | None = [] if keeps_all else None
        self._least_ages = np.full(splits.table.n_taxa, np.inf)
        self._most_ages = np.zeros(splits.table.n_taxa)

    def add(self, tree: Tree, numbers: Ints) -> None:
        _checked_lengths(tree)
        heights = heights_of(tree)
        taxa, ages = numbers[tree.is_leaf], heights[tree.is_leaf]
        n_children = np.count_nonzero(tree.parents == len(heights) - 1)
        if n_children > 2 and not tree.marked_rooted and ages.max() > _ROUNDING * heights[-1]:
            raise InputError(
                f"The tree has {n_children:,} children at its root, so it is probably unrooted, "
                "and only rooted clock trees have heights.",
                hint=_USE_MEANS,
            )
        self._means.add(numbers, heights, tree.weight)
        self._least_ages[taxa] = np.minimum(self._least_ages[taxa], ages)
        self._most_ages[taxa] = np.maximum(self._most_ages[taxa], ages)
        if self._kept is not None and tree.weight:
            self._kept.append((numbers, heights, tree.weight))

    def put_on(self, tree: Tree) -> Tree:
        means = self._means.of(self._means.splits.number(tree))
        n_varying = np.count_nonzero(self._most_ages - self._least_ages > _ROUNDING * means[-1])
        if 2 * n_varying > tree.n_leaves:
            warn(
                f"The ages of {n_varying:,} of the {tree.n_leaves:,} leaves vary among the trees. "
                "Unless those ages were sampled, these are not clock trees.",
                hint=_USE_MEANS,
            )
        heights = _mended(tree, means)
        return tree.with_lengths(np.append(heights[tree.parents[:-1]] - heights[:-1], np.nan))

    def intervals(self, tree: Tree) -> tuple[tuple[float, float], ...]:
        assert self._kept is not None
        node_of = np.full(self._means.splits.table.n_numbers + 1, -1)  # the root's is the last
        node_of[self._means.splits.number(tree)] = np.arange(len(tree.parents))
        table = np.full((len(tree.parents) + 1, len(self._kept)), np.nan)
        for column, (numbers, heights, _) in enumerate(self._kept):
            table[node_of[numbers], column] = heights  # the last row takes the other clades
        weights = np.array([weight for _, _, weight in self._kept])
        return tuple(_shortest_interval(row, weights) for row in table[:-1])


def heights_of(tree: Tree) -> Floats:
    """Of each node, above the leaf that is farthest from the root."""
    depths = sum_above(tree.parents, np.append(tree.lengths[:-1], 0))
    heights: Floats = depths[tree.is_leaf].max() - depths
    heights[np.abs(heights) < _EPSILON * heights[-1]] = 0
    return heights


def _checked_lengths(tree: Tree) -> Floats:
    lengths = tree.lengths[:-1]
    if np.abs(lengths).max(initial=0) <= _LONGEST / max(tree.weight, 1):
        return lengths
    if not (n_missing := int(np.isnan(lengths).sum())):
        raise InputError(f"Lengths over {_LONGEST:g} cannot be averaged. Use a larger unit.")
    what = "branch lengths" if n_missing == len(lengths) else f"length on {_edges(n_missing)}"
    raise InputError(
        f"The tree has no {what}, so the mean cannot be taken.",
        hint=Hint("Leave out lengths=.", "Leave out --branch-lengths."),
    )


def _mended(tree: Tree, means: Floats) -> Floats:
    """Heights with no node above its parent. The means come from different sets of trees.

    The leaves are placed first, and then the clades from the most frequent down, each as near to
    its mean as those before it allow.
    """
    parents = tree.parents.tolist()
    if not (means[:-1] > means[parents[:-1]]).any():
        return means
    n_below = sum_below(tree.parents, np.ones(len(parents))).astype(int)
    supports = np.where(tree.is_leaf, 3, np.append(tree.supports[:-1], 2))
    heights, least, most = means.copy(), [-math.inf] * len(parents), np.full(len(parents), np.inf)
    for node in np.lexsort((-n_below, -supports)).tolist():
        heights[node] = height = min(max(means[node], least[node]), most[node])
        below = most[node + 1 - n_below[node] : node]
        np.minimum(below, height, out=below)
        while (node := parents[node]) >= 0 and least[node] < height:
            least[node] = height
    moves = np.abs(heights - means)
    if n_moved := np.count_nonzero(moves > _EPSILON * heights[-1]):
        clades = "1 clade was" if n_moved == 1 else f"{n_moved:,} clades were"
        warn(
            f"Mean heights would give negative edges, so {clades} moved, by {moves.max():.3g} at "
            "most. Each went to the height of the leaf or more frequent clade that it had passed, "
            "which leaves an edge of length 0."
        )
    return heights


def _shortest_interval(values: Floats, weights: Floats) -> tuple[float, float]:
    """That holds 95% of the weight, to the nearest tree. NaN stands for trees that do not count."""
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    if len(order) < 2:
        return math.nan, math.nan
    values, weights = values[order], weights[order] / weights[order].min()
    ends = np.cumsum(weights)
    lasts = np.searchsorted(ends, ends - weights + _LEVEL * ends[-1] - 0.5 + 1e-9)
    firsts = np.flatnonzero(lasts < len(values))
    first = firsts[np.argmin(values[lasts[firsts]] - values[firsts])]
    return float(values[first]), float(values[lasts[first]])


def _edges(n: int) -> str:
    return "1 edge" if n == 1 else f"{n:,} edges"
