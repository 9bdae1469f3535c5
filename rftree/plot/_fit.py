"""Pictures of how well gene trees agree with a tree, and with a model."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator, PercentFormatter
from matplotlib.transforms import IdentityTransform, offset_copy

from rftree._base.arguments import Floats, Seed, check_fit_leaves
from rftree._base.errors import InputError
from rftree._genes import Concordance, EdgeModel, FitCheck
from rftree._genes import concordance as count_concordance
from rftree._tree import Gene, Layout, TreeLike, as_tree, each_gene, lay_out
from rftree.plot._canvas import BLUE, RED, prepare_axes
from rftree.plot._trees import draw_tree, figure_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GREY, _PALE_ORANGE = "0.8", "#F5C871"
_MOST_BARS = 60
_HIDDEN_TAIL = 1e-3  # of a model's distribution, beyond the genes
_LARGEST_PIE = 15  # points


def concordance(
    tree: TreeLike | Concordance,
    trees: Iterable[Gene] | None = None,
    *,
    rooted: bool = False,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a tree with each edge's concordance factor, and a pie of its decisive genes.

    Pass the arguments of `rftree.concordance`, or its result alone. The lengths are not drawn.
    """
    if isinstance(tree, Concordance):
        found = tree
    else:
        found = count_concordance(tree, _required(trees, "rftree.concordance"), rooted=rooted)
    width, height = figure_size(found.tree)
    ax = prepare_axes(ax, title, (width + 1, height + 0.5))
    nodes = found.edges[found.decisive[found.edges] > 0]
    notes = [""] * len(found.tree.parents)
    for node, factor in zip(nodes, found.factors[nodes], strict=True):
        notes[node] = f"{min(factor, 99.4) if factor < 100 else 100:.0f}"  # 100 means all
    layout = lay_out(found.tree.parents)
    draw_tree(ax, found.tree, layout, notes=notes)

    rival = "commonest rival" if found.rival_proved.all() else "best rival found"
    slices = {
        "agree (the number is their %)": (BLUE, found.agree),
        rival: (RED, found.rival_counts),
        "other conflict": (_PALE_ORANGE, found.conflict - found.rival_counts),
        "unresolved": (_GREY, found.decisive - found.agree - found.conflict),
    }
    starts = np.zeros(len(nodes))
    for color, counts in slices.values():
        ends = starts + counts[nodes] / found.decisive[nodes]
        draw_slices(ax, layout, nodes, starts, ends, color)
        starts = ends
    handles = [Patch(color=color, label=label) for label, (color, _) in slices.items()]
    ax.legend(
        handles=handles, loc="upper left", bbox_to_anchor=(0, 0), ncols=2, frameon=False, fontsize=9
    )
    return ax


def draw_slices(
    ax: Axes, layout: Layout, nodes: np.ndarray, starts: Floats, ends: Floats, color: str
) -> None:
    """One slice of each pie, clockwise from the top. A pie stands just before its node."""
    row = 72 * ax.bbox.height / ax.figure.dpi / (layout.y.max() + 1)
    radius = min(1.3 * row, _LARGEST_PIE) / 2
    shown = ends - starts > 1e-9
    wedges = zip(90 - 360 * ends[shown], 90 - 360 * starts[shown], strict=True)
    slices = PathCollection(
        [Path.wedge(first, last) for first, last in wedges],
        sizes=[radius**2],
        offsets=np.column_stack([layout.x, layout.y])[nodes[shown]],
        offset_transform=offset_copy(ax.transData, ax.figure.figure, x=-radius, units="points"),
        transform=IdentityTransform(),
        facecolors=color,
        edgecolors="none",
        zorder=3,
        clip_on=False,
    )
    ax.add_collection(slices, autolim=False)


def fit(
    tree: TreeLike | FitCheck,
    trees: Iterable[Gene] | None = None,
    *,
    rooted: bool = False,
    rng: Seed = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the genes' distances beside those expected with one beta and with one for each edge.

    Pass the arguments of `EdgeModel.fit`, or the result of `EdgeModel.check` alone. Where genes
    lack taxa, each curve is the mixture of the distributions for the genes' own taxa.
    """
    if isinstance(tree, FitCheck):
        check = tree
    else:
        tree, genes = as_tree(tree), list(each_gene(_required(trees, "EdgeModel.check")))
        check_fit_leaves(tree.n_leaves)
        check = EdgeModel.fit(tree, genes, rooted=rooted).check(genes, rng)
    ax = prepare_axes(ax, title, (7, 5))
    each, one = check.each_edge, check.one_beta
    seen = np.flatnonzero(each.observed_shares)
    tails = [
        np.searchsorted(result.model_shares.cumsum(), [_HIDDEN_TAIL, 1 - _HIDDEN_TAIL])
        for result in (each, one)
    ]
    shown = np.concatenate([seen, *tails])
    step = 2 * math.ceil((np.ptp(shown) + 1) / 2 / _MOST_BARS)  # binary trees lie two apart
    starts = np.arange(shown.min(), shown.max() + 1, step)
    middles = starts + step / 2 - 1

    def binned(shares: Floats) -> Floats:
        return np.add.reduceat(shares[: starts[-1] + step], starts)

    label = "genes, polytomies resolved at random" if check.unresolved.any() else "genes"
    label += f": SD {_spread(each.observed_shares):.3g}"
    ax.bar(middles, binned(each.observed_shares), 0.9 * step, color=_GREY, label=label)
    for name, result, color, style in [
        (f"one beta ({check.beta:.3g})", one, RED, ".--"),
        ("a beta for each edge", each, BLUE, ".-"),
    ]:
        p = "< 0.001" if result.pvalue < 0.001 else f"= {result.pvalue:.2g}"
        test = "" if math.isnan(result.pvalue) else f"; test of fit, gene by gene: p {p}"
        spread = f"SD {_spread(result.model_shares):.3g}"
        shares = binned(result.model_shares)
        ax.plot(middles, shares, style, color=color, label=f"{name}: {spread}{test}")
    ax.set_xlabel("Robinson-Foulds distance from the tree")
    ax.set_ylabel("share of the genes" + (f", in bins of {step}" if step > 2 else ""))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 10]))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.yaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10]))
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), frameon=False, fontsize=9)
    return ax


def _spread(shares: Floats) -> float:
    """The SD of what is drawn. Unlike `ModelFit`'s, it includes that between sets of taxa."""
    distances = np.arange(len(shares))
    return math.sqrt(shares @ (distances - shares @ distances) ** 2)


def _required(trees: Iterable[Gene] | None, maker: str) -> Iterable[Gene]:
    if trees is None:
        raise InputError(f"Pass a tree and its gene trees, or what {maker} returned.")
    return trees
