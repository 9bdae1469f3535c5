"""Pictures of the distribution and of log Z."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rftree import approx
from rftree._base.arguments import Floats, Numbers, check_betas
from rftree._base.errors import InputError
from rftree._law import distributions
from rftree._law.normalizer import log_normalizer
from rftree._tree import TreeLike, as_tree, is_binary
from rftree.plot._canvas import BLUE, GREEN, ORANGE, prepare_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from rftree._law.distributions import Distribution
    from rftree._tree import Tree

_MOST_MARKERS = 60


def distribution(
    tree: TreeLike,
    *,
    rooted: bool = False,
    beta: float = 0.0,
    law: Distribution | None = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the distance's distribution on a log scale and, at beta = 0, its Poisson limit.

    The heights are base-10 logarithms, so probabilities far below 1e-300 have their place.
    If you have ``rftree.distribution`` for these arguments already, pass it as `law`.
    """
    tree = as_tree(tree)
    if law is None:
        law = distributions.distribution(tree, rooted=rooted, beta=beta)
    ax = prepare_axes(ax, title)
    label = f"exact, beta = {beta:g}" if beta else "exact, uniform null"
    draw_law(ax, law.distances, law.logpmf(law.distances), label)
    if not beta:
        draw_poisson(ax, tree, rooted)
    return finish_law(ax)


def normalizer(
    tree: TreeLike,
    betas: Numbers | None = None,
    *,
    rooted: bool = False,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw log Z against beta, beside its small-beta and, for a binary tree, large-beta forms."""
    tree = as_tree(tree)
    if betas is None:
        betas = np.linspace(0, math.log(tree.n_leaves) / 2 + 2.5, 200)
    grid = np.sort(np.ravel(check_betas(betas)))
    if len(grid) < 2:
        raise InputError("A curve needs at least two betas.")
    exact = log_normalizer(tree, grid, rooted=rooted)
    ax = prepare_axes(ax, title)
    ax.plot(grid, exact, color=BLUE, linewidth=2.5, label="exact")
    ax.set_ylim(ax.get_ylim())  # the approximations leave the picture where they fail
    small = approx.log_normalizer_small_beta(tree, grid, rooted=rooted)
    ax.plot(grid, small, "--", color=ORANGE, label="small-beta form")
    if is_binary(tree, rooted):
        large = approx.log_normalizer_large_beta(tree, grid, rooted=rooted)
        ax.plot(grid, large, ":", color=GREEN, linewidth=2, label="large-beta form")
    ax.set(xlabel="beta", ylabel="log Z")
    ax.legend(loc="upper right", frameon=False)
    return ax


def draw_law(ax: Axes, distances: Any, logs: Floats, label: str) -> None:
    marker = "o" if np.isfinite(logs).sum() <= _MOST_MARKERS else None
    ax.plot(distances, logs / math.log(10), color=BLUE, marker=marker, markersize=4, label=label)


def draw_poisson(ax: Axes, tree: Tree, rooted: bool) -> None:
    law = approx.poisson(tree, rooted=rooted)
    logs = law.logpmf(law.distances) / math.log(10)
    ax.plot(law.distances, logs, "--", color=ORANGE, label="Poisson approximation")


def finish_law(ax: Axes) -> Axes:
    low, high = ax.get_ylim()
    ax.set_ylim(min(low, -1.05), max(high, 0.05))  # so that two whole powers show
    ax.set(xlabel="Robinson-Foulds distance", ylabel="probability")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"$10^{{{y:.0f}}}$" if y else "1"))
    ax.legend(loc="best", framealpha=0.9, edgecolor="none")
    return ax
