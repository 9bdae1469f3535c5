"""The edges on which two trees conflict, the firmest first."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._base.errors import warn
from rftree._base.memory import check_memory
from rftree._base.records import Record
from rftree._compare.pairing import pair_two
from rftree._genes.names import name_clades
from rftree._io.supports import scale_of
from rftree._kernels.tree.topology import count_below
from rftree._leaves import Names, renamed_with
from rftree._stability.edges import EdgesAgainst, pruned_edges
from rftree._tree import Tree, TreeLike, as_tree, shape_of, supports_of

_BYTES_PER_MOVED_LEAF = 64


@dataclass(frozen=True)
class Difference(Record):
    """An edge of one tree that cannot be in the other. `differences` lists them.

    Attributes
    ----------
    tree
        0 if the edge is the first tree's, and 1 if it is the second's.
    node, name
        The node of that tree below the edge, and its name as in `Concordance.names`.
    support
        The edge's support as written, or NaN.
    rival_support, rival_node
        The best support, as written, among the other tree's edges that conflict with it; and the
        node below such an edge.
    firmness
        The lesser of the two supports, each from 0 to 1. A tree that has no supports at all is
        left out of that. NaN if a support is missing.
    size
        The leaves on the edge's smaller side.
    transfer_index
        The fewest leaves to move to make it a split of the other tree: from 1 to ``size - 1``.
    moved
        Those leaves. If the roots count, the root is one more leaf: see `moves_root`.
    is_tied
        True if other leaves, as few, would do. Then `moved` has those that move most elsewhere.
    moves_root
        True if the root must move too.
    """

    tree: int
    node: int
    name: str
    support: float
    rival_support: float
    rival_node: int
    firmness: float
    size: int
    transfer_index: int
    moved: frozenset[str]
    is_tied: bool
    moves_root: bool


def differences(
    a: TreeLike,
    b: TreeLike,
    *,
    rooted: bool = False,
    prune: bool = False,
    names: Names | None = None,
) -> list[Difference]:
    """The edges of both trees that conflict with the other tree, the firmest first.

    Equally firm ones come by their transfer index, the greatest first. An edge that the other tree
    merely leaves in a polytomy is no conflict. The options are those of `distance`. Edges that
    pruning joins are one, with the best of their supports.

    Examples
    --------
    >>> a, b = "(((a,x)90,b)99,c,(d,e)80);", "((a,b)1.0,c,(d,(e,x)0.6)0.95);"
    >>> first = differences(a, b)[0]
    >>> first.name, first.support, first.rival_support, set(first.moved)
    ('(a .. b: 3)', 99.0, 0.95, {'x'})
    """
    return TwoTrees(a, b, rooted, prune, names).differences()


class TwoTrees:
    """Two trees as given, and `paired` on the leaves that they share."""

    def __init__(
        self, a: TreeLike, b: TreeLike, rooted: bool, prune: bool, names: Names | None
    ) -> None:
        a, (b,) = renamed_with(as_tree(a), [as_tree(b)], names)
        self.rooted = rooted = bool(rooted)
        self.paired = pair_two(a, b, rooted, prune, None)
        self.sides = (
            _Side(a, self.paired.a, rooted, "first"),
            _Side(b, self.paired.b, rooted, "second"),
        )

    def differences(self) -> list[Difference]:
        edges = [EdgesAgainst(self.paired, self.rooted, side) for side in (0, 1)]
        n_moved = sum(int(each.indices.sum(dtype=np.int64)) for each in edges)
        check_memory(_BYTES_PER_MOVED_LEAF * n_moved, "Listing the leaves that must move")
        blame = edges[0].blame()[0] + edges[1].blame()[0]
        blame[self.paired.a.n_leaves :] = -n_moved  # the root moves only if nothing else will do
        found = [*self._of_side(0, edges[0], blame), *self._of_side(1, edges[1], blame)]
        return sorted(
            found, key=lambda d: (1 if math.isnan(d.firmness) else -d.firmness, -d.transfer_index)
        )

    def _of_side(self, side: int, edges: EdgesAgainst, blame: Floats) -> Iterator[Difference]:
        own, other, labels = self.sides[side], self.sides[1 - side], self.paired.a.labels
        names = name_clades(own.tree)
        for edge in np.flatnonzero(edges.indices).tolist():
            if (explained := edges.moves.explain(edge, other.supports, blame)) is None:
                continue
            rival, taxa, is_tied = explained
            shares = [s.supports[e] / s.scale for s, e in [(own, edge), (other, rival)] if s.scale]
            moved = frozenset(labels[taxon] for taxon in taxa.tolist() if taxon < len(labels))
            yield Difference(
                tree=side,
                node=int(own.nodes[edge]),
                name=names[own.nodes[edge]],
                support=float(own.supports[edge]),
                rival_support=float(other.supports[rival]),
                rival_node=int(other.nodes[rival]),
                firmness=float(np.min([*shares, 1])) if shares else math.nan,
                size=int(edges.sizes[edge]),
                transfer_index=len(taxa),
                moved=moved,
                is_tied=is_tied,
                moves_root=len(moved) < len(taxa),
            )


class _Side:
    """For each edge of a pruned tree's Shape, a node of the whole tree and its support."""

    def __init__(self, tree: Tree, pruned: Tree, rooted: bool, which: str) -> None:
        self.tree, self.edges = tree, pruned_edges(tree, pruned, rooted)
        supports = supports_of(tree, rooted)
        # The last node to be written wins: the best supported, and of those the smallest.
        order = np.lexsort(
            (-count_below(tree.parents, tree.is_leaf), np.nan_to_num(supports, nan=-1))
        )
        self.nodes: Ints = np.zeros(shape_of(pruned, rooted).n_inner, np.intc)
        self.nodes[self.edges[order]] = order
        self.supports = supports[self.nodes]
        self.scale = _full_support(supports, which)


def _full_support(supports: Floats, which: str) -> int:
    """The value that means certainty, or 0 if the tree has no supports to go by."""
    if np.isnan(supports).all():
        return 0
    least, most = np.nanmin(supports), np.nanmax(supports)
    if least < 0 or scale_of(most) > 1:
        warn(
            f"The {which} tree's supports run from {least:g} to {most:g}, so they are neither "
            "probabilities nor percentages. They play no part in a conflict's firmness."
        )
        return 0
    return 100 if scale_of(most) else 1
