"""Work through a supertree one sector at a time, so that a move costs only its sector's size.

See _kernels/supertree/sector.pxd. A "walk" is a run of SPR moves in one sector, and a "sweep" is
about one move for each of its subtrees.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from rftree._base.arguments import Ints, draw_seed
from rftree._base.clock import Clock
from rftree._kernels.supertree.sector import Sector
from rftree._kernels.supertree.walk import Walk
from rftree._supertree.model.rings import split_hashes
from rftree._supertree.model.space import Landscape

_LEAST_TIPS = 32  # in a sector
_SECTORS_PER_TREE = 150  # to cut one costs a pass over the tree, so a huge tree takes larger ones
_WORK_PER_SLICE = 200_000  # leaves visited between looks at the clock


class SectorialSearch:
    """A tree as it is rearranged, for as long as the clock allows."""

    def __init__(
        self, landscape: Landscape, ring: Ints, clock: Clock, rng: np.random.Generator
    ) -> None:
        self.landscape, self.ring, self.clock, self.rng = landscape, ring, clock, rng
        sources = landscape.space.sources
        self.n_tips = self.n_placed = sources.n_tips  # fewer during stepwise addition
        self.sector_size = max(_LEAST_TIPS, self.n_tips // _SECTORS_PER_TREE)
        self.fit = 0.0  # what the sources' part of the score has gained, in the landscape's unit
        self.least_fit = -math.inf  # below which no tree counts as a gain
        self.n_moves = 0
        self._work_per_tip = 1 + len(sources.packed.tips) / self.n_tips

    def walks(self, most_tips: int, cover: float | None = None) -> Iterator[Walk]:
        """A walk in each of some random sectors. The tree takes up each when the next is due.

        Together they hold every edge or else, roughly, `cover` times the tree.
        """
        most = None if cover is None else math.ceil(cover * self.n_placed / most_tips)
        for sector in islice(self._sectors(most_tips), most):
            if self.clock.is_over():
                return
            moves = self.landscape.moves_in(sector)
            walk = Walk(moves, draw_seed(self.rng), self.least_fit - self.fit)
            yield walk
            self.ring, self.fit = sector.supertree(), self.fit + walk.fit

    def _sectors(self, most_tips: int) -> Iterator[Sector]:
        if most_tips >= self.n_placed == self.n_tips:
            yield Sector(self.ring)
            return
        is_covered = np.zeros(self.n_tips + self.n_placed - 3, bool)
        for edge in self.rng.permutation(np.arange(self.n_tips, len(is_covered))).tolist():
            if not is_covered[edge]:
                sector = Sector.around(self.ring, 2 * edge, most_tips, draw_seed(self.rng))
                is_covered[sector.inner_edges()] = True
                yield sector

    def sweep(self, walk: Walk, temperature: float, n_sweeps: float = 1) -> None:
        for moves in self._slices(walk, n_sweeps * sweep_length(walk)):
            walk.run(len(moves), temperature)

    def climb(self, walk: Walk, most_idle: int) -> bool:
        """Make the best move for one subtree after another, until so many sweeps gain nothing.

        True if the last sweep changed one split at most: the tree is a sharp peak, not a plateau.
        """
        n_idle = 0
        while n_idle < most_idle:
            score, ring = walk.score, walk.supertree()
            self.sweep(walk, 0)
            n_idle = 0 if walk.score > score + 1e-9 else n_idle + 1
        is_sharp = walk.n_tips == self.n_tips and (
            len(split_hashes(ring) - split_hashes(walk.supertree())) <= 1
        )
        walk.finish()
        return is_sharp

    def scan(self, walk: Walk) -> None:
        """Move the smaller side of each edge to its best place."""
        edges = self.rng.permutation(2 * walk.n_tips - 3).astype(np.intc)
        for moves in self._slices(walk, len(edges)):
            walk.scan(edges[moves.start : moves.stop])

    def move_among_ties(self, walk: Walk, slack: float, n_sweeps: float = 1) -> None:
        """The fit may fall by `slack` from where this search began."""
        for moves in self._slices(walk, n_sweeps * sweep_length(walk)):
            walk.move_among_ties(len(moves), -slack / self.landscape.unit - self.fit, -self.fit)

    def _slices(self, walk: Walk, n_moves: float) -> Iterator[range]:
        """Runs of moves that are short enough to stop on time."""
        moves = range(math.ceil(n_moves))
        step = math.ceil(_WORK_PER_SLICE / (walk.n_tips * self._work_per_tip))
        self.n_moves += len(moves)
        for start in moves[::step]:
            if self.clock.is_over():
                return
            yield moves[start : start + step]


def sweep_length(walk: Walk) -> int:
    return max(4 * walk.n_tips, 64)
