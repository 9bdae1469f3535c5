"""Move a tree's root, as plain fields. Every length and support stays on its split."""

from __future__ import annotations

from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from rftree._base.errors import Hint, InputError, name_a_few
from rftree._io.fields import Fields
from rftree._io.supports import support_values
from rftree._kernels.tree import topology
from rftree._tree.edit import find_leaves, root_halves, sorted_by, without

if TYPE_CHECKING:
    from numpy.typing import NDArray

_ROUNDING = 1e-14  # of the longest path: a midpoint that is nearer to a node lies on it
_USE_AN_OUTGROUP = Hint("Use Tree.reroot with an outgroup.", "Use --outgroup.")


def on_outgroup(tree: Fields, in_outgroup: NDArray[np.bool_], resolve: bool) -> Fields:
    """Put the root midway along the edge that parts the marked leaves from the others.

    Where a polytomy parts them, `resolve` adds that edge. Otherwise the polytomy is the root.
    """
    n_leaves, n_marked = len(tree.labels), int(in_outgroup.sum())
    if n_marked == n_leaves:
        raise InputError("The outgroup holds every leaf of the tree, so it leaves no ingroup.")
    is_leaf = find_leaves(tree.parents)
    sizes = topology.count_below(tree.parents, is_leaf)
    marked = topology.count_below(tree.parents, in_outgroup)
    # The size of the side of each edge that holds the whole outgroup, if either does.
    side_sizes = np.select([marked == n_marked, marked == 0], [sizes, n_leaves - sizes], n_leaves)
    node = int(np.argmin(side_sizes))
    is_below = bool(marked[node])
    if side_sizes[node] == n_marked:
        return tree if node in root_halves(tree.parents) else _on_edge(tree, node, is_below)

    # Only the first node with both kinds of leaves below it can have one kind on each side.
    hub = int(np.argmax((marked > 0) & (marked < sizes)))
    n_marked_above, n_above = n_marked - marked[hub], n_leaves - sizes[hub]
    if n_marked_above in (0, n_above):
        is_below = not n_marked_above
        grouped = _grouped(tree, hub, (tree.parents == hub) & ((marked > 0) == is_below))
        rooted = _on_edge(grouped, len(tree.parents), is_below)
        return rooted if resolve else _without_root_edges(rooted, [0, 1])

    end = int(is_leaf[: node + 1].sum())
    on_side = np.full(n_leaves, not is_below)
    on_side[end - sizes[node] : end] = is_below
    on_side |= side_sizes[node] == n_leaves
    others = list(compress(tree.labels, on_side & ~in_outgroup[is_leaf]))
    raise InputError(
        "The outgroup is not one side of a split: the smallest side that holds it also holds "
        f"{name_a_few(others)}.",
        hint="Name a group that the tree has, or a single leaf.",
    )


def at_midpoint(tree: Fields) -> Fields:
    """Put the root halfway along the longest path between two leaves."""
    if len(tree.labels) == 1:
        return tree
    lengths = _scaled_lengths(tree)
    parents = tree.parents.tolist()
    reach = [0.0] * len(parents)  # the length from each node down to its farthest leaf
    farthest = [-1] * len(parents)  # the child on the way to that leaf
    longest, top = -1.0, len(parents) - 1  # the longest path, and its highest node
    for node, parent in enumerate(parents[:-1]):
        through = reach[node] + lengths[node]
        if farthest[parent] >= 0 and reach[parent] + through > longest:
            longest, top = reach[parent] + through, parent
        if farthest[parent] < 0 or through > reach[parent]:
            reach[parent], farthest[parent] = through, node

    half, slack = longest / 2, longest * _ROUNDING
    node = farthest[top]
    while reach[node] > half + slack:
        node = farthest[node]
    below, above = half - reach[node], reach[parents[node]] - half
    halves = root_halves(tree.parents)
    if node in halves and above <= slack:
        return tree
    share = 0.0 if below <= slack else 1.0 if above <= slack else below / lengths[node]
    rooted = _on_edge(tree, node, True, share)
    return rooted if 0 < share < 1 else _without_root_edges(rooted, [int(share)])


def _scaled_lengths(tree: Fields) -> list[float]:
    """The edges' lengths, in units in which no sum overflows."""
    if tree.lengths is None or np.isnan(tree.lengths[:-1]).all():
        raise InputError("The tree has no lengths, so it has no midpoint.", hint=_USE_AN_OUTGROUP)
    lengths = tree.lengths[:-1]
    for is_wrong, what in (np.isnan(lengths), "no length"), (lengths < 0, "a negative length"):
        if count := int(is_wrong.sum()):
            edges = "1 edge has" if count == 1 else f"{count:,} edges have"
            raise InputError(f"{edges} {what}, so there is no midpoint.", hint=_USE_AN_OUTGROUP)
    if not lengths.any():
        raise InputError("Every length is 0, so there is no midpoint.", hint=_USE_AN_OUTGROUP)
    scaled: list[float] = np.ldexp(lengths, -np.frexp(lengths.max())[1]).tolist()
    return scaled


def _grouped(tree: Fields, hub: int, children: NDArray[np.bool_]) -> Fields:
    """Give these children of a polytomy a new parent, which is numbered after the root."""
    parents = np.append(tree.parents, np.intc(hub))
    parents[:-1][children] = len(tree.parents)
    has_lengths = tree.lengths is not None and not np.isnan(tree.lengths[:-1]).all()
    return tree._replace(
        parents=parents,
        lengths=np.append(tree.lengths, 0.0) if has_lengths and tree.lengths is not None else None,
        inner_labels=tree.inner_labels and (*tree.inner_labels, None),
    )


def _on_edge(tree: Fields, node: int, node_is_first: bool, share: float = 0.5) -> Fields:
    """Put the root on the edge above `node`, which keeps this share of the edge's length."""
    new_root = len(tree.parents)
    path = [node]  # up to the old root
    while (parent := int(tree.parents[path[-1]])) >= 0:
        path.append(parent)
    parents = np.append(tree.parents, np.intc(-1))
    parents[path[:2]] = new_root
    parents[path[2:]] = path[1:-1]
    # Each ancestor now hangs by the edge that led up to it.
    edge_from = np.arange(new_root + 1)
    edge_from[path[1:]] = path[:-1]

    lengths = inner_labels = None
    if tree.lengths is not None:
        lengths = np.append(tree.lengths, np.nan)[edge_from]
        lengths[node] *= share
        lengths[path[1]] -= lengths[node]
    if tree.inner_labels is not None:
        old_labels = (*tree.inner_labels, None)
        moved = [old_labels[edge] for edge in edge_from.tolist()]
        if not support_values(moved[node]):  # a name belongs to one of the halves
            moved[path[1]] = None
        inner_labels = tuple(moved)
    turned = tree._replace(parents=parents, lengths=lengths, inner_labels=inner_labels)
    first = node if node_is_first else path[1]
    return without(sorted_by(turned, np.arange(new_root + 1) != first))


def _without_root_edges(tree: Fields, which: list[int]) -> Fields:
    """Contract the first (0) or the second (1) of the two edges below the root, or both."""
    removed = np.zeros(len(tree.parents), bool)
    removed[np.take(root_halves(tree.parents), which)] = True
    return without(tree, removed & ~find_leaves(tree.parents))
