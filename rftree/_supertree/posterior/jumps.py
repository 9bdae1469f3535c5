"""Moves that take a chain from one peak straight to another, however deep the valley between.

Two trees differ in some regions: the polytomies of their strict consensus. A jump swaps one tree's
resolution of a region for the other's, in any tree that has either. So it is its own reverse, and
works while the rest of the tree varies.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rftree._base.arguments import Ints
from rftree._kernels.supertree.chain import Jumps, hash_nodes
from rftree._supertree.model.packing import firsts, sizes

Node = tuple[int, int, int]  # the hashes of a clade and of its children
Jump = tuple[tuple[Node, Node], ...]  # the nodes of the two resolutions, in pairs


def jumps_between(one: Ints, other: Ints) -> list[Jump]:
    """One for each region in which these rings differ, and one for all of those at once."""
    ours, theirs = hash_nodes(one), hash_nodes(other)
    jumps = []
    for top in sorted(ours):
        if top in theirs and ours[top] != theirs[top]:
            ways = sorted([_region(top, ours, theirs), _region(top, theirs, ours)])
            jumps.append(tuple(zip(*ways, strict=True)))
    if len(jumps) > 1:  # Z can make two changes good together, when each is bad alone
        pairs = (pair for jump in jumps for pair in jump)
        jumps.append(tuple((a, b) if ours.get(a[0]) == a[1:] else (b, a) for a, b in pairs))
    return jumps


def _region(
    top: int, own: dict[int, tuple[int, int]], other: dict[int, tuple[int, int]]
) -> list[Node]:
    """The nodes of one tree, from a clade that both have down to the next that both have."""
    clades = [top]
    for clade in clades:
        clades += [child for child in own[clade] if child in own and child not in other]
    return [(clade, *own[clade]) for clade in clades]


def as_kernel(jumps: Sequence[Jump], n_tips: int) -> Jumps:
    nodes = np.array([pair for jump in jumps for pair in jump], np.uint64)
    hashes, numbers = np.unique(nodes.ravel(), return_inverse=True)
    return Jumps(n_tips, hashes, firsts(sizes(jumps)), numbers.astype(np.intc).reshape(-1, 2, 3))
