"""The taxa that move between trees, and what dropping them gains: docs/method/metrics.md."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rftree._base.arguments import Floats, Ints, Progress, check_progress
from rftree._base.errors import InputError, Nth, name_a_few, quote
from rftree._base.records import Record
from rftree._base.threads import count_threads, map_threads
from rftree._compare.pairing import Paired, Pairings
from rftree._genes.reference import JudgedTree
from rftree._kernels.edges.overlay import Column
from rftree._leaves import Names, Taxa, renamed, renamed_with
from rftree._splits import consensus
from rftree._stability.edges import EdgesAgainst
from rftree._stability.supports import check_set, weighted_pairs
from rftree._tree import (
    Tree,
    TreeLike,
    as_tree,
    each_tree,
    supports_of,
    to_edges,
    warn_if_unrooted,
    without,
)

_MOST_PAIRS, _MOST_PAIRED_LEAVES = 2_000, 1_000_000  # unless there are more trees than that
_ROUNDING = 1e-9


def rogue_taxa(
    trees: Iterable[TreeLike],
    *,
    tree: TreeLike | None = None,
    rooted: bool = False,
    names: Names | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> dict[str, float]:
    """Each taxon's score from 0 to 1, the least stable first.

    The score is the share of the nearly matched splits for which the taxon must move. A split is
    nearly matched in another tree if its transfer index is at most 1, or 0.3 of the greatest that
    it could be. Trees count by their weights, and each pair is compared on the leaves that it
    shares. A taxon that is in no pair with such a split has NaN.

    Parameters
    ----------
    trees
        A sample, two trees, or genes.
    tree
        Match its splits in each of `trees`, and score its leaves alone. Without it the trees are
        compared with each other: in all pairs or, if they are many, in evenly spaced ones.
    progress
        Called with the number of pairs so far, and 0 for their unknown total.

    References
    ----------
    Lemoine et al. (2018), Renewing Felsenstein's phylogenetic bootstrap in the era of big data,
    Nature 556: 452-456.

    Examples
    --------
    >>> scores = rogue_taxa(["(((a,x),b),c,(d,(e,f)));", "((a,b),c,(d,(e,(f,x))));"])
    >>> next(iter(scores))
    'x'
    """
    threads, rooted = count_threads(threads), bool(rooted)
    check_progress(progress)
    if tree is None:
        sample, taxa = list(renamed(each_tree(trees), names)), Taxa()
        pairs = _pairs_within(sample, [taxa.add(each.labels) for each in sample], rooted)
    else:
        reference, others = renamed_with(as_tree(tree), each_tree(trees), names)
        pairs, taxa = weighted_pairs(reference, others, rooted, True), Taxa(reference.labels)

    def blame_in(task: tuple[Paired, float]) -> tuple[Sequence[str], Floats, float]:
        paired, weight = task
        blame, n_splits = EdgesAgainst(paired, rooted).blame()
        return paired.a.labels, weight * blame[: paired.a.n_leaves], weight * n_splits

    moves, splits = np.zeros((2, len(taxa)))
    for done, (labels, blame, n_splits) in enumerate(map_threads(blame_in, pairs, threads), 1):
        numbers = taxa.find(labels)
        moves[numbers] += blame
        splits[numbers] += n_splits
        if progress is not None:
            progress(done, 0)
    if not splits.any():
        raise InputError(
            "No split of one tree is nearly matched in another, so the taxa cannot be ranked.",
            hint="The trees must share four taxa or more, and be alike on them.",
        )
    with np.errstate(invalid="ignore"):
        scores = moves / splits
    labels = taxa.labels
    return {labels[i]: float(scores[i]) for i in np.lexsort((np.array(labels), -scores.round(12)))}


def _pairs_within(
    trees: list[Tree], taxa: list[Ints], rooted: bool
) -> Iterator[tuple[Paired, float]]:
    """Each tree with a few others that share enough taxa, and the product of their weights."""
    check_set(len(trees), sum(tree.weight for tree in trees))
    if (n := len(trees)) < 2:
        raise InputError("Taxa can move only between two trees or more, and there is one.")
    any(warn_if_unrooted(tree, rooted, Nth("tree", index)) for index, tree in enumerate(trees))
    n_pairs = min(_MOST_PAIRS, _MOST_PAIRED_LEAVES // max(map(len, taxa)))
    n_partners = min(max(n_pairs // n, 1), n - 1)
    steps = [n * k // (n_partners + 1) for k in range(1, n_partners + 1)]
    heaviest = max(tree.weight for tree in trees)
    for first, tree in enumerate(trees):
        partners = [
            trees[second]
            for second in ((first + step) % n for step in steps)
            if np.isin(taxa[first], taxa[second]).sum() + rooted >= 4
        ]
        for other, paired in zip(partners, Pairings(tree, partners, True), strict=True):
            yield paired, (tree.weight / heaviest) * (other.weight / heaviest)


@dataclass(frozen=True)
class RogueGains(Record):
    """What `rogue_gains` found.

    Attributes
    ----------
    gains
        For each candidate, how much the sum of supports rises if it too is dropped.
    dropped
        The candidates whose gain is above 0.
    before, after
        The sum of supports, each from 0 to 1, with every taxon and without the dropped ones.
    """

    gains: dict[str, float]
    dropped: tuple[str, ...]
    before: float
    after: float


def rogue_gains(
    trees: Iterable[TreeLike],
    candidates: Iterable[str],
    *,
    tree: TreeLike | None = None,
    rooted: bool = False,
    names: Names | None = None,
    progress: Progress | None = None,
) -> RogueGains:
    """Try dropping each candidate in turn, and leave it out if the sum of supports rises.

    The supports are those of the majority-rule consensus of the pruned trees. With `tree`, they
    are its gene concordance factors, and the trees may lack taxa. A tree with one leaf less has
    one edge less, so dropping a stable taxon loses about 1. The trees are pruned, and not inferred
    again.

    Parameters
    ----------
    candidates
        Labels, such as the first few of `rogue_taxa`.

    Examples
    --------
    >>> trees = ["(((a,x),b),c,(d,(e,f)));", "((a,b),c,(d,(e,(f,x))));"]
    >>> rogue_gains(trees, ["x", "a"])
    RogueGains(gains={'x': 3.0, 'a': -1.0}, dropped=('x',), before=0.0, after=3.0)
    """
    check_progress(progress)
    if not isinstance(candidates, Iterable):
        raise InputError(f"candidates must be a list of labels, not {quote(candidates)}.")
    candidates = list(dict.fromkeys([candidates] if isinstance(candidates, str) else candidates))
    if tree is None:
        genes, pruned = None, list(renamed(each_tree(trees), names))
    else:
        reference, others = renamed_with(as_tree(tree), each_tree(trees), names)
        genes, pruned = list(others), [reference]
        check_set(len(genes), sum(gene.weight for gene in genes))

    def total(trees: list[Tree]) -> float:
        if genes is not None:
            return _sum_of_factors(JudgedTree(trees[0], rooted), genes)
        summary = consensus(trees, rooted=rooted)
        return math.fsum(to_edges(summary, supports_of(summary, rooted), rooted))

    before = best = total(pruned)
    is_known = Taxa(pruned[0].labels).find(map(str, candidates)) >= 0
    if unknown := [label for label, known in zip(candidates, is_known, strict=True) if not known]:
        raise InputError(f"The trees have no leaf named {name_a_few(unknown)}.")
    gains: dict[str, float] = {}
    for label in candidates:
        fewer = [_without_taxon(each, Taxa([label])) for each in pruned]
        gain = total(fewer) - best
        gains[label] = gain if abs(gain) > _ROUNDING else 0.0
        if gains[label] > 0:
            pruned, best = fewer, best + gain
        if progress is not None:
            progress(len(gains), len(candidates))
    return RogueGains(gains, tuple(label for label in gains if gains[label] > 0), before, best)


def _without_taxon(tree: Tree, taxon: Taxa) -> Tree:
    removed = tree.is_leaf.copy()
    removed[removed] = taxon.find(tree.labels) == 0
    return without(tree, removed) if tree.n_leaves > 1 else tree


def _sum_of_factors(reference: JudgedTree, genes: list[Tree]) -> float:
    tallies = np.zeros((reference.shape.n_inner, len(Column)))
    for gene in genes:
        reference.lay(gene)
        reference.overlay.tally(tallies, gene.weight)
    tested = tallies[tallies[:, Column.DECISIVE] > 0]
    return math.fsum(tested[:, Column.AGREE] / tested[:, Column.DECISIVE])
