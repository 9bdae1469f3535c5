"""How many splits a random tree shares with the reference, under each null."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._base.threads import map_threads
from rftree._compare.distances import LEAVES_PER_TASK
from rftree._kernels.splits.nulls import draw_linked, draw_shared
from rftree._kernels.tree.shape import Shape
from rftree._law.distributions import distribution
from rftree._law.normalizer import expected_distance
from rftree._law.tails import log_pvalue
from rftree._tree import Tree, shape_of

if TYPE_CHECKING:
    from numpy.typing import NDArray

Null: TypeAlias = Literal["uniform", "yule", "permutation"]
NULLS: tuple[Null, ...] = get_args(Null)

# The whole law serves every tail. It is computed at once for few leaves, after a few different
# tails up to many leaves, and beyond that never.
_FEW_LEAVES, _FEW_TAILS, _MANY_LEAVES = 1000, 3, 20_000
_UNLIKELY = 1e-6  # too small a chance to show in a histogram
_MOST_KEPT_BYTES = 2**25


class Tail(NamedTuple):
    """The chance of sharing so many splits or more."""

    pvalue: float
    log_pvalue: float
    is_bound: bool = False


class Law:
    """The law of the number s of shared splits. Such a tree lies at max_distance - 2s."""

    max_distance: int
    expected_distance: float

    def tail(self, shared: int, threads: int) -> Tail:
        raise NotImplementedError

    def log_chances(self, threads: int) -> Floats:
        """Of each s; -inf if it was never drawn."""
        raise NotImplementedError

    @cached_property
    def likely(self) -> dict[int, float]:
        """The chance of each distance that is likely enough to show in a histogram."""
        logs = self._likely_log_chances()
        likely = np.flatnonzero(logs > math.log(_UNLIKELY)).tolist()
        return {self.max_distance - 2 * shared: math.exp(logs[shared]) for shared in likely}

    def _likely_log_chances(self) -> Floats:
        return self.log_chances(1)


class UniformLaw(Law):
    """For all binary trees alike. A large tree's tails are computed one by one."""

    def __init__(self, reference: Tree, rooted: bool) -> None:
        self.reference, self.rooted, self.shape = reference, rooted, shape_of(reference, rooted)
        self.max_distance = self.shape.max_distance
        self.expected_distance = float(expected_distance(reference, rooted=rooted))
        self._whole: tuple[Floats, Floats] | None = None
        self._tails: dict[int, tuple[float, bool]] = {}

    def tail(self, shared: int, threads: int) -> Tail:
        if shared not in self._tails:
            n = self.reference.n_leaves
            if n <= _FEW_LEAVES or (n <= _MANY_LEAVES and len(self._tails) >= _FEW_TAILS):
                self._tails[shared] = float(self._whole_law(threads)[1][shared]), False
            else:
                self._tails[shared] = log_pvalue(self.shape, shared, threads)
        log_p, is_bound = self._tails[shared]
        pvalue = math.exp(log_p)
        if is_bound:  # it must stay one where a float has few digits
            pvalue = min(math.nextafter(pvalue, 1), 1)
        return Tail(max(pvalue, math.ulp(0.0)), log_p, is_bound)

    def _likely_log_chances(self) -> Floats:
        if self.reference.n_leaves <= _FEW_LEAVES:
            return self.log_chances(1)
        # At this size no histogram could tell the law from Poisson's, with the same mean.
        mean = max(self.max_distance - self.expected_distance, 0) / 2
        with np.errstate(divide="ignore"):
            return np.cumsum([-mean, *np.log(mean / np.arange(1, 12))])

    def log_chances(self, threads: int) -> Floats:
        return self._whole_law(threads)[0]

    def _whole_law(self, threads: int) -> tuple[Floats, Floats]:
        """The logarithms of each chance, and of each tail."""
        if self._whole is None:
            law = distribution(self.reference, rooted=self.rooted, threads=threads)
            distances = self.max_distance - 2 * np.arange(self.shape.n_inner)
            self._whole = law.logpmf(distances), law.logcdf(distances)
        return self._whole


class DrawnLaw(Law):
    """From how many draws shared 0, 1, 2, ... splits."""

    def __init__(self, counts: NDArray[np.int64], max_distance: int) -> None:
        self.counts, self.draws, self.max_distance = counts, int(counts.sum()), max_distance
        mean_shared = float(counts @ np.arange(len(counts))) / self.draws
        self.expected_distance = max_distance - 2 * mean_shared

    def tail(self, shared: int, threads: int) -> Tail:
        pvalue = (1 + int(self.counts[shared:].sum())) / (1 + self.draws)
        return Tail(pvalue, math.log(pvalue))

    def log_chances(self, threads: int) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self.counts / self.draws)


class Simulation(NamedTuple):
    """How random trees are drawn. The seed alone decides them, on any number of threads."""

    rooted: bool
    draws: int
    seed: int
    threads: int

    def yule(self, reference: Shape) -> Law:
        draw = partial(draw_shared, reference, None, self.rooted, self.seed)
        return self._run(draw, reference.n_leaves, reference.max_distance)

    def permutation(self, reference: Shape, other: Shape) -> Law:
        draw = partial(draw_shared, reference, other, self.rooted, self.seed)
        return self._run(draw, reference.n_leaves, reference.n_inner + other.n_inner - 2)

    def links(self, a: Shape, b: Shape, ends_a: Ints, ends_b: Ints) -> Law:
        """The ends are as `draw_linked` takes them."""
        draw = partial(draw_linked, a, b, ends_a, ends_b, self.rooted, self.seed)
        return self._run(draw, len(ends_a), a.n_inner + b.n_inner - 2)

    def _run(
        self, draw: Callable[[int, int], NDArray[np.int64]], n_leaves: int, max_distance: int
    ) -> Law:
        step = max(LEAVES_PER_TASK // n_leaves, 1)
        parts = map_threads(
            lambda start: draw(start, min(start + step, self.draws)),
            range(0, self.draws, step),
            self.threads if step < self.draws else 1,
        )
        return DrawnLaw(sum(parts, next(parts)), max_distance)


class Laws:
    """The laws computed lately, in bounded memory."""

    def __init__(self) -> None:
        self._laws: dict[Hashable, Law] = {}
        self._n_bytes = 0

    def get(self, compute: Callable[[], Law], *arrays: Ints) -> Law:
        """The law that these arrays determine."""
        key = tuple([array.tobytes() for array in arrays])
        law = self._laws.get(key)
        if law is None:
            if self._n_bytes > _MOST_KEPT_BYTES:
                self._laws, self._n_bytes = {}, 0
            law = self._laws[key] = compute()
            self._n_bytes += 3000 + 10 * len(key[0])  # about: its objects, its tree and its arrays
        return law
