"""What is remembered of a chain's run, in memory that does not grow with its length."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rftree._base.arguments import Floats, Ints
from rftree._splits.table import Frequencies

BURN_IN = 0.25  # the least share of a chain's sweeps
_MOST_SEGMENTS = 12
_MOST_SPLITS_PER_EDGE = 200


class Draws(NamedTuple):
    """A chain's state after some of its sweeps."""

    sweeps: NDArray[np.int64]
    rings: Ints
    log_likelihoods: Floats
    steps: Floats  # the prior's parsimony steps
    scales: Floats  # of beta

    @classmethod
    def joined(cls, parts: Sequence[Draws]) -> Draws:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def taken(self, rows: Any) -> Draws:
        return Draws(*(column[rows] for column in self))

    def thinned(self, stride: int) -> Draws:
        return self.taken(self.sweeps % stride == 0)


class SplitCounts(NamedTuple):
    """How many trees have each split, which is known by a hash. They serve only the diagnostics."""

    hashes: NDArray[np.int64]  # increasing
    counts: NDArray[np.int64]

    @classmethod
    def of(cls, splits: NDArray[np.int64]) -> SplitCounts:
        """`splits` has a row for each tree."""
        return cls(*np.unique(splits, return_counts=True))

    @classmethod
    def joined(cls, parts: Sequence[SplitCounts]) -> SplitCounts:
        hashes, counts = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(hashes, kind="stable")  # which merges the sorted parts
        hashes, counts = hashes[order], counts[order]
        starts = np.flatnonzero(np.diff(hashes, prepend=-1))
        return cls(hashes[starts], np.add.reduceat(counts, starts))

    def bounded(self, most: int) -> SplitCounts:
        """Misra and Gries's summary. Over any merging, no count falls by 1 / most of their sum."""
        if len(self.counts) <= most:
            return self
        counts = self.counts - np.partition(self.counts, -most - 1)[-most - 1]
        return SplitCounts(self.hashes[counts > 0], counts[counts > 0])


class Segment(NamedTuple):
    """A stretch of a chain's run."""

    sweeps: range
    splits: SplitCounts  # of every sweep
    draws: Draws


class History:
    """The segments after the burn-in. They offer `n_wanted` draws, once they are long enough."""

    def __init__(self, start: Segment, n_wanted: int) -> None:
        self.segments, self.n_wanted = [start], n_wanted
        self.stride = 1  # between draws
        self.most_splits = _MOST_SPLITS_PER_EDGE * len(start.splits.hashes)

    @property
    def n_sweeps(self) -> int:
        return self.segments[-1].sweeps[-1]

    @property
    def n_counted(self) -> int:
        """The sweeps after the burn-in."""
        return sum(len(segment.sweeps) for segment in self.segments)

    def add(self, new: Segment) -> None:
        burn_in = BURN_IN * new.sweeps[-1]
        segments = [*(segment for segment in self.segments if segment.sweeps.start > burn_in), new]
        if len(segments) > _MOST_SEGMENTS:
            lengths = np.array([len(segment.sweeps) for segment in segments])
            i = int(np.argmin(lengths[:-1] + lengths[1:]))
            segments[i : i + 2] = [self._joined(segments[i], segments[i + 1])]
        # Spare draws let those that are kept lie evenly, and make up for a segment that is dropped.
        while sum(len(segment.sweeps) for segment in segments) >= 6 * self.n_wanted * self.stride:
            self.stride *= 2
        self.segments = [
            segment._replace(draws=segment.draws.thinned(self.stride)) for segment in segments
        ]

    def _joined(self, first: Segment, second: Segment) -> Segment:
        return Segment(
            range(first.sweeps.start, second.sweeps.stop),
            SplitCounts.joined([first.splits, second.splits]).bounded(self.most_splits),
            Draws.joined([first.draws, second.draws]),
        )

    def frequencies(self) -> Frequencies:
        """Of the splits in every sweep after the burn-in, with their hashes for numbers."""
        hashes, counts = SplitCounts.joined([segment.splits for segment in self.segments])
        numbers: Any = hashes
        return Frequencies(numbers, counts / self.n_counted)

    @property
    def n_draws(self) -> int:
        return sum(len(segment.draws.sweeps) for segment in self.segments)

    def spread(self, size: int) -> Draws:
        """So many draws at even steps, or all if they are fewer."""
        size = min(size, self.n_draws)
        rows = np.arange(1, size + 1) * self.n_draws // max(size, 1) - 1
        return Draws.joined([segment.draws for segment in self.segments]).taken(rows)
