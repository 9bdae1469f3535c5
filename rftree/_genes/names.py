"""Short names by which a reader can find an edge in a drawing of the tree."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import pairwise, zip_longest

from rftree._base.text import shortened
from rftree._kernels.tree import topology
from rftree._tree import Tree

Cuts = tuple[int, ...]
"""A split, as the leaves at which it changes sides. A root that counts is one more leaf, last."""

_LONGEST_LABEL = 40
_MOST_CLADES = 4


def leaf_runs(tree: Tree) -> tuple[list[int], list[int]]:
    """For each node, where its leaves start and end among the tree's labels."""
    ends = tree.is_leaf.cumsum()
    return (ends - topology.count_below(tree.parents, tree.is_leaf)).tolist(), ends.tolist()


def name_clades(tree: Tree) -> list[str]:
    """For each node: its first and last leaves, whose common ancestor it is, and its size."""
    labels = [shortened(label, _LONGEST_LABEL) for label in tree.labels]
    names = []
    for start, end in zip(*leaf_runs(tree), strict=True):
        first, last, size = labels[start], labels[end - 1], end - start
        if size == 1:
            names.append(first)
        elif size == 2:
            names.append(f"({first}, {last})")
        else:
            names.append(f"({first} .. {last}: {size:,})")
    return names


def runs_of(cuts: Cuts, n_leaves: int) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """The runs of leaves on each side of a split: first the side without the root, or last leaf."""
    runs = list(pairwise([0, *cuts, n_leaves]))
    return runs[1 - len(cuts) % 2 :: 2], runs[len(cuts) % 2 :: 2]


def name_splits(tree: Tree, splits: Iterable[Cuts], rooted: bool) -> Iterator[str | None]:
    """For each, the fewest clades that make up a side. If rooted, the side without the root."""
    names, (starts, ends) = name_clades(tree), leaf_runs(tree)
    nested: list[list[int]] = [[] for _ in tree.labels]  # the nodes that start at each leaf
    for node, start in enumerate(starts):
        nested[start].append(node)

    def clades_in(runs: list[tuple[int, int]]) -> Iterator[int]:
        for start, end in runs:
            while start < end:
                node = nested[start][bisect_right(nested[start], end, key=ends.__getitem__) - 1]
                yield node
                start = ends[node]

    for cuts in splits:
        if not cuts:
            yield None
            continue
        runs = runs_of(cuts, tree.n_leaves)[: 2 - rooted]
        sides: list[list[int]] = [[] for _ in runs]
        for nodes in zip_longest(*map(clades_in, runs)):  # in step, as one side may be long
            for side, found in zip(sides, nodes, strict=True):
                side += [] if found is None else [found]
            if None in nodes:
                break
        clades = min(sides, key=lambda side: (len(side), sum(ends[v] - starts[v] for v in side)))
        more = [f"{len(clades) - _MOST_CLADES:,} more"] if len(clades) > _MOST_CLADES else []
        yield " + ".join([names[node] for node in clades[:_MOST_CLADES]] + more)
