"""Null distributions: how much a random tree shares with the reference."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from rftree._base.arguments import Floats, Ints

if TYPE_CHECKING:
    from numpy.typing import NDArray

Null: TypeAlias = Literal["uniform", "yule", "permutation"]
NULLS: tuple[Null, ...] = get_args(Null)

Bar: TypeAlias = tuple[int, int]
"""A place in a histogram of distances, as a fraction: a distance, and the greatest distance."""

_BARS = 200  # for distances that take too many values to have a bar each
_TIED = 1e-9  # equal amounts may differ so much, relatively, by the order in which they were summed
_MOST_KEPT_BYTES = 2**25


class Tail(NamedTuple):
    """The chance of sharing so much or more."""

    pvalue: float
    log_pvalue: float
    is_bound: bool = False

    @staticmethod
    def of_draws(hits: int, draws: int) -> Tail:
        """The observed tree counts as one more draw, which makes the test exact."""
        pvalue = (1 + hits) / (1 + draws)
        return Tail(pvalue, math.log(pvalue))


class NullDistribution(ABC):
    """The distribution of what a random tree shares with the reference."""

    expected_distance: float
    expected_shared: float
    n_bytes = 0  # beyond those that grow with the reference

    @abstractmethod
    def tail(self, shared: float, threads: int) -> Tail: ...

    @abstractmethod
    def bar(self, distance: Any, greatest: Any) -> Bar:
        """Where an observed distance belongs."""

    @property
    @abstractmethod
    def bars(self) -> Mapping[Bar, float]:
        """The chance of each bar that is tall enough to show."""


class GradedNull(NullDistribution):
    """From the scores of drawn trees, under a metric for which nearly all of them differ."""

    def __init__(
        self,
        draws: Iterable[tuple[NDArray[Any], NDArray[Any], Floats]],
        expected_shared: float | None,
    ) -> None:
        parts, totals, bars = [], [], Counter[int]()
        for distance, greatest, shared in draws:
            parts.append(shared)
            distance, greatest = distance.astype(float), greatest.astype(float)
            totals.append(distance.sum())
            bars.update(np.rint(_BARS * distance / greatest.clip(min=1e-300)).astype(int).tolist())
        self.shared: Floats = np.concatenate(parts)
        self.shared.sort()
        self.draws, self.n_bytes = len(self.shared), self.shared.nbytes
        self.expected_distance = math.fsum(totals) / self.draws
        if expected_shared is None:
            expected_shared = float(self.shared.mean())
        self.expected_shared = expected_shared
        self._bars = {(place, _BARS): count / self.draws for place, count in bars.items()}

    def tail(self, shared: float, threads: int) -> Tail:
        n_less = np.searchsorted(self.shared, shared - margin(shared))
        return Tail.of_draws(self.draws - int(n_less), self.draws)

    def bar(self, distance: Any, greatest: Any) -> Bar:
        return (round(_BARS * distance / greatest), _BARS) if greatest else (0, 0)

    @property
    def bars(self) -> Mapping[Bar, float]:
        return self._bars


def margin(shared: float) -> float:
    """Amounts this close to `shared` may be equal to it, but for rounding."""
    return _TIED * max(abs(shared), 1)


class NullCache:
    """The distributions computed lately, in bounded memory."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, NullDistribution] = {}
        self._n_bytes = 0

    def get(self, compute: Callable[[], NullDistribution], *arrays: Ints) -> NullDistribution:
        """The distribution that these arrays determine."""
        key = tuple([array.tobytes() for array in arrays])
        null = self._kept.get(key)
        if null is None:
            if self._n_bytes > _MOST_KEPT_BYTES:
                self._kept, self._n_bytes = {}, 0
            null = self._kept[key] = compute()
            self._n_bytes += 3000 + 10 * len(key[0]) + null.n_bytes  # about: with its tree
        return null
