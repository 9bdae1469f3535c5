"""Pictures of comparisons between trees."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator

from rftree._base.arguments import MAX_DISTRIBUTION_LEAVES, Floats, Numbers, Seed, as_floats
from rftree._base.errors import InputError, quote
from rftree._base.text import shortened, show_probability
from rftree._compare.comparison import DRAWS, Comparisons
from rftree._compare.metrics import RF, MetricName, find_metric
from rftree._compare.metrics.protocol import Metric, Observed
from rftree._compare.metrics.rf import ExactSplitNull, SplitNull
from rftree._compare.nulls import GradedNull, Null, margin
from rftree._compare.results import Comparison
from rftree._compare.simulation import NullTest
from rftree._leaves import Names, Pairs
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
    names: Names | None = None,
    metric: MetricName = "rf",
) -> Axes:
    """Draw the null distribution of `rftree.compare`, with the observed tree and its tail marked.

    The tail goes by what the trees share. For "rf" the axis has distances, so if `b` has
    polytomies the mark is at that of a random tree that shares as many splits. Past the limit of
    `rftree.distribution`, only the Poisson approximation of the uniform null is drawn. For the
    other metrics the axis has the scale of `Comparison.adjusted`.
    """
    test = NullTest.of(metric, null, rooted, draws, rng, None)
    results = Comparisons(as_tree(a), [as_tree(b)], test, prune, links, names, is_list=False)
    next(results)
    return _draw_tail(prepare_axes(ax, title), results)


def comparisons(
    results: Iterable[Comparison[float]], *, title: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the distances that `rftree.compare_many` found, beside those that the null expects.

    They are normalized, unless they are all RF distances between equal numbers of splits.

    Parameters
    ----------
    results
        A list of results, for which the null's mean is marked. Or the very iterator that
        `compare_many` returned, used up or not, which keeps the null's whole distribution. For a
        single tree that draws what `comparison` does or, with links, the `tanglegram`.
    """
    if not isinstance(results, Comparisons):
        listed = _checked(results)
        return _draw_list(prepare_axes(ax, title), listed)
    deque(results, maxlen=0)
    if results.last is None:
        raise InputError("There are no trees to draw.")
    result, test = results.last.result, results.test
    if results.observed.total() > 1:
        ax = prepare_axes(ax, title)
        _draw_histograms(ax, test.metric, results.observed, results.expected, test.null)
        return ax
    if results.has_links:
        verdict = _pvalue(result) if test.metric is RF else f"{test.metric.name} {_verdict(result)}"
        return draw_tanglegram(results.last.paired, test.rooted, f"; {verdict}", title, ax)
    return _draw_tail(prepare_axes(ax, title), results)


def _checked(results: object) -> list[Comparison[float]]:
    listed: list[Any] = list(results) if isinstance(results, Iterable) else [None]
    if not all(isinstance(result, Comparison) for result in listed):
        raise InputError(f"results must be a list of what compare gives, not {quote(results)}.")
    if not listed:
        raise InputError("There are no trees to draw.")
    if len({result.metric for result in listed}) > 1:
        raise InputError("The results are of different metrics, which cannot share an axis.")
    return listed


def _draw_list(ax: Axes, results: Sequence[Comparison[float]]) -> Axes:
    observed = Counter((result.distance, result.max_distance) for result in results)
    is_normalized = _draw_histograms(ax, find_metric(results[0].metric), observed, {}, "")
    # A binary random tree may lie beyond the greatest distance of a tree with polytomies.
    means = [
        min(result.expected_distance, most) / (most if is_normalized else 1)
        for result in results
        if (most := result.max_distance)
    ]
    if means:
        nulls = " or ".join(sorted({result.null for result in results}))
        ax.axvline(fmean(means), color=BLUE, linewidth=2, label=f"mean under the {nulls} null")
        ax.legend(loc="best", frameon=False)
    return ax


def _draw_tail(ax: Axes, results: Comparisons) -> Axes:
    assert results.last is not None
    result, observed, null, _ = results.last
    if isinstance(null, GradedNull):
        return _draw_graded_tail(ax, results.test, result, observed, null)
    assert isinstance(null, SplitNull)
    nearest = _draw_split_null(ax, results.test, null)
    mark = null.distance_at(result.shared_splits)
    label = f"observed: distance {result.distance:,}"
    if mark != result.distance:
        label = f"{label}; binary trees that share as much lie at {mark:,}"
    ax.axvline(mark, color=RED, label=label)
    tail = f"tail: {_pvalue(result)}"
    ax.axvspan(nearest - 0.5, mark, color=RED, alpha=0.12, linewidth=0, label=tail)
    return finish_law(ax)


def _draw_split_null(ax: Axes, test: NullTest, null: SplitNull) -> int:
    """Returns the least distance on the axis."""
    if isinstance(null, ExactSplitNull) and null.reference.n_leaves > MAX_DISTRIBUTION_LEAVES:
        draw_poisson(ax, null.reference, null.rooted)
        return 0
    logs = null.log_chances(test.threads)
    distances = null.distance_at(np.arange(len(logs)))
    how = "exact" if isinstance(null, ExactSplitNull) else f"{test.draws:,} draws"
    draw_law(ax, distances, logs, f"{how}, {test.null} null")
    if isinstance(null, ExactSplitNull):
        draw_poisson(ax, null.reference, null.rooted)
    return int(distances[-1])


def _draw_graded_tail(
    ax: Axes, test: NullTest, result: Comparison[float], observed: Observed, null: GradedNull
) -> Axes:
    span = observed.most_shared - null.expected_shared
    if span > margin(observed.most_shared):
        drawn, mark = (null.shared - null.expected_shared) / span, result.adjusted
        end = 1.0
        ax.set_xlabel(f"adjusted {test.metric.name} similarity: 0 by chance, 1 for equal trees")
    else:  # the trees have too few splits for that scale
        drawn, mark = null.shared, observed.shared
        end = max(drawn[-1], mark, 1)
        ax.set_xlabel(f"what the trees share, by the {test.metric.title}")
    low, high = min(drawn[0], mark, 0), max(drawn[-1], end)
    heights, edges = np.histogram(drawn, 2 * _MOST_BARS, (low, high))
    label = f"{null.draws:,} draws, {test.null} null"
    ax.stairs(heights / null.draws, edges, fill=True, color=BLUE, label=label)
    ax.axvline(mark, color=RED, label=f"observed: {_verdict(result)}")
    ax.axvspan(mark, high, color=RED, alpha=0.12, linewidth=0)
    ax.set_ylabel("share of the draws")
    ax.legend(loc="best", framealpha=0.9, edgecolor="none")
    return ax


def _verdict(result: Comparison[float]) -> str:
    return f"adjusted {result.adjusted:.3f}, {_pvalue(result)}"


def _pvalue(result: Comparison[float]) -> str:
    sign = "\N{LESS-THAN OR EQUAL TO}" if result.is_bound else "="
    return f"p {sign} {show_probability(result.pvalue, result.log10_pvalue, 3)}"


def _draw_histograms(
    ax: Axes,
    metric: Metric[Any],
    trees: Mapping[Any, int],
    chances: Mapping[Any, float],
    null: str,
) -> bool:
    """The keys are distances with their greatest values. Returns whether it normalized them."""
    # A pair with no split has no place: at distance 0 it would pass for a perfect match.
    observed, expected = (
        {(distance, most): count for (distance, most), count in counts.items() if most}
        for counts in (trees, chances)
    )
    maxima = {most for _, most in (*observed, *expected)}
    is_normalized = metric is not RF or len(maxima) != 1
    if not is_normalized:  # each bar takes as many of the possible distances, which go in twos
        (most,) = maxima
        step = 2 * (most // (2 * _MOST_BARS) + 1)
        edges = np.arange(most + 1.0, -step, -step)[::-1]
        ax.set_xlabel(metric.title)
        ticks = MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]).tick_values(0, most)
        ax.set_xticks([tick for tick in ticks if 0 <= tick <= most])
    else:
        edges = np.linspace(0, 1, 21 if metric is RF else 41)
        ax.set_xlabel(f"normalized {metric.title}")

    def heights(counts: Mapping[tuple[float, float], float]) -> Floats:
        values = [
            min(distance / most, 1) if is_normalized else distance for distance, most in counts
        ]
        total = sum(counts.values())
        return np.histogram(values, edges, weights=[count / total for count in counts.values()])[0]

    n_drawn, n_trees = int(sum(observed.values())), sum(trees.values())
    label = f"{n_trees:,} tree{'s' * (n_trees != 1)}"
    if n_drawn < n_trees:
        label = f"{n_drawn:,} of {label}; the rest have no split to compare"
    ax.stairs(heights(observed), edges, fill=True, color=RED, alpha=0.7, label=label)
    if chances:
        ax.stairs(heights(expected), edges, color=BLUE, linewidth=2, label=f"{null} null")
    ax.set_ylabel("share of the trees")
    ax.legend(loc="best", frameon=False)
    return is_normalized


def matrix(
    distances: Numbers,
    labels: Iterable[object] | None = None,
    *,
    unit: str = "distance",
    title: str | None = None,
    ax: Axes | None = None,
    columns: Iterable[object] | None = None,
) -> Axes:
    """Draw what `rftree.distance_matrix` gave as a heat map. A pair with no distance is grey.

    Parameters
    ----------
    labels
        One for each tree. Of more than 50, some are shown. By default the trees count from 1.
    unit
        What the colour bar is to say.
    columns
        For the matrix of one set of trees against another: a label for each of the others.
    """
    cells = distances if isinstance(distances, np.ndarray) else as_floats("distances", distances)
    is_shaped = (
        cells.ndim == 2 and cells.size and (columns is not None or cells.T.shape == cells.shape)
    )
    if not is_shaped or cells.dtype.kind not in "iuf":
        raise InputError(
            "distances must be an array of numbers, as from distance_matrix, "
            "and square unless columns= is given."
        )
    n, m = cells.shape
    rows = _texts("labels", labels, n)
    across = rows if columns is None else _texts("columns", columns, m)

    ax = prepare_axes(ax, title, (7.5, 6.5))
    means = _block_means(cells)
    # The colours span the pairs alone: the diagonal's 0 may lie far below them all.
    is_diagonal = np.eye(*means.shape, dtype=np.bool_) & (columns is None)
    shades = means[~np.isnan(means) & ~is_diagonal]
    low, high = (shades.min(), shades.max()) if len(shades) else (0, 0)
    low, high = (low, high) if low < high else (0, high or 1)
    image = ax.imshow(
        means,
        cmap=colormaps["viridis"].with_extremes(bad="0.8", under="white"),
        vmin=low,
        vmax=high,
        extent=(-0.5, m - 0.5, n - 0.5, -0.5),
        aspect="equal" if columns is None else "auto",
    )
    scale = MaxNLocator(integer=cells.dtype.kind != "f", steps=[1, 2, 5, 10])
    bar = ax.figure.colorbar(image, ax=ax, shrink=0.8, ticks=scale)
    bar.set_label(unit, **as_text([unit]))
    ticks, shown, style = _ticks(across)
    ax.set_xticks(ticks, shown, rotation=90 * (max(map(len, shown)) > 2), **style)
    ticks, shown, style = _ticks(rows)
    ax.set_yticks(ticks, shown, **style)
    ax.spines[:].set_visible(False)
    return ax


def _texts(name: str, labels: Iterable[object] | None, n: int) -> list[str]:
    if isinstance(labels, str) or not isinstance(labels, Iterable | None):
        raise InputError(f"{name} must be a list, not {quote(labels)}.")
    texts = [shortened(str(label), 30) for label in (range(1, n + 1) if labels is None else labels)]
    if len(texts) != n:
        raise InputError(f"The matrix has {n:,} trees, but {len(texts):,} {name} are given.")
    return texts


def _ticks(texts: Sequence[str]) -> tuple[list[int], list[str], dict[str, Any]]:
    """The places, texts and style of as many as have room."""
    n, ticks = len(texts), list(range(len(texts)))
    if n > _MOST_LABELS:
        rounded = MaxNLocator(20, integer=True, steps=[1, 2, 5, 10]).tick_values(1, n)
        ticks = [0, *(int(tick) - 1 for tick in rounded if 1 < tick <= n)]
    shown = [texts[tick] for tick in ticks]
    return ticks, shown, as_text(shown) | {"fontsize": 10 if len(shown) <= 25 else 7}


def _block_means(cells: np.ndarray) -> Floats:
    """A huge matrix in blocks, since matplotlib makes many copies. NaN where there is no value."""
    tops, lefts = (
        np.unique(np.linspace(0, n, _MOST_CELLS, endpoint=False).astype(int)) for n in cells.shape
    )
    means = np.full((len(tops), len(lefts)), np.nan)
    for row, band in zip(means, np.split(cells, tops[1:]), strict=True):
        known = band >= 0
        sums = np.add.reduceat(np.where(known, band, 0.0).sum(axis=0), lefts)
        counts = np.add.reduceat(known.sum(axis=0), lefts)
        np.divide(sums, counts, out=row, where=counts > 0)
    return means
