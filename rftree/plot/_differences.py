"""Two trees face to face, folded down to their firmest conflicts."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection

from rftree._base.arguments import Ints
from rftree._base.text import shortened
from rftree._compare.pairing import pair_two
from rftree._compare.untangle import untangle
from rftree._genes.names import leaf_runs
from rftree._leaves import Names, Taxa
from rftree._stability.conflicts import Difference, TwoTrees
from rftree._tree import Tree, TreeLike, lay_out, shape_of, support_text, without
from rftree.plot._canvas import BLUE, GREEN, RED, as_text, prepare_axes
from rftree.plot._tanglegram import flank
from rftree.plot._trees import draw_tree, figure_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import NDArray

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
    separates share a row. Other conflicting edges that remain are blue. Every inner edge that
    is drawn is a true split of its tree. The place of `ax` is divided in three, and `ax` keeps
    the middle.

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
    ax = prepare_axes(ax, title, (width + 2, height + 1))
    for side, (axes, edges) in enumerate(zip(flank(ax), (edges_a, edges_b), strict=True)):
        marks = {
            two.sides[side].edges[each.node]: _mark(each, rank if rank <= n_shown else None)
            for rank, each in enumerate(found, 1)
            if each.tree == side
        }
        by_clade = {clade: marks[edge] for clade, edge in edges.items() if edge in marks}
        _draw_side(axes, paired.b if side else paired.a, by_clade, mirrored=bool(side))
        heading = shortened(str(headings[side]), 60)
        axes.set_title(heading, fontsize=10, **as_text([heading]))

    moved = {labels[row] for each in found[:n_shown] for row in folding.rows[folding.moved(each)]}
    colors = [GREEN if paired.b.labels[end] in moved else "0.7" for end in paired.ends_b]
    widths = [2 if color == GREEN else 1 for color in colors]
    heights = (np.column_stack([paired.ends_a, paired.ends_b]) + 0.5) / len(labels)
    lines = [[(0, start), (1, end)] for start, end in heights.tolist()]
    ax.add_collection(LineCollection(lines, colors=colors, linewidths=widths))
    ax.set(xlim=(0, 1), ylim=(1, 0), xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    is_folded = len(labels) < len(folding.rows)
    ax.set_xlabel(_caption(n_shown, len(found), bool(moved), is_folded), fontsize=9)
    return ax


class _Folding:
    """Puts the taxa, which are the leaves of the first tree, in rows."""

    def __init__(self, two: TwoTrees) -> None:
        self._two, self._trees = two, (two.paired.a, two.paired.b)
        n = two.paired.a.n_leaves
        self._taxa = np.arange(n), two.paired.ends_a  # of each tree's leaves
        self._numbers = Taxa(two.paired.a.labels)
        self._runs = [np.array(leaf_runs(tree)) for tree in self._trees]
        self._edges = [shape_of(tree, two.rooted).edges() for tree in self._trees]
        self.rows: Ints = np.arange(n, dtype=np.intc) * (n <= _MOST_ROWS)

    def part_by(self, found: list[Difference]) -> int:
        """Part the rows by each conflict, its rival and its moved taxa, while there is room.

        Returns the number of those conflicts.
        """
        for n_shown, each in enumerate(found):
            keys = 8 * self.rows + 4 * self.moved(each) + 2 * self._is_below(each.tree, each.node)
            keys += self._is_below(1 - each.tree, each.rival_node)
            rows = np.unique(keys, return_inverse=True)[1].astype(np.intc)
            if rows.max() >= _MOST_ROWS:
                return n_shown
            self.rows = rows
        return len(found)

    def moved(self, found: Difference) -> NDArray[np.bool_]:
        """Whether each taxon must move. None must, if others would do as well."""
        is_moved = np.zeros(len(self.rows), bool)
        is_moved[self._numbers.find([] if found.is_tied else list(found.moved))] = True
        return is_moved

    def _is_below(self, side: int, node: int) -> Ints:
        """For each taxon, 1 if it is below this node of the tree as it was given."""
        pruned_node = np.argmax(self._edges[side] == self._two.sides[side].edges[node])
        start, end = self._runs[side][:, pruned_node]
        is_below = np.zeros(len(self.rows), np.intc)
        is_below[self._taxa[side][start:end]] = 1
        return is_below

    def row_labels(self) -> list[str]:
        _, firsts, sizes = np.unique(self.rows, return_index=True, return_counts=True)
        return [
            f"{size:,} taxa with " * (size > 1) + self._trees[0].labels[first]
            for first, size in zip(firsts.tolist(), sizes.tolist(), strict=True)
        ]

    def fold(self, side: int, labels: list[str]) -> tuple[Tree, dict[frozenset[str], int]]:
        """A tree on the rows, with the edges that divide none; and the edge of each clade."""
        tree, rows = self._trees[side], self.rows[self._taxa[side]]
        starts, ends = self._runs[side]
        divides = np.zeros(len(starts), bool)
        for row in range(len(labels)):
            before = np.append(0, np.cumsum(rows == row))
            below = before[ends] - before[starts]
            divides |= (below > 0) & (below < before[-1])
        firsts = np.sort(np.unique(rows, return_index=True)[1])
        removed = divides | tree.is_leaf
        removed[np.flatnonzero(tree.is_leaf)[firsts]] = False
        names = [labels[row] for row in rows[firsts]]
        edges = {}
        for node in np.flatnonzero(~divides):
            clade = frozenset(labels[row] for row in np.unique(rows[starts[node] : ends[node]]))
            if len(clade) > 1:  # a single row shows nothing of a conflict
                edges[clade] = int(self._edges[side][node])
        return Tree.from_parents(without(tree, removed).parents, names), edges


class _Mark(NamedTuple):
    note: str
    color: str


def _mark(found: Difference, rank: int | None) -> _Mark:
    support = "" if math.isnan(found.support) else support_text(repr(found.support))
    if rank is None:
        return _Mark(support, BLUE)
    return _Mark(f"#{rank}: {support}" if support else f"#{rank}", RED)


def _draw_side(ax: Axes, tree: Tree, marks: dict[frozenset[str], _Mark], mirrored: bool) -> None:
    clades = (frozenset(tree.labels[i:j]) for i, j in zip(*leaf_runs(tree), strict=True))
    marked = {node: marks[clade] for node, clade in enumerate(clades) if clade in marks}
    layout = lay_out(tree.parents)
    notes = [marked[node].note if node in marked else "" for node in range(len(tree.parents))]
    draw_tree(ax, tree, layout, notes=notes, mirrored=mirrored)
    # Only the level part of an edge: at a polytomy the upright part belongs to many.
    lines = list(layout.lines()[list(marked), 1:])
    colors = [mark.color for mark in marked.values()]
    ax.add_collection(LineCollection(lines, colors=colors, linewidths=3.5), autolim=False)


def _caption(n_shown: int, n_found: int, has_moved: bool, is_folded: bool) -> str:
    if not n_found:
        return "No edge of either tree conflicts with the other."
    which = f"the firmest {n_shown:,} of {n_found:,}" if n_shown < n_found else f"all {n_found:,}"
    return (
        f"Red: {which} conflicting edges, with rank and support."
        + " Blue: others." * (n_shown < n_found)
        + " Green: taxa that must move." * has_moved
        + "\nThe taxa in a row need not be a clade." * is_folded
    )
