"""What the sampler does with the peaks that searches have found.

They say where the chains start and where they can jump, and they are a check on the sample.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from rftree._base.arguments import Ints
from rftree._splits.table import Frequencies
from rftree._supertree.model.criteria import ScoredTree
from rftree._supertree.model.rings import split_hashes
from rftree._supertree.posterior.history import Draws
from rftree._supertree.posterior.jumps import Jump, jumps_between
from rftree._supertree.posterior.segments import Target

_MOST_PEAKS = 16
_PLAUSIBLE, _AS_GOOD = 10, 2  # how far such a peak may lie below the best, in log posterior
_LEAST_COUNT, _LEAST_EXPECTED = 30, 10  # of draws: enough that chance raises no false alarm


class Peaks:
    """The best few distinct peaks. Each is known by the hashes of its splits."""

    def __init__(self, target: Target, found: Iterable[ScoredTree]) -> None:
        distinct = {split_hashes(peak.ring): peak for peak in found}
        ranked = sorted(distinct.items(), key=lambda item: item[1].rank, reverse=True)
        self.target, self.peaks, self.best = target, dict(ranked[:_MOST_PEAKS]), ranked[0][1]
        self.starts: list[frozenset[int]] = []

    def choose_starts(self, others: Sequence[Ints]) -> list[Ints]:
        """As many as `others`: the best peak, and then whatever is farthest from those before.

        That is a plausible peak, or one of the others. So the chains cannot agree on a poor peak
        by never having seen a better one.
        """
        choices = [*self._within(_PLAUSIBLE).items(), *((split_hashes(o), o) for o in others)]
        gaps, chosen = np.full(len(choices), np.inf), []
        for _ in others:
            splits, ring = choices[int(np.argmax(gaps))]
            gaps = np.minimum(gaps, [len(splits - own) for own, _ in choices])
            self.starts.append(splits)
            chosen.append(ring)
        return chosen

    def jumps(self) -> list[Jump]:
        """Between the best peak and each of the others."""
        rings = (peak.ring for peak in self.peaks.values())
        return [jump for ring in rings for jump in jumps_between(self.best.ring, ring)]

    def missed(self, draws: Draws, chains: Sequence[Frequencies]) -> list[Ints]:
        """The peaks that should have been sampled, and were not."""
        return [*self._too_rare(draws), *self._ruled_out(chains)]

    def _too_rare(self, draws: Draws) -> list[Ints]:
        """Those drawn under a tenth as often as their odds against the commonest tree imply."""
        trees = [split_hashes(ring) for ring in draws.rings]
        counts = Counter(trees)
        commonest, count = counts.most_common(1)[0]
        if count < _LEAST_COUNT:
            return []
        own = draws.taken([tree == commonest for tree in trees])
        scale = float(np.median(own.scales))
        log_per_density = math.log(count) - self.target.log_density(own.rings[0], scale)
        return [
            peak.ring
            for splits, peak in self.peaks.items()
            if log_per_density + self.target.log_density(peak.ring, scale)
            > math.log(_LEAST_EXPECTED * max(counts[splits], 1))
        ]

    def _ruled_out(self, chains: Sequence[Frequencies]) -> list[Ints]:
        """Those that are about as good as the best, yet lack a split that every sweep has had.

        This serves a broad posterior, in which no tree is common. A peak that a chain started from
        has had its chance.
        """
        sure = set.intersection(*(set(each.numbers[each.values == 1].tolist()) for each in chains))
        peaks = self._within(_AS_GOOD).items()
        return [ring for splits, ring in peaks if splits not in self.starts and not sure <= splits]

    def _within(self, gap: float) -> dict[frozenset[int], Ints]:
        least = self.best.rank[0] - gap
        return {splits: peak.ring for splits, peak in self.peaks.items() if peak.rank[0] >= least}
