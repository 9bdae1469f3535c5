"""New trees from old, as plain fields. Every length and support stays on its split."""

from __future__ import annotations

from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from rftree._base.errors import InputError
from rftree._io.fields import Fields
from rftree._io.supports import stronger
from rftree._kernels.tree import topology

if TYPE_CHECKING:
    from numpy.typing import NDArray


def find_leaves(parents: NDArray[np.intc]) -> NDArray[np.bool_]:
    """Whether each node is a leaf. The nodes may come in any order."""
    is_leaf = np.ones(len(parents) + 1, bool)  # the spare entry takes the root's parent, -1
    is_leaf[parents] = False
    return is_leaf[:-1]


def root_halves(parents: NDArray[np.intc]) -> list[int]:
    """The root's children if there are two, since unrooted their edges are one. Otherwise none."""
    children = np.flatnonzero(parents == len(parents) - 1)
    return children.tolist() if len(children) == 2 else []


def without(tree: Fields, removed: NDArray[np.bool_] | None = None) -> Fields:
    """Drop the `removed` leaves and inner edges, and then every node with one child."""
    if removed is None:
        removed = np.zeros(len(tree.parents), bool)
    parents, origins, edges = topology.reduce(tree.parents, removed)
    if len(parents) == len(tree.parents):
        return tree
    is_leaf = find_leaves(tree.parents)
    labels = tuple(compress(tree.labels, (~removed[is_leaf]).tolist()))
    lengths = inner_labels = None
    if tree.lengths is not None:
        known = (edges >= 0) & ~np.isnan(tree.lengths)
        lengths = np.full(len(parents), np.nan)
        lengths[edges[known]] = 0
        with np.errstate(over="ignore"):
            np.add.at(lengths, edges[known], tree.lengths[known])
        if np.isinf(lengths).any():
            raise InputError(
                "Edges that are joined would be longer than 1e308, the largest length."
            )
    if tree.inner_labels is not None:
        joined: list[str | None] = [None] * len(parents)
        takes_label = (~is_leaf[origins]).tolist()
        for edge, label in zip(edges.tolist(), tree.inner_labels, strict=True):
            if label is not None and edge >= 0 and takes_label[edge]:
                joined[edge] = stronger(joined[edge], label)
        inner_labels = tuple(joined)
    return tree._replace(
        parents=parents, labels=labels, lengths=lengths, inner_labels=inner_labels, has_unary=False
    )


def ladderized(tree: Fields) -> Fields:
    """Put each node's children in order of their numbers of leaves, the fewest first."""
    sizes = topology.count_below(tree.parents, find_leaves(tree.parents))
    return sorted_by(tree, sizes)


def sorted_by(tree: Fields, keys: NDArray[Any]) -> Fields:
    """Put nodes that come in any order into post-order, with siblings in order of their keys."""
    tree = _renumbered(tree, np.argsort(keys, kind="stable"))
    root = int(np.argmin(tree.parents))
    return _renumbered(tree, topology.postorder(tree.parents, root))


def _renumbered(tree: Fields, order: NDArray[np.integer]) -> Fields:
    """The same tree, with its nodes in this order."""
    places = np.full(len(order) + 1, -1, np.intc)  # the spare entry is the root's parent
    places[order] = np.arange(len(order))
    is_leaf = find_leaves(tree.parents)
    leaf_order = (np.cumsum(is_leaf) - 1)[order[is_leaf[order]]]
    inner = tree.inner_labels
    return tree._replace(
        parents=places[tree.parents[order]],
        labels=tuple([tree.labels[leaf] for leaf in leaf_order.tolist()]),
        lengths=None if tree.lengths is None else tree.lengths[order],
        inner_labels=None if inner is None else tuple([inner[node] for node in order.tolist()]),
    )
