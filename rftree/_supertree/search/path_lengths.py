"""A tree from the sources' path lengths, to choose among supertrees that tie on their splits.

Splits place three taxa only if some source has all three. Path lengths need them only in pairs.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._base.clock import Clock
from rftree._kernels.splits.ancestors import Ancestors
from rftree._kernels.splits.paths import sum_above
from rftree._supertree.lengths.solver import Solver
from rftree._supertree.lengths.sums import PathSums, subtree_of
from rftree._supertree.lengths.unfixed import FreeChanges
from rftree._supertree.model.rings import from_ring, ring_of_nodes
from rftree._supertree.model.sources import Sources
from rftree._tree import Tree

MOST_TAXA = 1_500  # as joining takes cubic time
_TOLERANCE = 0.01  # of the fit, which only fills gaps


def join_by_paths(sources: Sources, best: Ints, clock: Clock) -> Ints | None:
    """A ring, or None if a source lacks lengths, if there are too many taxa, or if time is up.

    The ring `best` stands in for the pairs of taxa that no source has.
    """
    chosen = sources.informative()
    if not chosen or len(sources.labels) > MOST_TAXA:
        return None
    if not all(_has_lengths(sources.trees[source]) for source in chosen):
        return None
    totals, counts = sum_paths(sources, chosen, clock)
    if clock.is_over():
        return None
    means = totals / np.maximum(counts, 1)
    if not counts.all():
        means = np.where(counts, means, fit_paths(sources, chosen, best, clock, totals, counts))
    return join_neighbours(means, clock)


def _has_lengths(tree: Tree) -> bool:
    """Lengths that are all the same only hold the place of real ones."""
    lengths = tree.lengths[:-1].clip(0)
    return bool(np.isfinite(lengths).all() and lengths.min() < lengths.max())


def sum_paths(sources: Sources, chosen: list[int], clock: Clock) -> tuple[Floats, Floats]:
    """For each pair of tips: the sum of its paths in the chosen sources, and their number.

    Genes differ in rate, and studies in unit. So each source starts with a mean path of 1, and is
    then scaled to match the others on the pairs that they share.
    """

    def each_source() -> Iterator[tuple[tuple[Ints, ...], Floats]]:
        for source in chosen:
            if clock.is_over():
                return
            taxa, paths = sources.leaf_sets[source], _paths_of(sources.trees[source])
            yield np.ix_(taxa, taxa), paths / (paths.mean() or 1)

    totals, counts = np.zeros((2, sources.n_tips, sources.n_tips))
    for pairs, paths in each_source():
        totals[pairs] += paths
        counts[pairs] += 1
    for pairs, paths in each_source():
        others, n_others = totals[pairs] - paths, counts[pairs] - 1
        theirs, own = others.sum(), (n_others * paths).sum()
        if theirs > 0 and own > 0:
            totals[pairs] = others + paths * (theirs / own)
    return totals, counts


def _paths_of(tree: Tree) -> Floats:
    """Between each two leaves, in units of the longest edge."""
    lengths = tree.lengths[:-1].clip(0)
    return _paths_among(tree, lengths / lengths.max(), np.flatnonzero(tree.is_leaf))


def _paths_among(tree: Tree, lengths: Floats, nodes: np.ndarray) -> Floats:
    """In post-order, two nodes' ancestor is the greatest for the neighbours between them."""
    ordered, ranks = np.unique(nodes.astype(np.intc), return_inverse=True)
    of_neighbours = np.append(np.intp(0), Ancestors(tree.parents).of_neighbours(ordered))
    upper = np.maximum.accumulate(np.triu(np.tile(of_neighbours, (len(nodes), 1)), 1), axis=1)
    shared = sum_above(tree.parents, np.append(lengths, 0))[upper + upper.T + np.diag(ordered)]
    paths: Floats = shared.diagonal()[:, None] + shared.diagonal() - 2 * shared
    return paths if np.array_equal(ordered, nodes) else paths[np.ix_(ranks, ranks)]


def fit_paths(
    sources: Sources, chosen: list[int], ring: Ints, clock: Clock, totals: Floats, counts: Floats
) -> Floats:
    """The ring's path between each two tips, with fitted lengths, on the scale of `totals`."""
    tree = from_ring(ring, sources)
    nodes = np.flatnonzero(tree.is_leaf).astype(np.intc)[np.argsort(sources.taxa.find(tree.labels))]
    ancestors = Ancestors(tree.parents)
    each = (subtree_of(ancestors, sources.trees[s], nodes[sources.leaf_sets[s]]) for s in chosen)
    subtrees = [subtree for subtree in each if subtree]
    sums = PathSums(tree.parents, subtrees, np.ones(len(subtrees)))
    lengths = FreeChanges(sums).evened(
        Solver(sums, _TOLERANCE, clock).solve().lengths(tree.parents)
    )
    paths = _paths_among(tree, lengths, np.append(nodes, np.intc(len(lengths)))[: sources.n_tips])
    return paths * float(totals.sum() / ((counts * paths).sum() or 1))


def join_neighbours(paths: Floats, clock: Clock) -> Ints | None:
    """The ring of Saitou and Nei (1987), or None if time runs out."""
    n_tips = len(paths)
    paths = paths.astype(np.float32)  # quicker, and blind to how a solver rounds
    np.fill_diagonal(paths, 0)
    tops = list(range(0, 2 * n_tips, 2))  # the lower end of the edge above each subtree
    nodes: list[tuple[int, int, int]] = []
    for n_left in range(n_tips, 3, -1):
        if clock.is_over():
            return None
        remoteness = paths.sum(axis=1) / np.float32(n_left - 2)
        costs = paths - remoteness
        np.fill_diagonal(costs, np.inf)
        one = int(np.argmin(costs.min(axis=1) - remoteness))
        kept, dropped = sorted((one, int(np.argmin(costs[one]))))
        end = 2 * (n_tips + len(nodes))
        nodes.append((end, tops[kept] + 1, tops[dropped] + 1))
        tops[kept] = end
        paths[kept] = paths[:, kept] = (paths[kept] + paths[dropped] - paths[kept, dropped]) / 2

        tops[dropped] = tops[-1]  # the last subtree fills the gap
        paths[dropped] = paths[-1]
        paths[:, dropped] = paths[:, -1]
        tops, paths = tops[:-1], paths[:-1, :-1]
    return ring_of_nodes([*nodes, (tops[0] + 1, tops[1] + 1, tops[2] + 1)], n_tips)
