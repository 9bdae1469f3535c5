"""Sum up a set of trees: the frequencies of its splits, and its consensus."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rftree._base.arguments import Ints, check_nonnegative
from rftree._base.errors import Hint, InputError, located, quote, warn
from rftree._base.memory import check_memory
from rftree._base.pickling import Public
from rftree._kernels.splits.consensus import GrowingTree
from rftree._splits.diagnostics import asdsf
from rftree._splits.table import TIED, Frequencies, Splits, Tally
from rftree._tree import SplitDict, Tree, TreeLike, each_tree, warn_if_unrooted

_BYTES_PER_SPLIT, _BYTES_PER_LABEL = 300, 50  # of a frozenset in a dict, about


def split_frequencies(
    trees: Iterable[TreeLike], *, rooted: bool = False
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
    tally, _ = _count([trees], rooted)
    return _by_split(tally.splits, tally.frequencies())


def consensus(
    trees: Iterable[TreeLike], *, min_frequency: float = 0.5, rooted: bool = False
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
    """
    min_frequency = _check_frequency(min_frequency)
    tally, _ = _count([trees], rooted)
    return consensus_of(tally.splits, tally.frequencies(), min_frequency)


@dataclass(frozen=True)
class Summary(Public):
    """What `summarize` found.

    Attributes
    ----------
    consensus
        The `consensus` of all the trees.
    n_trees
        How many they are.
    asdsf
        The average standard deviation of split frequencies among the runs, over the splits that
        reach 0.1 in some run. Below 0.01, runs are usually taken to agree. It is None for one
        run, if a run has but one tree, and if no split reaches 0.1.
    frequencies
        The part of `split_frequencies` above `min_frequency`, or None unless it was asked for.
    """

    consensus: Tree
    n_trees: int
    asdsf: float | None
    frequencies: dict[frozenset[str], float] | None


def summarize(
    runs: Iterable[Iterable[TreeLike]],
    *,
    min_frequency: float = 0.5,
    rooted: bool = False,
    frequencies: bool = False,
) -> Summary:
    """The `consensus` of several runs of a sampler, and how well they agree, in one pass.

    Parameters
    ----------
    runs
        The trees of each run, after its burn-in. Errors count the trees through all the runs.
    min_frequency, rooted
        As for `consensus`.
    frequencies
        List the splits too. As sets of labels they take far more memory than the tree does.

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
    tally, by_run = _count(runs, rooted)
    pooled = tally.frequencies()
    spread = asdsf(by_run) if len(by_run) > 1 else math.nan
    return Summary(
        consensus=consensus_of(tally.splits, pooled, min_frequency),
        n_trees=tally.n_trees,
        asdsf=None if math.isnan(spread) else spread,
        frequencies=_by_split(tally.splits, _above(pooled, min_frequency)) if frequencies else None,
    )


def consensus_of(splits: Splits, frequencies: Frequencies, min_frequency: float = 0.5) -> Tree:
    """`consensus`, for trees that are already counted."""
    table = splits.table
    growing = GrowingTree(table)
    n_nodes_if_binary = 2 * table.n_taxa - 2 + table.rooted
    sizes, hashes = table.sizes_and_hashes()
    first_tie = None
    for group in _groups(_above(frequencies, min_frequency)):
        if growing.n_nodes >= n_nodes_if_binary:
            break
        # Small sides first is quickest. The hash then breaks ties whatever the order of the trees.
        group = group[np.lexsort((hashes[group], sizes[group]))]
        if growing.n_nodes > table.n_taxa + 1:
            group = np.array(growing.compatible(group), np.intc)
        if growing.add(group.tolist()) and first_tie is None:
            first_tie = float(frequencies.of(group).max())
    if first_tie is not None:
        _warn_of_tie(first_tie)
    parents, numbers = growing.arrays()
    supports = np.where(numbers < table.n_taxa, np.nan, frequencies.of(numbers))
    return _in_label_order(parents, splits.labels, supports.tolist())


def _check_frequency(value: float) -> float:
    if (frequency := check_nonnegative("min_frequency", value)) > 1:
        raise InputError(f"min_frequency must be from 0 to 1, as in 0.95, not {frequency:g}.")
    return frequency


def _count(runs: Iterable[Iterable[TreeLike]], rooted: bool) -> tuple[Tally, list[Frequencies]]:
    """All the trees, and the frequencies in each run unless one is too short to have any."""
    pooled: Tally | None = None
    by_run: list[Frequencies] = []
    are_samples, has_told_of_root, number = True, False, 0
    for trees in runs:
        tally = None
        for tree in each_tree(trees):
            number += 1
            pooled = pooled or Tally(Splits(tree.labels, rooted))
            tally = tally or (Tally(pooled.splits) if are_samples else pooled)
            has_told_of_root = has_told_of_root or warn_if_unrooted(tree, rooted, "A tree")
            try:
                tally.add(pooled.splits.number(tree), tree.weight)
            except InputError as error:
                raise located(error, number - 1) from None
        if pooled and tally and tally is not pooled:
            pooled.merge(tally)
        if tally and are_samples and tally.n_trees > 1 and 0 < tally.weight < math.inf:
            by_run.append(tally.frequencies())
        else:
            are_samples, by_run = False, []
    if pooled is None:
        raise InputError("There are no trees.")
    return pooled, by_run


def _by_split(splits: Splits, frequencies: Frequencies) -> SplitDict:
    table, n = splits.table, splits.table.n_taxa
    sizes, hashes = table.sizes_and_hashes()[:, frequencies.numbers]
    n_labels = int(np.sum(sizes if table.rooted else np.minimum(sizes, n - sizes), dtype=np.int64))
    n_bytes = _BYTES_PER_SPLIT * len(sizes) + _BYTES_PER_LABEL * n_labels
    check_memory(n_bytes, f"The list of {len(sizes):,} splits")
    everything = frozenset(splits.labels)

    def side(number: int) -> frozenset[str]:
        labels = frozenset([splits.labels[taxon] for taxon in table.taxa(number)])
        return labels if table.rooted or 2 * len(labels) < n else everything - labels

    order = np.lexsort((hashes, sizes, -frequencies.values))
    sides = map(side, frequencies.numbers[order].tolist())
    return SplitDict(zip(sides, frequencies.values[order].tolist(), strict=True))


def _above(frequencies: Frequencies, least: float) -> Frequencies:
    """The splits that are more frequent than `least`, or are in every tree."""
    numbers, values = frequencies
    kept = (values > least * (1 + TIED)) | (values == 1)
    return Frequencies(numbers[kept], values[kept])


def _groups(frequencies: Frequencies) -> Iterator[Ints]:
    """The majority's splits, which cannot conflict, and then each group of tied splits in turn."""
    order = np.argsort(-frequencies.values)
    numbers, values = frequencies.numbers[order], frequencies.values[order]
    is_first = (values[1:] < values[:-1] * (1 - TIED)) & (values[1:] <= 0.5 * (1 + TIED))
    for start, stop in pairwise([0, *(1 + np.flatnonzero(is_first)), len(numbers)]):
        yield numbers[start:stop]


def _warn_of_tie(frequency: float) -> None:
    level = f"{np.ceil(frequency * (1 - TIED) * 10**6) / 10**6:g}"
    purpose = f"{level} leaves them out."
    warn(
        f"Conflicting splits tie at a frequency of {level}, so the choice among them was "
        "arbitrary, and no edge with that support or less is a finding.",
        hint=Hint(f"min_frequency={purpose}", f"--min-frequency {purpose}"),
    )


def _in_label_order(parents: Ints, labels: tuple[str, ...], supports: list[float]) -> Tree:
    """The tree with its subtrees in the order of their first labels. The leaves come first."""
    above, order, is_placed = parents.tolist(), [], [False] * len(parents)
    for node in range(len(labels)):
        while node >= 0 and not is_placed[node]:
            order.append(node)
            is_placed[node], node = True, above[node]
    places = np.append(np.argsort(order), -1)
    return Tree.from_parents(
        places[parents[order]], labels, supports=[supports[node] for node in order]
    )
