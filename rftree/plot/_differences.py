"""Two trees face to face, folded down to their firmest conflicts."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.collections import LineCollection

from rftree._base.arguments import Ints
from rftree._base.text import shortened
from rftree._compare.pairing import pair_two
from rftree._compare.untangle import untangle
from rftree._genes.names import leaf_runs
from rftree._leaves import Names
from rftree._stability.conflicts import Difference, TwoTrees
from rftree._tree import Tree, TreeLike, lay_out, shape_of, support_text, without
from rftree.plot._canvas import GREEN, RED, as_text, prepare_axes
from rftree.plot._tanglegram import _flank as flank
from rftree.plot._trees import draw_tree, figure_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 50


def differences(
    a: TreeLike,
    b: TreeLike,
    *,
    rooted: bool = False,
    prune: bool = False,
    names: Names | None = None,
    headings: tuple[str, str] = ("A", "B"),
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw two trees face to face, with their conflicting edges in red.

    Each has its rank among `rftree.differences`, whose options these are, and its support. Large
    trees are folded to 50 rows: the firmest conflicts are kept, and the taxa that none of those
    parts share a row. Every edge that is drawn is a true split of its tree. The place of `ax` is
    divided in three, and `ax` keeps the middle.

    Parameters
    ----------
    headings
        The texts above the two trees.
    """
    two = TwoTrees(a, b, rooted, prune, names)
    found, folding = two.differences(), _Folding(two)
    n_shown = folding.part_by(found)
    labels = folding.row_labels()
    (first, edges_a), (second, edges_b) = (folding.fold(side, labels) for side in (0, 1))
    paired = untangle(pair_two(first, second, False, False, None))

    width, height = figure_size(paired.a, paired.b)
    ax = prepare_axes(ax, title, (width + 3, height + 1))
    for side, (axes, tree, edges) in enumerate(
        zip(flank(ax), (paired.a, paired.b), (edges_a, edges_b), strict=True)
    ):
        notes = {
            two.sides[side].edges[each.node]: _note(rank, each)
            for rank, each in enumerate(found, 1)
            if each.tree == side
        }
        clades = (
            frozenset(tree.labels[start:end]) for start, end in zip(*leaf_runs(tree), strict=True)
        )
        _draw_side(axes, tree, [notes.get(edges.get(clade, -1), "") for clade in clades], side)
        axes.set_title(
            shortened(
                str(headings[side]),
                60,
            ),
            fontsize=10,
            **as_text(headings),
        )

    moved = frozenset[str]().union(*(each.moved for each in found[:n_shown]))
    stays = np.bincount(folding.rows, [label not in moved for label in two.paired.a.labels])
    is_moved = dict(zip(labels, (stays == 0).tolist(), strict=True))
    colors = [GREEN if is_moved[label] else "0.7" for label in paired.b.labels]
    heights = (np.column_stack([paired.ends_a, paired.ends_b]) + 0.5) / len(labels)
    lines = [[(0, start), (1, end)] for start, end in heights.tolist()]
    ax.add_collection(LineCollection(lines, colors=colors, linewidths=1.2))
    ax.set(xlim=(0, 1), ylim=(1, 0), xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    ax.set_xlabel(_caption(n_shown, len(found), len(labels) < len(folding.rows)), fontsize=9)
    return ax


class _Folding:
    """Puts the taxa, which are the leaves of the first tree, in rows."""

    def __init__(self, two: TwoTrees) -> None:
        self._two, self._trees = two, (two.paired.a, two.paired.b)
        n = two.paired.a.n_leaves
        self._taxa = np.arange(n), two.paired.ends_a  # of each tree's leaves
        self._runs = [np.array(leaf_runs(tree)) for tree in self._trees]
        self._edges = [shape_of(tree, two.rooted).edges() for tree in self._trees]
        self.rows: Ints = np.arange(n, dtype=np.intc) * (n <= _MOST_ROWS)

    def part_by(self, found: list[Difference]) -> int:
        """Part the rows by each conflict and its rival while there is room. Returns how many."""
        for n_shown, each in enumerate(found):
            keys = 4 * self.rows + self._is_below(each.tree, each.node)
            keys += 2 * self._is_below(1 - each.tree, each.rival_node)
            rows = np.unique(keys, return_inverse=True)[1].astype(np.intc)
            if rows.max() >= _MOST_ROWS:
                return n_shown
            self.rows = rows
        return len(found)

    def _is_below(self, side: int, node: int) -> Ints:
        """For each taxon, 1 if it is below this node of the tree as it was given."""
        pruned_node = np.argmax(self._edges[side] == self._two.sides[side].edges[node])
        start, end = self._runs[side][:, pruned_node]
        is_below = np.zeros(len(self.rows), np.intc)
        is_below[self._taxa[side][start:end]] = 1
        return is_below

    def row_labels(self) -> list[str]:
        _, firsts, sizes = np.unique(self.rows, return_index=True, return_counts=True)
        labels: dict[str, None] = {}
        for first, size in zip(firsts.tolist(), sizes.tolist(), strict=True):
            label = self._trees[0].labels[first]
            labels[label if size == 1 else f"{label} + {size - 1:,} more"] = None
        return list(labels)

    def fold(self, side: int, labels: list[str]) -> tuple[Tree, dict[frozenset[str], int]]:
        """A tree on the rows, with the edges that divide none; and the edge of each clade."""
        tree, rows, (starts, ends) = (
            self._trees[side],
            self.rows[self._taxa[side]],
            self._runs[side],
        )
        divides = np.zeros(len(starts), bool)
        for row in range(len(labels)):
            before = np.append(0, np.cumsum(rows == row))
            below = before[ends] - before[starts]
            divides |= (below > 0) & (below < before[-1])
        firsts = np.sort(np.unique(rows, return_index=True)[1])
        removed = divides | tree.is_leaf
        removed[np.flatnonzero(tree.is_leaf)[firsts]] = False
        folded = Tree.from_parents(
            without(tree, removed).parents, [labels[row] for row in rows[firsts]]
        )
        edges = {
            frozenset(labels[row] for row in set(rows[starts[node] : ends[node]].tolist())): int(
                self._edges[side][node]
            )
            for node in np.flatnonzero(~divides)
        }
        return folded, edges


def _note(rank: int, found: Difference) -> str:
    return (
        f"#{rank}"
        if math.isnan(found.support)
        else f"#{rank}: {support_text(f'{found.support:g}')}"
    )


def _draw_side(ax: Axes, tree: Tree, notes: list[str], side: int) -> None:
    draw_tree(
        ax,
        tree,
        lay_out(tree.parents),
        notes=notes,
        colors=[RED if note else "black" for note in notes[:-1]],
        widths=[2.5 if note else 1.0 for note in notes[:-1]],
        mirrored=bool(side),
    )


def _caption(n_shown: int, n_found: int, is_folded: bool) -> str:
    if not n_found:
        return "No edge of either tree conflicts with the other."
    which = f"the firmest {n_shown:,} of {n_found:,}" if n_shown < n_found else f"all {n_found:,}"
    return (
        f"Red: {which} conflicting edges{' and their rivals' * (n_shown < n_found)}, "
        "with rank and support. Green: taxa that must move."
        + "\nTaxa that none of these edges parts share a row, and need not be a clade."
        * is_folded
    )
