"""The whole distribution of the distance, in floating point."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from rftree._base.arguments import (
    MAX_DISTRIBUTION_LEAVES,
    Floats,
    Number,
    Numbers,
    as_floats,
    check_leaves,
    check_nonnegative,
)
from rftree._base.errors import InputError
from rftree._base.memory import check_memory
from rftree._base.pickling import Public
from rftree._base.threads import count_threads
from rftree._kernels.quadrature.quadrature import rule_size
from rftree._kernels.quadrature.series import weights_by_missing
from rftree._kernels.tree.shape import Shape
from rftree._tree import Tree, TreeLike, as_tree, shape_of

if TYPE_CHECKING:
    from numpy.typing import NDArray

_BYTES_PER_VALUE = 16  # in the root's series and in its last factor
_LARGEST_BETA = 1e9  # as in the kernel


def distribution(
    tree: TreeLike, *, rooted: bool = False, beta: float = 0.0, threads: int | None = None
) -> Distribution:
    """Return the distribution of the Robinson-Foulds distance from `tree` to a random binary tree.

    Both far tails keep their relative accuracy. The time grows as n^2.5 for n leaves.

    Parameters
    ----------
    tree
        It may have polytomies, and up to 50,000 leaves.
    rooted
        Whether the random tree is rooted, and clades are compared.
    beta
        A tree at distance d has probability exp(-beta * d) / Z. At 0 all are equally likely.
    threads
        At most this many; by default, every core that the process may use. The result is the same.

    References
    ----------
    Bryant and Steel (2009), Computing the distribution of a tree metric. IEEE/ACM Transactions on
    Computational Biology and Bioinformatics 6, 420-426.

    Examples
    --------
    >>> found = distribution("((a,b),(c,d),(e,f));")
    >>> found.distances
    array([0, 2, 4, 6])
    >>> found.pmf(found.distances) * 105
    array([ 1.,  6., 30., 68.])
    >>> round(found.cdf(2), 4)
    0.0667
    """
    beta = check_nonnegative("beta", beta)
    return _weigh(_checked_shape(as_tree(tree), rooted), beta, None, 0.0, threads)


def edge_distribution(
    tree: Tree, betas: Floats, rooted: bool, threads: int | None = None
) -> Distribution:
    """The distribution with a beta for the edge above each inner node of the tree's Shape."""
    common = min(betas[:-1], default=0.0)
    own = np.minimum(betas - common, _LARGEST_BETA)
    with np.errstate(over="ignore"):
        # A tree that must lack edges past the kernel's range lacks the cheapest.
        surplus = 2 * np.append(0, np.sort((betas - common - own)[:-1]).cumsum())
    return _weigh(_checked_shape(tree, rooted), common, own, surplus, threads)


def _checked_shape(tree: Tree, rooted: bool) -> Shape:
    advice = "P-values, log Z and the expected distance work on larger trees."
    check_leaves(tree.n_leaves, MAX_DISTRIBUTION_LEAVES, "the whole distribution", advice)
    shape = shape_of(tree, rooted)
    check_memory(_BYTES_PER_VALUE * shape.n_inner * rule_size(shape.n_leaves), "This distribution")
    return shape


def _weigh(
    shape: Shape, common: float, own: Floats | None, surplus: float | Floats, threads: int | None
) -> Distribution:
    """Each edge's beta is `common`, which only tilts the distribution, plus its `own`.

    `surplus` is taken from the log weight of each distance.
    """
    mantissas, exponents = weights_by_missing(shape, own, shape.n_inner, count_threads(threads))
    steps, logs = np.arange(0.0, 2 * shape.n_inner, 2), np.log(mantissas)

    def log_weights(origin: int) -> Floats:
        doublings = exponents - exponents[origin]
        tilt: Floats = doublings * math.log(2) - common * (steps - steps[origin])
        return logs + tilt - surplus

    with np.errstate(over="ignore"):  # to -inf, for beta near the largest double
        # Measured from the mode, the likely distances have small logarithms, which round least.
        return Distribution._new(shape.max_distance, log_weights(int(log_weights(0).argmax())))


class Distribution(Public):
    """The distribution of a Robinson-Foulds distance. `distribution` makes one.

    The methods follow `scipy.stats`: a number gives a float, and an array gives an array. They
    accept any distance, possible or not, but refuse NaN. The p-value of a distance is `cdf`.
    Use the logarithmic methods where a probability may be below 1e-308.

    Examples
    --------
    >>> found = distribution("((a,b),c,d);")
    >>> found.cdf([-1, 0, 1, 2]).round(4)
    array([0.    , 0.3333, 0.3333, 1.    ])
    >>> found.ppf(0.5)
    2.0
    """

    __slots__ = ("_distances", "_logcdf", "_logpmf", "_logsf")

    _distances: NDArray[np.int64]
    _logpmf: Floats
    _logcdf: Floats  # of the first k distances, for k from 0 to all
    _logsf: Floats  # of all but the first k

    def __init__(self, *_: object) -> None:
        raise TypeError("Make a Distribution with rftree.distribution.")

    @classmethod
    def _new(cls, max_distance: int, log_weights: Floats) -> Distribution:
        """In proportion to these weights, on distances two apart up to `max_distance`."""
        mode = log_weights.argmax()
        relative = log_weights - log_weights[mode]
        others = np.concatenate([relative[:mode], relative[mode + 1 :]])
        with np.errstate(under="ignore"):
            logpmf = relative - math.log1p(np.exp(others).sum())
        found = object.__new__(cls)
        found.__setstate__((max_distance, logpmf))
        return found

    def __getstate__(self) -> tuple[int, list[float]]:
        # Built-in types only, so that a pickle outlives the numpy that wrote it.
        return int(self._distances[-1]), self._logpmf.tolist()

    def __setstate__(self, state: tuple[int, Any]) -> None:
        max_distance, self._logpmf = state[0], np.array(state[1])
        least = max_distance - 2 * (len(self._logpmf) - 1)
        self._distances = np.arange(least, max_distance + 1, 2, dtype=np.int64)
        self._distances.flags.writeable = False
        padded = np.concatenate([[-np.inf], self._logpmf, [-np.inf]])  # for the empty tails
        with np.errstate(under="ignore"):
            lower = np.logaddexp.accumulate(padded[:-1])
            upper = np.logaddexp.accumulate(padded[:0:-1])[::-1]
            # The larger tail is near 1, where only its complement has the digits. (+ 0.0: not -0.0)
            larger = np.log1p(-np.exp(np.minimum(lower, upper))) + 0.0
        is_lower = lower <= upper
        self._logcdf = np.where(is_lower, lower, larger)
        self._logsf = np.where(is_lower, larger, upper)

    @property
    def distances(self) -> NDArray[np.int64]:
        """The possible distances, in increasing order."""
        return self._distances

    def support(self) -> tuple[int, int]:
        """The least and the greatest possible distance."""
        return int(self._distances[0]), int(self._distances[-1])

    @overload
    def pmf(self, d: Number) -> float: ...
    @overload
    def pmf(self, d: Numbers) -> Floats: ...
    def pmf(self, d: Number | Numbers) -> float | Floats:
        """The probability that the distance is d."""
        return _exp(self.logpmf(d))

    @overload
    def logpmf(self, d: Number) -> float: ...
    @overload
    def logpmf(self, d: Numbers) -> Floats: ...
    def logpmf(self, d: Number | Numbers) -> float | Floats:
        """The natural logarithm of `pmf`."""
        place = self._count_within(d) - 1
        is_possible = self._distances[place] == np.asarray(d)
        return _unwrap(np.where(is_possible, self._logpmf[place], -np.inf))

    @overload
    def cdf(self, d: Number) -> float: ...
    @overload
    def cdf(self, d: Numbers) -> Floats: ...
    def cdf(self, d: Number | Numbers) -> float | Floats:
        """The probability that the distance is at most d."""
        return _exp(self.logcdf(d))

    @overload
    def logcdf(self, d: Number) -> float: ...
    @overload
    def logcdf(self, d: Numbers) -> Floats: ...
    def logcdf(self, d: Number | Numbers) -> float | Floats:
        """The natural logarithm of `cdf`."""
        return _unwrap(self._logcdf[self._count_within(d)])

    @overload
    def sf(self, d: Number) -> float: ...
    @overload
    def sf(self, d: Numbers) -> Floats: ...
    def sf(self, d: Number | Numbers) -> float | Floats:
        """The probability that the distance is greater than d."""
        return _exp(self.logsf(d))

    @overload
    def logsf(self, d: Number) -> float: ...
    @overload
    def logsf(self, d: Numbers) -> Floats: ...
    def logsf(self, d: Number | Numbers) -> float | Floats:
        """The natural logarithm of `sf`."""
        return _unwrap(self._logsf[self._count_within(d)])

    @overload
    def ppf(self, q: Number) -> float: ...
    @overload
    def ppf(self, q: Numbers) -> Floats: ...
    def ppf(self, q: Number | Numbers) -> float | Floats:
        """The least possible distance whose `cdf` is at least q, for q from 0 to 1."""
        levels = as_floats("q", q)
        for wrong in levels[~((levels >= 0) & (levels <= 1))][:1]:
            raise InputError(f"q must be a probability, from 0 to 1, not {wrong}.")
        place = np.searchsorted(self.cdf(self._distances), levels)
        # `cdf` may round to 1 before the last distance.
        return _unwrap(self._distances[np.where(levels == 1, -1, place)].astype(float))

    def median(self) -> float:
        """The least possible distance whose `cdf` is at least a half."""
        return self.ppf(0.5)

    def mean(self) -> float:
        """The mean distance."""
        mode = self._distances[self._logpmf.argmax()]
        return float(mode + self._average(self._distances - mode))

    def var(self) -> float:
        """The variance of the distance."""
        return self._average((self._distances - self.mean()) ** 2)

    def std(self) -> float:
        """The standard deviation of the distance."""
        return math.sqrt(self.var())

    def _average(self, values: NDArray[Any]) -> float:
        with np.errstate(under="ignore"):
            return float(np.sum(np.exp(self._logpmf) * values))

    def _count_within(self, d: Number | Numbers) -> NDArray[np.intp]:
        distances = as_floats("A distance", d)
        if np.isnan(distances).any():
            raise InputError("A distance must be a number, not NaN.")
        return np.searchsorted(self._distances, distances, "right")

    def __repr__(self) -> str:
        low, high = self.support()
        return f"<Distribution: distances {low} to {high}, mean {self.mean():.6g}>"


def _unwrap(values: Floats) -> float | Floats:
    return values if values.ndim else float(values)


def _exp(logs: float | Floats) -> float | Floats:
    with np.errstate(under="ignore"):
        return _unwrap(np.exp(logs))
