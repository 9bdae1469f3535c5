"""Local optima, or "peaks", that a ratchet's small perturbations would not reach.

Many sources make the valleys between peaks deep. But each peak is near the sources that favour it.
So a tree is first made to fit a few random sources, as in Nixon's (1999) parsimony ratchet.
"""

from __future__ import annotations

import numpy as np

from rftree._base.arguments import Ints
from rftree._base.clock import Clock
from rftree._supertree.model.criteria import Objective, ScoredTree
from rftree._supertree.model.rings import split_hashes
from rftree._supertree.search.sectors import SectorialSearch

IDLE_SWEEPS = 2  # with no gain, that end a climb on a whole tree; on a plateau, gains come slowly
MOST_STARTS, STARTS_PER_SEARCH = 16, 48  # for one restart, and for all of them together
_MOST_SHIFT = 0.3  # of a fitted beta, for one climb
_WORK_FOR_STARTS = 2_000_000  # leaves visited by one sweep from each start


def affordable_starts(objective: Objective) -> int:
    """For one restart. Only small problems can afford any."""
    sources = objective.space.sources
    return _WORK_FOR_STARTS // (4 * sources.n_tips * sources.work_per_move)


def find_peaks(
    objective: Objective, known: ScoredTree, n_starts: int, clock: Clock, rng: np.random.Generator
) -> list[ScoredTree]:
    """The other peaks that so many starts lead to, the best first."""
    n_tips, peaks = objective.space.sources.n_tips, {split_hashes(known.ring): known}
    for _ in range(n_starts):
        if clock.is_over():
            break
        favoured = objective.favouring(_draw_sources(objective, rng))
        start = SectorialSearch(favoured, known.ring, clock, rng)
        for walk in start.walks(n_tips):
            start.sweep(walk, 0, 2)
        near = known
        if objective.beta.is_free:  # another tree may win at its own beta, though not at this
            near = known._replace(beta=np.abs(known.beta + _MOST_SHIFT * rng.uniform(-1, 1) ** 3))
        top = SectorialSearch(objective.exact(near), start.ring, clock, rng)
        for walk in top.walks(n_tips):
            top.climb(walk, IDLE_SWEEPS)
        if (splits := split_hashes(top.ring)) not in peaks:
            peaks[splits] = objective.score(top.ring)
    return sorted(list(peaks.values())[1:], key=lambda peak: peak.rank, reverse=True)


def _draw_sources(objective: Objective, rng: np.random.Generator) -> Ints:
    """How often each is drawn. Half the time one is, and otherwise up to half as many as exist."""
    weights = objective.space.sources.weights
    n_drawn = max(round((len(weights) / 2 + 1) ** rng.uniform(-1, 1)), 1)
    return rng.multinomial(n_drawn, weights / weights.sum()).astype(np.intc)
