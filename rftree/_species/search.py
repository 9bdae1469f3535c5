"""The search: climb by slides, shake the weak edges, climb again, and mix the trees found."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rftree._base.clock import Clock
from rftree._species.packed import Packed
from rftree._species.pool import Pool
from rftree._species.ring import Ring
from rftree._species.slides import Reach, Slider

SWAPS = Reach(radius=1, beam=2, least_ratio=0)
NEAR = Reach(radius=4, beam=2, least_ratio=0.5)
FAR = Reach(radius=25, beam=4, least_ratio=0.3)
SHAKE = (3, 0.5, 0.5)
_ROUNDING = 1e-5  # of single-precision sums: a smaller relative gain is no gain


class Effort(NamedTuple):
    patience: int  # shakes in a row that find nothing better, before the search ends
    most_shakes: int


THOROUGH = Effort(patience=8, most_shakes=40)
QUICK = Effort(patience=1, most_shakes=3)  # for a bootstrap replicate


class Search:
    """At any time, `best` is the best tree so far."""

    def __init__(
        self, genes: Packed, constraint: Packed | None, start: Ring, clock: Clock, threads: int
    ) -> None:
        self.best = start
        self.slider = Slider(genes, constraint, start.n_species, clock, threads)
        self.pool = Pool(genes, threads)

    def run(
        self,
        effort: Effort,
        rng: np.random.Generator,
        progress: Callable[[int], object] = lambda _: None,
    ) -> None:
        self._improve_best()
        score, n_failures = self._mix_in(self.best), 0
        for n_shakes in range(effort.most_shakes):
            progress(n_shakes)
            if n_failures == effort.patience or self.slider.clock.is_over():
                return
            ring = self._shaken(self.best, rng)
            while (better := self._step(ring, SWAPS, NEAR)) is not None:
                ring = better
            n_failures += 1
            if self._mix_in(ring) > score * (1 + 1e-12):
                self._improve_best()
                score, n_failures = self._mix_in(self.best), 0

    def _improve_best(self) -> None:
        while (better := self._step(self.best, SWAPS, NEAR, FAR)) is not None:
            self.best = better

    def _mix_in(self, ring: Ring) -> float:
        if self.slider.clock.is_over():
            return 0
        self.pool.add(ring)
        self.best, score = self.pool.best()
        return score

    def _step(self, ring: Ring, *reaches: Reach) -> Ring | None:
        """The tree after the best slides of the first reach that has a gain."""
        for reach in reaches:
            if self.slider.clock.is_over():
                break
            slides = self.slider.slides(ring, reach)
            gains = slides.gained - slides.lost
            rows = np.flatnonzero(gains > _ROUNDING * slides.lost)
            if len(rows):
                return ring.moved(slides.apart(rows[np.argsort(-gains[rows], kind="stable")]))
        return None

    def _shaken(self, ring: Ring, rng: np.random.Generator) -> Ring:
        """Slides at random, all over the tree, among those that lose little."""
        for _ in range(SHAKE[0]):
            slides = self.slider.slides(ring, NEAR if SHAKE[2] else SWAPS)
            luck = rng.uniform(SHAKE[1], 1, len(slides.lost))
            ring = ring.moved(
                slides.apart(rng.permutation(np.flatnonzero(slides.gained >= luck * slides.lost)))
            )
        return ring
