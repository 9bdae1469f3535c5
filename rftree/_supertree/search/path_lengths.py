"""A tree from the sources' path lengths, to choose among supertrees that tie on their splits.

Splits place three taxa only if some source has all three. Path lengths need them only in pairs.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._base.clock import Clock
from rftree._kernels.splits.ancestors import Ancestors
from rftree._kernels.supertree.rings import hang_ring
from rftree._supertree.model.rings import ring_of_nodes
from rftree._supertree.model.sources import Sources
from rftree._tree import Tree, depths_of

MOST_TAXA = 1_500  # as joining takes cubic time
_SHORTNESS = 1e-3  # the weight, against one path, of the guess that an edge has no length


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
    if not counts.all():  # the fit is costly, and cannot look at the clock
        means = np.where(counts, means, fit_paths(best, means, counts))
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
    depths = depths_of(tree.parents, lengths / lengths.max())
    return _paths(depths, _ancestors(tree.parents, tree.is_leaf))


def _ancestors(parents: Ints, is_tip: np.ndarray) -> Ints:
    """Of each two tips: the greatest among those of the neighbours from one to the other."""
    nodes = np.flatnonzero(is_tip).astype(np.intc)
    of_neighbours = np.append(0, Ancestors(parents.astype(np.intc)).of_neighbours(nodes))
    upper = np.maximum.accumulate(np.triu(np.tile(of_neighbours, (len(nodes), 1)), 1), axis=1)
    ancestors: Ints = upper + upper.T + np.diag(nodes)
    return ancestors


def _paths(depths: Floats, ancestors: Ints) -> Floats:
    shared = depths[ancestors]
    paths: Floats = shared.diagonal()[:, None] + shared.diagonal() - 2 * shared
    return paths


def fit_paths(ring: Ints, means: Floats, counts: Floats) -> Floats:
    """The ring's path between each two tips, with the lengths that fit `means` by least squares."""
    from scipy import sparse

    parents, tips = hang_ring(ring, 0)
    n_nodes = len(parents) + 1  # tip 0 comes last, as the root
    parents, tips = np.append(parents[:-1], [n_nodes - 1, -1]), np.append(tips, 0)
    order = np.argsort(tips[tips >= 0])
    ancestors = _ancestors(parents, tips >= 0)[np.ix_(order, order)]

    # The unknowns are the nodes' depths. A path depends on three of them, and an edge on two.
    depth = sparse.identity(n_nodes, format="csr")
    a, b = np.nonzero(np.triu(counts, 1))
    paths = depth[ancestors[a, a]] + depth[ancestors[b, b]] - 2 * depth[ancestors[a, b]]
    edges = sparse.vstack([depth[:-1] - depth[parents[:-1]], depth[-1]])
    weighted = paths.T @ sparse.diags(counts[a, b])
    normal = weighted @ paths + _SHORTNESS * edges.T @ edges
    return _paths(np.linalg.solve(normal.toarray(), weighted @ means[a, b]), ancestors)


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
