"""Where a tree's nodes go in a picture, and what is written beside them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._base.text import shortened
from rftree._io.supports import support_values
from rftree._tree.edit import find_leaves, root_halves


class Layout(NamedTuple):
    """A tree with its root at x = 0 and its farthest leaf at x = 1. Leaf i is at y = i.

    An inner node lies in a gap between two of its children's leaves. Nothing else is in that gap
    from the node onwards, so text there meets no line and no other text.
    """

    parents: Ints
    x: Floats  # of each node
    y: Floats
    depth: float | None  # the length that x = 1 stands for, or None if lengths are not shown

    def lines(self) -> Floats:
        """For each node but the root, three points: from its parent, round the corner, to it."""
        points = np.stack([self.x, self.y], axis=1)
        starts, ends = points[self.parents[:-1]], points[:-1]
        corners = np.stack([starts[:, 0], ends[:, 1]], axis=1)
        return np.stack([starts, corners, ends], axis=1)


def lay_out(parents: Ints, lengths: Floats | None = None) -> Layout:
    """To scale if every inner edge has a length; otherwise with the leaves in one column.

    Other missing lengths, and negative ones, are drawn as 0.
    """
    is_leaf = find_leaves(parents)
    y = _rows(parents, is_leaf)
    if lengths is not None and not count_unmeasured(parents, lengths):
        steps = np.fmax(lengths[:-1], 0)
        if longest := float(steps.max(initial=0)):
            x = depths_of(parents, steps / longest)  # so that no sum overflows
            return Layout(parents, x / x.max(), y, float(x.max()) * longest)
    heights = _heights(parents)
    return Layout(parents, 1 - heights / max(heights[-1], 1), y, None)


def count_unmeasured(parents: Ints, lengths: Floats) -> int:
    """The inner edges that have no length. The two edges below a root are one, as if unrooted.

    ASTRAL gives a leaf's edge no length, and writes one such edge as the root's two.
    """
    is_leaf = find_leaves(parents)
    is_missing = np.isnan(lengths) & ~is_leaf
    if halves := root_halves(parents):
        is_missing[halves] = [is_missing[halves].all(), False]
    return int(is_missing[:-1].sum())


def _rows(parents: Ints, is_leaf: np.ndarray) -> Floats:
    last_leaves = np.cumsum(is_leaf) - 1.0
    gaps: dict[int, list[float]] = {}  # of each inner node: those that follow its children
    for parent, last_leaf in zip(parents[:-1].tolist(), last_leaves.tolist(), strict=False):
        gaps.setdefault(parent, []).append(last_leaf + 0.5)
    rows: Floats = last_leaves
    for node, following in gaps.items():
        rows[node] = following[(len(following) - 1) // 2]
    return rows


def depths_of(parents: Ints, steps: Floats) -> Floats:
    """The sum of the steps from the root down to each node."""
    depths = [0.0] * len(parents)
    for node in range(len(parents) - 2, -1, -1):
        depths[node] = depths[parents[node]] + steps[node]
    return np.array(depths)


def _heights(parents: Ints) -> Floats:
    """The most edges from each node down to a leaf."""
    heights = [0.0] * len(parents)
    for node, parent in enumerate(parents[:-1].tolist()):
        heights[parent] = max(heights[parent], heights[node] + 1)
    return np.array(heights)


def support_text(label: str | None) -> str:
    """An inner label as a picture shows it: numbers to three digits, long text cut short."""
    if values := support_values(label):
        label = "/".join("-" if value is None else _three_digits(value) for value in values)
    return shortened(label or "", 24)


def _three_digits(value: float) -> str:
    for full in 1, 100:
        if 0.999 * full < value < full:  # it must not pass for full support
            return f"{0.999 * full:g}"
    return f"{value:.0f}" if 100 <= value < 1e6 else f"{value:.3g}"
