"""Short names by which a reader can find an edge in a drawing of the tree."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rftree._base.text import shortened
from rftree._kernels.tree import topology
from rftree._tree import Tree

if TYPE_CHECKING:
    from numpy.typing import NDArray

_LONGEST_LABEL = 40
_MOST_CLADES = 4


def name_clades(tree: Tree) -> list[str]:
    """For each node: its first and last leaves, whose common ancestor it is, and its size."""
    labels = [shortened(label, _LONGEST_LABEL) for label in tree.labels]
    sizes = topology.count_below(tree.parents, tree.is_leaf).tolist()
    names = []
    for size, end in zip(sizes, tree.is_leaf.cumsum().tolist(), strict=True):
        first, last = labels[end - size], labels[end - 1]
        if size == 1:
            names.append(first)
        elif size == 2:
            names.append(f"({first}, {last})")
        else:
            names.append(f"({first} .. {last}: {size:,})")
    return names


def name_split(tree: Tree, names: list[str], is_inside: NDArray[np.bool_], rooted: bool) -> str:
    """The fewest clades that make up a side of a split. If rooted, that is the side inside."""
    parents, is_leaf = tree.parents, tree.is_leaf
    marked = np.zeros(len(parents), bool)
    marked[is_leaf] = is_inside
    inside, sizes = topology.count_below(parents, marked), topology.count_below(parents, is_leaf)
    wholes = [inside == sizes] if rooted else [inside == sizes, inside == 0]
    sides = [np.flatnonzero(is_whole & ~is_whole[parents]) for is_whole in wholes]
    clades = min(sides, key=lambda nodes: (len(nodes), sizes[nodes].sum()))
    more = [f"{len(clades) - _MOST_CLADES:,} more"] if len(clades) > _MOST_CLADES else []
    return " + ".join([names[node] for node in clades[:_MOST_CLADES]] + more)
