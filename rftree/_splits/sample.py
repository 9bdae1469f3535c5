"""One pass over a sample of trees, which keeps only what its summaries will need."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rftree._base.arguments import Ints, check_choice
from rftree._base.errors import Hint, InputError, located, warn
from rftree._leaves import Names, Renaming
from rftree._splits.choosing import consensus_of, most_credible_of
from rftree._splits.diagnostics import Trace
from rftree._splits.lengths import MeanHeights, MeanLengths
from rftree._splits.table import Frequencies, Splits, Tally, inner_splits
from rftree._tree import Tree, TreeLike, each_tree, warn_if_unrooted


class Run(NamedTuple):
    frequencies: Frequencies
    trace: Trace


class Sample:
    """The tally of all the trees and, where they are wanted, their lengths and topologies."""

    def __init__(
        self, splits: Splits, lengths: str | None, topologies: bool, heights: bool, traces: bool
    ) -> None:
        self.splits, self.tally = splits, Tally(splits)
        self.runs: list[Run] = []  # stays empty if one is too short to be a run
        self._means: MeanLengths | MeanHeights | None = None
        if lengths is not None:
            self._means = MeanLengths(splits) if lengths == "mean" else MeanHeights(splits, heights)
        self._topologies: dict[bytes, None] | None = {} if topologies else None
        self._has_runs = traces
        self._open_runs: dict[int | None, tuple[Tally, Trace]] = {}
        self._has_told_of_root = False

    def add(self, tree: Tree, index: int) -> None:
        numbers, n_taxa = self.splits.number(tree), self.splits.table.n_taxa
        if self._means is not None:
            self._means.add(tree, numbers)
        self._has_told_of_root = self._has_told_of_root or self._tell_of_root(tree, index)
        if self._topologies is not None and tree.weight:
            self._topologies[inner_splits(numbers, n_taxa).tobytes()] = None
        if self._has_runs:
            self._add_to_run(tree, numbers)
        else:
            self.tally.add(numbers, tree.weight)

    def _add_to_run(self, tree: Tree, numbers: Ints) -> None:
        if tree.run not in self._open_runs:  # one file's runs may take turns
            self._open_runs[tree.run] = Tally(self.splits), Trace(self.splits.table.n_taxa)
        for counter in self._open_runs[tree.run]:
            counter.add(numbers, tree.weight)

    def _tell_of_root(self, tree: Tree, index: int) -> bool:
        if self.splits.table.rooted:
            return warn_if_unrooted(tree, True, "A tree")
        if tree.marked_rooted:
            warn(
                "A tree is marked as rooted ([&R]), but the roots were ignored: the result is "
                "unrooted, and trees that differ only in their roots count as the same.",
                hint=Hint("rooted=True makes them count.", "--rooted makes them count."),
                index=index,
            )
        return tree.marked_rooted

    def end_runs(self, *, is_empty: bool = False) -> None:
        """After the trees of one input."""
        self._has_runs &= not is_empty
        for tally, trace in self._open_runs.values():
            self.tally.merge(tally)
            self._has_runs &= tally.n_trees > 1 and 0 < tally.weight < math.inf
            if self._has_runs:
                self.runs.append(Run(tally.frequencies(), trace))
        self._open_runs = {}
        if not self._has_runs:
            self.runs = []

    def tree(self, min_frequency: float = 0.5) -> Tree:
        """The most credible tree if the topologies were kept, or else the consensus."""
        frequencies = self.tally.frequencies()
        if self._topologies is None:
            tree = consensus_of(self.splits, frequencies, min_frequency)
        else:
            tree = most_credible_of(self.splits, frequencies, self._topologies)
        return tree if self._means is None else self._means.put_on(tree)

    def height_intervals(self, tree: Tree) -> tuple[tuple[float, float], ...]:
        assert isinstance(self._means, MeanHeights)
        return self._means.intervals(tree)


def count_sample(
    runs: Iterable[Iterable[TreeLike]],
    rooted: bool,
    names: Names | None,
    lengths: str | None = None,
    *,
    topologies: bool = False,
    heights: bool = False,
    traces: bool = False,
) -> Sample:
    """The options say what to keep: distinct topologies, every height, and each run's trace."""
    if lengths is not None:
        check_choice("lengths", lengths, ("mean", "heights"))
    if lengths == "heights" and not rooted:
        raise InputError(
            "Only rooted trees have heights.",
            hint=Hint(
                'For clock trees give rooted=True, and for others lengths="mean".',
                "For clock trees give --rooted, and for others --branch-lengths mean.",
            ),
        )
    renaming = None if names is None else Renaming(names)
    sample, index = None, 0
    for run in runs:
        trees: Iterator[Tree] = each_tree(run)
        first = index
        for tree in renaming.read_ahead(trees) if renaming else trees:
            try:
                tree = renaming.tree(tree) if renaming else tree
                if sample is None:
                    sample = Sample(
                        Splits(tree.labels, rooted), lengths, topologies, heights, traces
                    )
                sample.add(tree, index)
            except InputError as error:
                raise located(error, index) from None
            index += 1
        if sample is None:
            traces = False
        else:
            sample.end_runs(is_empty=index == first)
    if sample is None:
        raise InputError("There are no trees.")
    if renaming:
        renaming.finish()
    return sample
