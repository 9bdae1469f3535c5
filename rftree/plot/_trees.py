"""Pictures of one tree, and the parts from which other pictures of trees are made."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.transforms import offset_copy

from rftree._base.errors import Hint, warn
from rftree._base.text import columns, shortened
from rftree._tree import Layout, TreeLike, as_tree, inner_labels, lay_out, support_text
from rftree._tree.layout import count_unmeasured
from rftree.plot._canvas import BLUE, as_text, prepare_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from rftree._tree import Tree

_LONGEST_LABEL = 80
_LARGEST_FONT, _SMALLEST_FONT = 10, 2.5  # points
_LETTER = 0.62  # a letter's usual width, over the font's size
_TALLEST = 200  # inches: the limit of a PDF page


def tree(
    tree: TreeLike,
    *,
    lengths: bool = True,
    supports: bool = True,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a tree as it is written: the root at the left, and the first leaf at the top.

    A new figure grows with the tree, so that every label can be read. On your own `ax` the labels
    shrink to fit. Use `Tree.reroot` and `Tree.ladderize` first, to turn the tree.

    Parameters
    ----------
    lengths
        Draw the edges to scale, with a scale bar, if every inner edge has a length.
    supports
        Write each inner edge's support, or name, at the node that it leads to.
    """
    tree = as_tree(tree)
    ax = prepare_axes(ax, title, figure_size(tree))
    if lengths and not np.isnan(tree.lengths[:-1]).all():
        _warn_if_unmeasured(tree)
    notes = [support_text(label) for label in inner_labels(tree)[:-1]] if supports else []
    draw_tree(ax, tree, lay_out(tree.parents, tree.lengths if lengths else None), notes=notes)
    return ax


def _warn_if_unmeasured(tree: Tree) -> None:
    if count := count_unmeasured(tree.parents, tree.lengths):
        edges = "1 inner edge has" if count == 1 else f"{count:,} inner edges have"
        warn(f"{edges} no length, so the tree is not drawn to scale.")


def figure_size(*trees: Tree) -> tuple[float, float]:
    """The inches that these trees need side by side, with their labels."""
    n_rows = max(tree.n_leaves for tree in trees)
    row = np.interp(n_rows, [20, 60, 200], [0.24, 0.17, 0.125])
    branches = np.interp(n_rows, [6, 20, 200], [3.5, 5, 8]) / math.sqrt(len(trees))
    labels = sum(_inches(_names(tree), _font_for(72 * row)) for tree in trees)
    return float(len(trees) * branches + labels), float(min(n_rows * row + 1, _TALLEST))


def draw_tree(
    ax: Axes,
    tree: Tree,
    layout: Layout,
    *,
    notes: Sequence[str] = (),
    colors: Any = "black",
    widths: Any = 1.0,
    mirrored: bool = False,
) -> None:
    """Fill the axes with a tree. Its labels stand in a column just outside them.

    `notes` are texts for the nodes. `colors` and relative `widths` are one for all edges or one
    for each node. A `mirrored` tree has its root at the right.
    """
    n_rows, is_leaf = tree.n_leaves, tree.is_leaf
    width, height = ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi
    font = _font_for(72 * height / n_rows)
    ax.set_axis_off()
    ax.set_ylim(n_rows - 0.5, -0.5)

    lines = LineCollection(
        list(layout.lines()),
        colors=colors,
        linewidths=np.multiply(widths, min(max(font / 8, 0.3), 1.2)),
        capstyle="projecting",
        joinstyle="miter",
        clip_on=False,
    )
    ax.add_collection(lines, autolim=False)
    end = 1.0
    if font >= _SMALLEST_FONT:
        names = _names(tree)
        room = max(width - _inches(names, font), width / 3)
        if ax.figure.figure.get_layout_engine() is None:  # nothing else will make room
            box = ax.get_position()
            ax.set_position(box.shrunk(room / width, 1).anchored("E" if mirrored else "W", box))
        end = _draw_notes(ax, layout, notes, 0.85 * font, room, mirrored)
        _draw_names(ax, names, layout.x[is_leaf], end, font, mirrored)
    else:
        hint = Hint("Draw a part, from Tree.restrict, or use a taller figure.", "Draw a part.")
        warn(f"{n_rows:,} labels do not fit, so they are left out.", hint=hint)
    ax.set_xlim((end, -0.01) if mirrored else (-0.01, end))
    if layout.depth is not None:
        _draw_scale_bar(ax, layout.depth, mirrored)


def _draw_notes(
    ax: Axes, layout: Layout, notes: Sequence[str], font: float, room: float, mirrored: bool
) -> float:
    """Returns the x at which the axes, of `room` inches, must end to hold them all."""
    style = _beside(ax, ax.transData, 2, mirrored) | as_text(notes)
    end = 1.0
    for x, y, note in zip(layout.x, layout.y, notes, strict=False):
        if note:
            ax.text(x, y, note, color=BLUE, fontsize=font, in_layout=False, **style)
            end = max(end, x / max(1 - _inches([note], font) / room, 0.5))
    return end


def _draw_names(
    ax: Axes, names: list[str], tips: Any, end: float, font: float, mirrored: bool
) -> None:
    leaders = [[(x, row), (end, row)] for row, x in enumerate(tips) if x < end]
    dots = LineCollection(leaders, colors="0.7", linewidths=0.5, linestyles=":", zorder=1)
    ax.add_collection(dots, autolim=False)
    style = _beside(ax, ax.get_yaxis_transform(), 3, mirrored) | as_text(names)
    for row, name in enumerate(names):
        ax.text(0 if mirrored else 1, row, name, fontsize=font, **style)


def _draw_scale_bar(ax: Axes, depth: float, mirrored: bool) -> None:
    if not 1e-300 < depth < math.inf:
        return
    power = 10.0 ** math.floor(math.log10(depth / 4))
    length = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= depth / 4)
    below = offset_copy(ax.get_xaxis_transform(), ax.figure.figure, y=-8, units="points")
    ax.plot([0, length / depth], [0, 0], "k|-", lw=1, ms=4, transform=below, clip_on=False)
    ax.text(length / depth, 0, f"{length:g}", fontsize=8, **_beside(ax, below, 4, mirrored))


def _beside(ax: Axes, transform: Any, points: float, mirrored: bool) -> dict[str, Any]:
    """The options for text that starts a little past its point, away from the root."""
    gap = -points if mirrored else points
    return {
        "transform": offset_copy(transform, ax.figure.figure, x=gap, units="points"),
        "horizontalalignment": "right" if mirrored else "left",
        "verticalalignment": "center_baseline",
    }


def _names(tree: Tree) -> list[str]:
    return [shortened(label, _LONGEST_LABEL) for label in tree.labels]


def _font_for(row: float) -> float:
    """The size of the labels in rows that are so many points apart."""
    return float(min(0.85 * row, _LARGEST_FONT))


def _inches(texts: Sequence[str], font: float) -> float:
    return (max(map(columns, texts)) + 1) * _LETTER * font / 72
