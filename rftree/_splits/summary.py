"""Sum up a set of trees: the frequencies of its splits, its consensus, and its runs' agreement."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from rftree._base.arguments import Ints, check_nonnegative
from rftree._base.errors import InputError, quote
from rftree._base.pickling import Public
from rftree._leaves import Names
from rftree._splits.choosing import above
from rftree._splits.diagnostics import (
    LEAST_ESS,
    MOST_ASDSF,
    MOST_DIFFERENCE,
    asdsf,
    compare_chains,
    differences_among,
    ess_of_traces,
)
from rftree._splits.lengths import heights_of
from rftree._splits.listing import by_split, by_splits
from rftree._splits.sample import count_sample
from rftree._splits.table import TIED, Frequencies, Splits, inner_splits
from rftree._tree import SplitDict, Tree, TreeLike

_LEAST_LISTED = 0.01  # of a split's greatest frequency in a run, in `run_frequencies`
_MOST_DISPUTED = 10


def split_frequencies(
    trees: Iterable[TreeLike], *, rooted: bool = False, names: Names | None = None
) -> dict[frozenset[str], float]:
    """The share of the trees' weight that has each non-trivial split, the most frequent first.

    The trees must have the same leaves. The keys are as in `Tree.splits`: the labels on the
    smaller side or, with ``rooted=True``, in the clade.

    Examples
    --------
    >>> found = split_frequencies(3 * ["((a,b),c,(d,e));"] + ["((a,c),b,(d,e));"])
    >>> [(sorted(split), frequency) for split, frequency in found.items()]
    [(['d', 'e'], 1.0), (['a', 'b'], 0.75), (['a', 'c'], 0.25)]
    """
    tally = count_sample([trees], rooted, names).tally
    return by_split(tally.splits, tally.frequencies())


def consensus(
    trees: Iterable[TreeLike],
    *,
    min_frequency: float = 0.5,
    rooted: bool = False,
    lengths: str | None = None,
    names: Names | None = None,
) -> Tree:
    """The tree of the most frequent splits, with their frequencies, from 0 to 1, as its supports.

    Each tree counts by its weight. The trees are taken one at a time, so with `iter_trees` the
    memory grows only with the number of distinct splits.

    Parameters
    ----------
    trees
        Trees on the same leaves. For different leaves, see `SupertreeModel`.
    min_frequency
        A split is kept if its frequency is above this, or is 1. So 0.5 gives the majority-rule
        consensus and 1 the strict one. Below 0.5 the consensus is greedy: splits are taken from
        the most frequent down, unless they conflict with one already taken. If conflicting
        splits tie there, a warning says so.
    rooted
        Count clades, with the roots where they were written.
    lengths
        "mean" gives each edge its mean length in the trees that have its split. "heights", for
        rooted clock trees, gives each node its clade's mean height above the youngest leaf. If
        that puts a clade above its parent, the less frequent of the two moves to the other's
        height, with a warning. Leaves never move.
    names
        New names for the leaves, as for `relabel_trees`.

    References
    ----------
    Margush and McMorris (1981), Consensus n-trees, Bull. Math. Biol. 43: 239-244.

    Examples
    --------
    >>> trees = 3 * ["((a,b),c,(d,e));"] + ["((a,c),b,(d,e));"]
    >>> consensus(trees).to_newick()
    '(a,b,(c,(d,e)1)0.75);'
    >>> consensus(trees, min_frequency=1).to_newick()
    '(a,b,c,(d,e)1);'
    >>> consensus(["(a:1,b:1,(c:1,d:1):2);", "(a:3,b:1,(c:1,d:1):4);"], lengths="mean").to_newick()
    '(a:2,b:1,(c:1,d:1)1:3);'
    """
    min_frequency = _check_frequency(min_frequency)
    return count_sample([trees], rooted, names, lengths).tree(min_frequency)


def most_credible_tree(
    trees: Iterable[TreeLike],
    *,
    rooted: bool = False,
    lengths: str | None = None,
    names: Names | None = None,
) -> Tree:
    """The topology among the trees whose splits have the greatest product of frequencies.

    With ``rooted=True`` this is the maximum clade credibility (MCC) tree. The frequencies are its
    supports. The arguments are as for `consensus`, but each distinct topology is kept in memory.
    If several tie, the first is taken, with a warning.

    Examples
    --------
    >>> trees = ["((a,c),b,(d,e));", "((a,b),c,(d,e));", "((a,b),d,(c,e));"]
    >>> most_credible_tree(trees).to_newick(digits=2)
    '(a,b,(c,(d,e)0.67)0.67);'
    """
    return count_sample([trees], rooted, names, lengths, topologies=True).tree()


@dataclass(frozen=True)
class Summary(Public):
    """What `summarize` found. If some run has but one tree, the trees are not taken as runs.

    Attributes
    ----------
    consensus
        The `consensus` of all the trees or, with ``best=True``, their `most_credible_tree`.
    n_trees
        How many they are.
    asdsf
        The average standard deviation of split frequencies among the runs, over the splits that
        reach 0.1 in some run. Below 0.01, runs are usually taken to agree. It is None for one
        run, if a run has but one tree, and if no split reaches 0.1.
    frequencies
        The part of `split_frequencies` above `min_frequency`, or None unless it was asked for.
    ess
        The topological effective sample size: how many independent trees the runs are worth
        together. Drift within a run lowers it, as does disagreement among runs. It is judged on as
        many evenly spaced trees of each run, 4,096 at most, and cannot exceed their number. It is
        None if the trees' weights differ, or if a run has fewer than four trees.
    n_runs
        How many runs there are, or 0 if the trees are not taken as runs.
    largest_difference
        The most by which two runs differ in the frequency of a split. None for one run.
    disputed
        Up to ten splits on which the runs differ most, the worst first, each with its frequency in
        each run. None for one run.
    run_distances
        For each run, the RF distance from `consensus` of evenly spaced trees, in their order.
    heights
        With ``lengths="heights"``, that of each node of `consensus`.
    height_intervals
        With ``intervals=True``, for each node the shortest interval that holds 95% of its clade's
        heights (the HPD). It is NaN for a clade that only one tree has.
    """

    consensus: Tree
    n_trees: int
    asdsf: float | None
    frequencies: dict[frozenset[str], float] | None
    # Older pickles lack the fields from here on, and take these defaults.
    ess: float | None = None
    n_runs: int = 0
    largest_difference: float | None = None
    disputed: dict[frozenset[str], tuple[float, ...]] | None = field(default=None, hash=False)
    run_distances: tuple[tuple[int, ...], ...] = field(default=(), repr=False)
    heights: tuple[float, ...] | None = field(default=None, repr=False)
    height_intervals: tuple[tuple[float, float], ...] | None = field(default=None, repr=False)

    @cached_property
    def run_frequencies(self) -> tuple[dict[frozenset[str], float], ...] | None:
        """For each run, its `split_frequencies`. None if the trees are not taken as runs.

        Splits are left out if they reach neither 0.01 in some run nor `min_frequency` in all the
        trees. The sets of labels are made when they are first asked for.
        """
        list_runs = vars(self).get("_list_runs")
        return None if list_runs is None else list_runs()

    @property
    def runs_agree(self) -> bool | None:
        """Whether `asdsf` is under 0.01, and `largest_difference` under 0.1. Or None."""
        if self.asdsf is None:
            return None
        return self.asdsf < MOST_ASDSF and (self.largest_difference or 0) < MOST_DIFFERENCE

    @property
    def converged(self) -> bool | None:
        """Whether the runs agree, and `ess` is 200 or more. None if that cannot be judged."""
        return self.runs_agree and (None if self.ess is None else self.ess >= LEAST_ESS)

    def __getstate__(self) -> dict[str, Any]:
        state = vars(self) | {"run_frequencies": self.run_frequencies}
        state.pop("_list_runs", None)
        return state


def summarize(
    runs: Iterable[Iterable[TreeLike]],
    *,
    min_frequency: float = 0.5,
    rooted: bool = False,
    frequencies: bool = False,
    lengths: str | None = None,
    best: bool = False,
    intervals: bool = False,
    names: Names | None = None,
) -> Summary:
    """The `consensus` of several runs of a sampler, and how well they agree, in one pass.

    Parameters
    ----------
    runs
        The trees of each run, after its burn-in. Errors count the trees through all the runs.
        Trees that differ in `Tree.run`, as in a RevBayes trace, are taken as separate runs.
    min_frequency, rooted, lengths, names
        As for `consensus`.
    frequencies
        List the splits too. As sets of labels they take far more memory than the tree does.
    best
        Give the `most_credible_tree` in place of the consensus.
    intervals
        With ``lengths="heights"``, give each height's 95% interval. That keeps every tree's heights
        in memory.

    References
    ----------
    Lakner et al. (2008), Efficiency of Markov chain Monte Carlo tree proposals in Bayesian
    phylogenetics, Syst. Biol. 57: 86-103.

    Examples
    --------
    >>> ab, ac = "((a,b),c,d);", "((a,c),b,d);"
    >>> summary = summarize([[ab, ab, ab, ac], [ab, ab, ac, ac]])
    >>> summary.consensus.to_newick(), round(summary.asdsf, 3)
    ('(a,b,(c,d)0.625);', 0.177)
    """
    min_frequency = _check_frequency(min_frequency)
    if isinstance(runs, str) or not isinstance(runs, Iterable):
        raise InputError(f"runs must hold a list of trees for each run, not {quote(runs)}.")
    if intervals and lengths != "heights":
        raise InputError('intervals=True needs lengths="heights".')
    sample = count_sample(
        runs, rooted, names, lengths, topologies=best, heights=intervals, traces=True
    )
    tree, splits, pooled = sample.tree(min_frequency), sample.splits, sample.tally.frequencies()
    by_run, traces = [run.frequencies for run in sample.runs], [run.trace for run in sample.runs]
    spread, largest = math.nan, None
    if len(by_run) > 1:
        spread, largest = asdsf(by_run), compare_chains(by_run)[1]
    kept = above(pooled, min_frequency)
    is_in_tree = np.zeros(splits.table.n_numbers, bool)
    is_in_tree[inner_splits(splits.number(tree), splits.table.n_taxa)] = True
    summary = Summary(
        consensus=tree,
        n_trees=sample.tally.n_trees,
        asdsf=None if math.isnan(spread) else spread,
        frequencies=by_split(splits, kept) if frequencies else None,
        ess=ess_of_traces(traces),
        n_runs=len(by_run),
        largest_difference=largest,
        disputed=_disputed(splits, by_run) if len(by_run) > 1 else None,
        run_distances=tuple(trace.distances(is_in_tree) for trace in traces),
        heights=tuple(heights_of(tree).tolist()) if lengths == "heights" else None,
        height_intervals=sample.height_intervals(tree) if intervals else None,
    )
    if by_run:
        vars(summary)["_list_runs"] = partial(_list_runs, splits, by_run, kept.numbers)
    return summary


def _list_runs(splits: Splits, runs: list[Frequencies], wanted: Ints) -> tuple[SplitDict, ...]:
    common = [run.numbers[run.values >= _LEAST_LISTED] for run in runs]
    listed = np.concatenate([wanted, *common])
    return tuple(by_splits(splits, [run.taken(np.isin(run.numbers, listed)) for run in runs]))


def _disputed(splits: Splits, runs: list[Frequencies]) -> dict[frozenset[str], tuple[float, ...]]:
    numbers, gaps = differences_among(runs)
    sizes, hashes = splits.table.sizes_and_hashes()[:, numbers]
    order = np.lexsort((hashes, sizes, -gaps.round(9)))[:_MOST_DISPUTED]
    numbers = numbers[order[gaps[order] > TIED]]
    sides = by_split(splits, Frequencies(numbers, -np.arange(len(numbers), dtype=float)))
    rows = np.transpose([run.of(numbers) for run in runs]).tolist()
    return dict(zip(sides, map(tuple, rows), strict=True))


def _check_frequency(value: float) -> float:
    if (frequency := check_nonnegative("min_frequency", value)) > 1:
        raise InputError(f"min_frequency must be from 0 to 1, as in 0.95, not {frequency:g}.")
    return frequency
