"""The picture of a species tree, with the frequencies of its quartets."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rftree._base.errors import InputError
from rftree._species import QuartetSupport, SpeciesTreeResult, quartet_support
from rftree._tree import Gene, TreeLike, lay_out
from rftree.plot._canvas import BLUE, ORANGE, RED, prepare_axes
from rftree.plot._fit import draw_slices
from rftree.plot._trees import draw_tree, figure_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIRM = 0.95  # the least posterior of an edge that is drawn in black
_SLICES = {"this tree": BLUE, "the commoner rival": RED, "the rarer rival": ORANGE}


def quartets(
    tree: TreeLike | QuartetSupport | SpeciesTreeResult,
    genes: Iterable[Gene] | None = None,
    *,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a species tree with the three quartet frequencies of each edge, as a pie and in percent.

    Pass the arguments of `rftree.quartet_support`, or its result alone, or that of
    `rftree.species_tree`. An edge with a local posterior under 0.95 is grey, and one that no gene
    can test says so. The lengths are not drawn.
    """
    if isinstance(tree, SpeciesTreeResult):
        support = tree.support
    elif isinstance(tree, QuartetSupport):
        support = tree
    elif genes is None:
        raise InputError("Give the genes too, or else the result of rftree.quartet_support.")
    else:
        support = quartet_support(tree, genes)
    width, height = figure_size(support.tree)
    ax = prepare_axes(ax, title, (1.5 * width + 1, height + 0.5))

    nodes = support.edges[support.n_genes[support.edges] > 0]
    frequencies = support.frequencies[nodes]
    frequencies[:, 1:] = -np.sort(-frequencies[:, 1:])
    notes = [""] * len(support.tree.parents)
    for node in support.edges:
        notes[node] = "untested"
    for node, row in zip(nodes, frequencies, strict=True):
        notes[node] = "/".join(f"{100 * frequency:.0f}" for frequency in row)
    colors = ["0.7" if posterior < _FIRM else "black" for posterior in support.posteriors]
    layout = lay_out(support.tree.parents)
    draw_tree(ax, support.tree, layout, notes=notes, colors=colors[:-1])

    ends = frequencies.cumsum(axis=1).T
    for color, starts, stops in zip(_SLICES.values(), ends - frequencies.T, ends, strict=True):
        draw_slices(ax, layout, nodes, starts, stops, color)
    handles = [
        *(Patch(color=color, label=label) for label, color in _SLICES.items()),
        Line2D([], [], color="0.7", label=f"posterior under {_FIRM}"),
    ]
    ax.legend(
        handles=handles, loc="upper left", bbox_to_anchor=(0, 0), ncols=2, frameon=False, fontsize=9
    )
    if np.sum(support.tree.parents == len(notes) - 1) > 2:  # its first node is no finding
        ax.annotate("unrooted", (0.99, -0.01), xycoords=ax.transAxes, ha="right", va="top")
    return ax
