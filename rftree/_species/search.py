"""The search: climb by slides, shake the weak edges, climb again, and mix the trees found."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from rftree._base.clock import Clock
from rftree._species.packed import Packed
from rftree._species.pool import Pool
from rftree._species.ring import Ring
from rftree._species.slides import Reach, Slider

MOST_SHAKES = 40
_SWAPS = Reach(radius=1, beam=2, least_ratio=0)
_NEAR = Reach(radius=4, beam=2, least_ratio=0.5)
_FAR = Reach(radius=25, beam=4, least_ratio=0.3)
_ROUNDS_PER_SHAKE = 3
_RESTARTS_PER_SHAKE = 2
_LEAST_LUCK = 0.2  # a shake may make a slide that gains only this share of what it loses
_ROUNDING = 1e-5  # of single-precision sums: a smaller relative gain is no gain


def usual_patience(genes: Packed) -> int:
    """So many genes that a shake is slow also leave few edges in doubt."""
    return 10 if len(genes.nodes) < 10**6 else 4


class Search:
    """At any time, `best` is the best tree so far.

    `restart` draws other first trees, for a constraint that slides cannot get around.
    """

    def __init__(
        self,
        genes: Packed,
        constraint: Packed | None,
        start: Ring,
        restart: Callable[[np.random.Generator], Ring] | None,
        clock: Clock,
        threads: int,
    ) -> None:
        self.best, self.restart, self.clock = start, restart, clock
        self.slider = Slider(genes, constraint, start.n_species, clock, threads)

    def run(
        self,
        patience: int,
        rng: np.random.Generator,
        progress: Callable[[int], object] = lambda _: None,
    ) -> None:
        """It ends when `patience` shakes in a row find nothing better."""
        progress(0)
        self._improve_best()
        pool, n_failures = Pool(self.slider.genes, self.best, self.slider.threads), 0
        for n_shakes in range(1, MOST_SHAKES + 1):
            rings = [self._climbed(self._shaken(self.best, rng), _SWAPS, _NEAR)]
            for _ in range(_RESTARTS_PER_SHAKE):
                if self.restart is not None and not self.clock.is_over():
                    rings.append(self._climbed(self.restart(rng), _SWAPS, _NEAR, _FAR))
            if self.clock.is_over():
                return
            if mixtures := list(filter(None, map(pool.add, rings))):
                self.best, n_failures = mixtures[-1], 0
                self._improve_best()
                self.best = pool.add(self.best) or self.best
            elif (n_failures := n_failures + 1) == patience:
                return
            progress(n_shakes)

    def _improve_best(self) -> None:
        while (better := self._step(self.best, _SWAPS, _NEAR, _FAR)) is not None:
            self.best = better

    def _climbed(self, ring: Ring, *reaches: Reach) -> Ring:
        while (better := self._step(ring, *reaches)) is not None:
            ring = better
        return ring

    def _step(self, ring: Ring, *reaches: Reach) -> Ring | None:
        """The tree after the best slides of the first reach that has a gain."""
        for reach in reaches:
            slides = self.slider.slides(ring, reach)
            gains = slides.gained - slides.lost
            rows = np.flatnonzero(gains > _ROUNDING * slides.lost)
            if len(rows):
                return ring.moved(slides.apart(rows[np.argsort(-gains[rows], kind="stable")]))
        return None

    def _shaken(self, ring: Ring, rng: np.random.Generator) -> Ring:
        """Slides at random, all over the tree, among those that lose little."""
        for _ in range(_ROUNDS_PER_SHAKE):
            slides = self.slider.slides(ring, _NEAR)
            luck = rng.uniform(_LEAST_LUCK, 1, len(slides.lost))
            rows = np.flatnonzero(slides.gained >= luck * slides.lost)
            ring = ring.moved(slides.apart(rng.permutation(rows)))
        return ring
