"""Two trees face to face, with lines between their paired leaves."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.collections import LineCollection

from rftree._compare.pairing import Paired, Pairings
from rftree._compare.untangle import shared_edges, untangle
from rftree._leaves import Pairs
from rftree._tree import TreeLike, as_tree, lay_out
from rftree.plot._canvas import BLUE, prepare_axes
from rftree.plot._trees import draw_tree, figure_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from rftree._base.arguments import Ints
    from rftree._tree import Tree


def tanglegram(
    a: TreeLike,
    b: TreeLike,
    links: Pairs | None = None,
    *,
    rooted: bool = False,
    prune: bool = False,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw two trees face to face, turned so that few of the lines between their leaves cross.

    An edge whose split is in both trees is thick and blue, with the same number in each. The
    options are those of `rftree.compare`. Without `links`, a line joins equal labels. The place
    of `ax` is divided in three, and `ax` keeps the middle.
    """
    paired = next(Pairings(as_tree(a), [as_tree(b)], prune, links, is_list=False))
    return draw_tanglegram(paired, bool(rooted), "", title, ax)


def draw_tanglegram(
    paired: Paired, rooted: bool, verdict: str, title: str | None, ax: Axes | None
) -> Axes:
    """`verdict` ends the caption."""
    paired = untangle(paired)
    a, b, ends_a, ends_b = paired
    width, height = figure_size(a, b)
    ax = prepare_axes(ax, title, (width + 1, height + 0.5))
    left, right = flank(ax)
    marks_a, marks_b = shared_edges(paired, rooted)
    _draw_side(left, a, marks_a, mirrored=False)
    _draw_side(right, b, marks_b, mirrored=True)

    heights = np.column_stack([(ends_a + 0.5) / a.n_leaves, (ends_b + 0.5) / b.n_leaves])
    lines = [[(0, start), (1, end)] for start, end in heights.tolist()]
    weight = float(np.interp(len(lines), [20, 200], [1, 0.6]))
    ax.add_collection(LineCollection(lines, colors="0.4", linewidths=weight))
    ax.set(xlim=(0, 1), ylim=(1, 0), xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    n_shared, kind = int(marks_a.max()), "clade" if rooted else "split"
    shared = f"{n_shared:,} shared {kind}{'s' * (n_shared != 1)}{', in blue' * (n_shared > 0)}"
    ax.set_xlabel(f"{len(lines):,} links; {shared}{verdict}")
    return ax


def flank(ax: Axes) -> tuple[Axes, Axes]:
    """Narrow the axes to the middle of their place, and put new ones at both sides."""
    figure, place = ax.figure, ax.get_subplotspec()
    if place is None:
        x0, y0, x1, y1 = ax.get_position().extents
        place = figure.add_gridspec(left=x0, bottom=y0, right=x1, top=y1)[0]
    thirds = place.subgridspec(1, 3, width_ratios=[3, 2, 3], wspace=0)
    ax.set_subplotspec(thirds[1])
    return figure.add_subplot(thirds[0]), figure.add_subplot(thirds[2])


def _draw_side(ax: Axes, tree: Tree, marks: Ints, mirrored: bool) -> None:
    draw_tree(
        ax,
        tree,
        lay_out(tree.parents),
        notes=[str(mark or "") for mark in marks.tolist()],
        colors=[BLUE if mark else "black" for mark in marks[:-1]],
        widths=np.where(marks[:-1], 2.5, 1.0),
        mirrored=mirrored,
    )
