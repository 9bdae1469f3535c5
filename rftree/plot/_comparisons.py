"""Pictures of comparisons between trees."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator

from rftree._base.arguments import MAX_DISTRIBUTION_LEAVES, Floats, Numbers, Seed, as_floats
from rftree._base.errors import InputError, quote
from rftree._base.text import shortened, show_probability
from rftree._compare.comparison import DRAWS, Comparison, Comparisons
from rftree._compare.nulls import Law, Null, UniformLaw
from rftree._leaves import Pairs
from rftree._tree import TreeLike, as_tree
from rftree.plot._canvas import BLUE, RED, as_text, prepare_axes
from rftree.plot._law import draw_law, draw_poisson, finish_law
from rftree.plot._tanglegram import draw_tanglegram

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 60
_MOST_LABELS = 50
_MOST_CELLS = 1000  # along a side of the heat map: more than it has pixels


def comparison(
    a: TreeLike,
    b: TreeLike,
    *,
    rooted: bool = False,
    prune: bool = False,
    null: Null = "uniform",
    draws: int = DRAWS,
    rng: Seed = None,
    title: str | None = None,
    ax: Axes | None = None,
    links: Pairs | None = None,
    names: Pairs | None = None,
) -> Axes:
    """Draw the null law of `rftree.compare`, with the observed distance and its tail marked.

    The tail goes by shared splits. If `b` has polytomies, the mark is at the distance of a random
    tree that shares as many splits as `b` does. Past the limit of `rftree.distribution`, only the
    Poisson approximation of the uniform null is drawn.
    """
    a, b = as_tree(a), as_tree(b)
    results = Comparisons(a, [b], rooted, prune, null, draws, rng, None, links, names, None, False)
    next(results)
    return _draw_tail(prepare_axes(ax, title), results)


def comparisons(
    results: Iterator[Comparison], *, title: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the distances that `rftree.compare_many` found, beside those that the null expects.

    Where the pairs differ in their numbers of splits, the distances are normalized. For a single
    tree it draws what `comparison` does or, with links, the `tanglegram`.

    Parameters
    ----------
    results
        The very iterator that `compare_many` returned. It may be used up already, and if not,
        this uses it up. Nothing is computed again.
    """
    if not isinstance(results, Comparisons):
        raise InputError(f"results must be what compare_many returned, not {quote(results)}.")
    deque(results, maxlen=0)
    if results.last is None:
        raise InputError("There are no trees to draw.")
    if results.observed.total() > 1:
        return _draw_histograms(prepare_axes(ax, title), results)
    result, _, paired = results.last
    if results.has_links:
        return draw_tanglegram(paired, results.rooted, f"; {_pvalue(result)}", title, ax)
    return _draw_tail(prepare_axes(ax, title), results)


def _draw_tail(ax: Axes, results: Comparisons) -> Axes:
    assert results.last is not None
    result, law, _ = results.last
    nearest = _draw_null(ax, results, law)
    mark = law.max_distance - 2 * result.shared_splits
    observed = f"observed: distance {result.distance:,}"
    if mark != result.distance:
        observed = f"{observed}; binary trees that share as much lie at {mark:,}"
    ax.axvline(mark, color=RED, label=observed)
    tail = f"tail: {_pvalue(result)}"
    ax.axvspan(nearest - 0.5, mark, color=RED, alpha=0.12, linewidth=0, label=tail)
    return finish_law(ax)


def _draw_null(ax: Axes, results: Comparisons, law: Law) -> int:
    """Returns the least distance on the axis."""
    if isinstance(law, UniformLaw) and law.reference.n_leaves > MAX_DISTRIBUTION_LEAVES:
        draw_poisson(ax, law.reference, law.rooted)
        return 0
    logs = law.log_chances(results.simulation.threads)
    distances = law.max_distance - 2 * np.arange(len(logs))
    how = "exact" if isinstance(law, UniformLaw) else f"{results.simulation.draws:,} draws"
    draw_law(ax, distances, logs, f"{how}, {results.null} null")
    if isinstance(law, UniformLaw):
        draw_poisson(ax, law.reference, law.rooted)
    return int(distances[-1])


def _pvalue(result: Comparison) -> str:
    sign = "\N{LESS-THAN OR EQUAL TO}" if result.is_bound else "="
    return f"p {sign} {show_probability(result.pvalue, result.log10_pvalue, 3)}"


def _draw_histograms(ax: Axes, results: Comparisons) -> Axes:
    # A pair with no split has no place: at distance 0 it would pass for a perfect match.
    observed, expected = (
        {(distance, most): count for (distance, most), count in counts.items() if most}
        for counts in (results.observed, results.expected)
    )
    maxima = {most for _, most in (*observed, *expected)}
    is_normalized = len(maxima) != 1
    if not is_normalized:  # each bar takes as many of the possible distances, which go in twos
        (most,) = maxima
        step = 2 * (most // (2 * _MOST_BARS) + 1)
        edges = np.arange(most + 1.0, -step, -step)[::-1]
        ax.set_xlabel("Robinson-Foulds distance")
        ticks = MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]).tick_values(0, most)
        ax.set_xticks([tick for tick in ticks if 0 <= tick <= most])
    else:
        edges = np.linspace(0, 1, 21)
        ax.set_xlabel("normalized Robinson-Foulds distance")

    def heights(counts: Mapping[tuple[int, int], float]) -> Floats:
        values = [distance / most if is_normalized else distance for distance, most in counts]
        total = sum(counts.values())
        return np.histogram(values, edges, weights=[count / total for count in counts.values()])[0]

    n_drawn, n_trees = int(sum(observed.values())), results.observed.total()
    label = f"{n_trees:,} trees"
    if n_drawn < n_trees:
        label = f"{n_drawn:,} of {label}; the rest have no split to compare"
    ax.stairs(heights(observed), edges, fill=True, color=RED, alpha=0.7, label=label)
    ax.stairs(heights(expected), edges, color=BLUE, linewidth=2, label=f"{results.null} null")
    ax.set_ylabel("share of the trees")
    ax.legend(loc="best", frameon=False)
    return ax


def matrix(
    distances: Numbers,
    labels: Iterable[object] | None = None,
    *,
    unit: str = "distance",
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw what `rftree.distance_matrix` gave as a heat map. A pair with no distance is grey.

    Parameters
    ----------
    labels
        One for each tree. Of more than 50, some are shown. By default the trees count from 1.
    unit
        What the colour bar is to say.
    """
    cells = distances if isinstance(distances, np.ndarray) else as_floats("distances", distances)
    if cells.ndim != 2 or not 0 < len(cells) == cells.shape[1] or cells.dtype.kind not in "iuf":
        raise InputError("distances must be a square array of numbers, as from distance_matrix.")
    n = len(cells)
    if isinstance(labels, str) or not isinstance(labels, Iterable | None):
        raise InputError(f"labels must be a list, not {quote(labels)}.")
    texts = [shortened(str(label), 30) for label in (range(1, n + 1) if labels is None else labels)]
    if len(texts) != n:
        raise InputError(f"The matrix has {n:,} trees, but {len(texts):,} labels are given.")

    ax = prepare_axes(ax, title, (7.5, 6.5))
    means = _block_means(cells)
    # The colours span the pairs alone: the diagonal's 0 may lie far below them all.
    shades = means[~np.isnan(means) & ~np.eye(len(means), dtype=bool)]
    low, high = (shades.min(), shades.max()) if len(shades) else (0, 0)
    low, high = (low, high) if low < high else (0, high or 1)
    image = ax.imshow(
        means,
        cmap=colormaps["viridis"].with_extremes(bad="0.8", under="white"),
        vmin=low,
        vmax=high,
        extent=(-0.5, n - 0.5, n - 0.5, -0.5),
    )
    scale = MaxNLocator(integer=cells.dtype.kind != "f", steps=[1, 2, 5, 10])
    bar = ax.figure.colorbar(image, ax=ax, shrink=0.8, ticks=scale)
    bar.set_label(unit, **as_text([unit]))
    ticks = np.arange(n)
    if n > _MOST_LABELS:
        rounded = MaxNLocator(20, integer=True, steps=[1, 2, 5, 10]).tick_values(1, n)
        ticks = np.array([0, *(int(tick) - 1 for tick in rounded if 1 < tick <= n)])
    shown = [texts[tick] for tick in ticks]
    style: dict[str, Any] = as_text(shown) | {"fontsize": 10 if len(shown) <= 25 else 7}
    ax.set_xticks(ticks, shown, rotation=90 * (max(map(len, shown)) > 2), **style)
    ax.set_yticks(ticks, shown, **style)
    ax.spines[:].set_visible(False)
    return ax


def _block_means(cells: np.ndarray) -> Floats:
    """A huge matrix in blocks, since matplotlib makes many copies. NaN where there is no value."""
    starts = np.unique(np.linspace(0, len(cells), _MOST_CELLS, endpoint=False).astype(int))
    means = np.full((len(starts), len(starts)), np.nan)
    for row, band in zip(means, np.split(cells, starts[1:]), strict=True):
        known = band >= 0
        sums = np.add.reduceat(np.where(known, band, 0.0).sum(axis=0), starts)
        counts = np.add.reduceat(known.sum(axis=0), starts)
        np.divide(sums, counts, out=row, where=counts > 0)
    return means
