"""Trees as points in two dimensions."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from rftree._base.arguments import Floats, Numbers, as_floats
from rftree._base.errors import InputError
from rftree.plot._canvas import as_text, prepare_axes
from rftree.plot._groups import name_groups, points_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LANDMARKS = 1_200  # trees that find the axes, which takes cubic time
_GOOD_STRESS, _FAIR_STRESS = 0.1, 0.2


def tree_space(
    distances: Numbers,
    groups: Iterable[Hashable] | None = None,
    *,
    unit: str = "distance",
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw trees as points, by classical multidimensional scaling of `rftree.distance_matrix`.

    Two dimensions seldom hold all the distances, so the picture says how faithful it is: the
    correlation of the drawn distances with the true ones, and their stress, which is the relative
    root mean square error. Points that lie apart are different trees, but so may near ones be.

    Of more than 1,200 trees, so many evenly spaced ones find the axes and those two figures.

    Parameters
    ----------
    groups
        A name for each tree, such as that of its file. Each name gets a colour.
    unit
        What the distances are.
    """
    cells = distances if isinstance(distances, np.ndarray) else as_floats("distances", distances)
    if cells.ndim != 2 or not cells.size or cells.T.shape != cells.shape:
        raise InputError("distances must be a square array of numbers, as from distance_matrix.")
    n = len(cells)
    names = [None] * n if groups is None else list(groups)
    if isinstance(groups, str) or len(names) != n:
        raise InputError(f"groups must be a list with a name for each of the {n:,} trees.")
    landmarks = np.unique(np.linspace(0, n - 1, _MOST_LANDMARKS).round().astype(int))
    columns = as_floats("distances", cells[:, landmarks])
    if not (np.isfinite(columns) & (columns >= 0)).all():
        raise InputError("Some pairs of trees have no distance, so the trees cannot be placed.")
    scale = columns.max() or 1
    columns = columns / scale  # so that no square overflows
    if not np.allclose(columns[landmarks], columns[landmarks].T):
        raise InputError("distances must be those of one set of trees, and so symmetric.")
    points = _place(columns**2, landmarks)

    ax = prepare_axes(ax, title, (7.5, 6))
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    group_of = np.array([numbers[name] for name in names])
    for group in numbers.values():
        ax.plot(*(scale * points[group_of == group]).T, alpha=0.7, **points_of(group))
    if groups is not None:
        name_groups(ax, list(numbers), loc="upper left", bbox_to_anchor=(1, 1))
    faithfulness = _faithfulness(points[landmarks], columns[landmarks])
    ax.set_xlabel(f"first axis, in {unit}\n{faithfulness}", **as_text([unit]))
    ax.set_ylabel("second axis")
    ax.set_aspect("equal", adjustable="datalim")
    return ax


def _place(squares: Floats, landmarks: np.ndarray) -> Floats:
    """From each tree's squared distances to the landmarks, its two principal coordinates."""
    means = squares[landmarks].mean(axis=0)
    products = (means + squares.mean(axis=1, keepdims=True) - means.mean() - squares) / 2
    values, vectors = np.linalg.eigh(products[landmarks])
    points = np.zeros((len(squares), 2))
    for axis, (value, vector) in enumerate(zip(values[:-3:-1], vectors.T[::-1], strict=False)):
        if value > 1e-9:
            sign = np.sign(vector[np.argmax(np.abs(vector) > 1e-6)])  # a solver may give either
            points[:, axis] = products @ vector * -sign / np.sqrt(value)
    return points


def _faithfulness(points: Floats, distances: Floats) -> str:
    first, second = np.triu_indices(len(points), 1)
    true, drawn = distances[first, second], np.hypot(*(points[first] - points[second]).T)
    if not true.any():
        return "All the trees are at one point."
    stress = np.sqrt(np.sum((drawn - true) ** 2) / np.sum(true**2))
    verdict = "Faithful" if stress < _GOOD_STRESS else "Fair" if stress < _FAIR_STRESS else "Rough"
    figures = f"stress {stress:.2f}"
    if min(np.ptp(true), np.ptp(drawn)) > 1e-9:
        figures += f", and a correlation of {np.corrcoef(true, drawn)[0, 1]:.2f}"
    return f"{verdict} picture of the true distances: {figures}"
