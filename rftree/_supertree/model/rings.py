"""Supertrees as the kernels hold them (_kernels/supertree/ring.pxd), and back."""

from __future__ import annotations

import numpy as np

from rftree._base.arguments import Ints
from rftree._kernels.supertree.chain import hash_splits
from rftree._kernels.supertree.rings import hang_ring
from rftree._supertree.model.packing import Hung, join
from rftree._supertree.model.sources import Sources
from rftree._tree import Tree, trusted_tree


def empty_ring(n_tips: int) -> Ints:
    return np.full(max(4 * n_tips - 6, 0), -1, np.intc)


def ring_of_nodes(nodes: list[tuple[int, int, int]], n_tips: int) -> Ints:
    """From the three ends that meet at each inner node."""
    ring = empty_ring(n_tips)
    ring[np.array(nodes)] = np.roll(nodes, -1, axis=1)
    return ring


def to_ring(hung: Hung, n_tips: int) -> Ints:
    """A ring of three tips or more, with room for the others. Polytomies become caterpillars."""
    parents = hung.parents.tolist()
    tops = (2 * hung.leaves).tolist()  # the lower end of the edge above each node, as it grows
    cycles, free = [], 2 * n_tips
    for node, parent in enumerate(parents[:-1]):
        if tops[parent] < 0:
            tops[parent] = tops[node]
            continue
        is_last = node == len(parents) - 2
        end = 2 * int(hung.tips[0]) + 1 if is_last else free
        cycles.append((end, tops[parent] + 1, tops[node] + 1))
        tops[parent], free = end, free + 2
    return ring_of_nodes(cycles, n_tips)


def ring_of(tree: Tree, sources: Sources) -> Ints:
    """`tree` has just the sources' taxa."""
    if sources.n_tips < 3:
        return empty_ring(sources.n_tips)
    return to_ring(sources.hang(tree), sources.n_tips)


def ring_arrays(ring: Ints, sources: Sources) -> tuple[Ints, Ints]:
    """The parents, in Tree's form, and each leaf's taxon. Equal topologies give equal arrays."""
    if sources.rooted:
        parents, leaves = hang_ring(ring, sources.root)
    else:  # the first taxon joins the node that hangs from it
        parents, leaves = hang_ring(ring, 0)
        parents, leaves = join([[len(parents)], parents + (parents >= 0)]), join([[0], leaves])
    return parents, leaves[leaves >= 0]


def split_hashes(ring: Ints) -> frozenset[int]:
    """Equal topologies give equal sets."""
    return frozenset(hash_splits(ring[None])[0].tolist())


def from_ring(ring: Ints, sources: Sources) -> Tree:
    parents, taxa = ring_arrays(ring, sources)
    return trusted_tree(parents, tuple(map(sources.labels.__getitem__, taxa.tolist())))
