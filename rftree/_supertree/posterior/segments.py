"""The tasks that workers run: the search before a chain, and one segment of its run."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rftree._base.arguments import Floats, Ints, draw_seed
from rftree._base.clock import Clock
from rftree._kernels.supertree.chain import Chain, hash_splits
from rftree._kernels.supertree.sector import Sector
from rftree._supertree.model.candidate import Beta, Candidate
from rftree._supertree.model.criteria import Objective, ScoredTree
from rftree._supertree.model.space import Landscape, TreeSpace
from rftree._supertree.posterior.history import Draws, Segment, SplitCounts
from rftree._supertree.posterior.jumps import Jump, as_kernel
from rftree._supertree.search.climb import QUICK_PATIENCE, Plan, restart
from rftree._supertree.search.peaks import find_peaks
from rftree._supertree.search.stepwise import add_stepwise

MEAN_BETA = 2.0  # of its exponential prior
TEMPERATURES = (1.0, 1.25, 1.55, 1.9, 2.25)  # under Metropolis coupling; the cold chain's is first
_LEARNING_SWEEPS = 48  # in which coupled chains find out which subtrees are idle
_SLOTS_PER_TIP = 64  # in their table of those
_SEARCH_SHARE = 0.3  # of a time limit
_STARTS_IF_SMALL, _STARTS_IF_LARGE, _SMALL_TIPS = 32, 8, 100  # of each chain's search for peaks
_WORK_PER_SLICE = 2_000_000  # leaves visited between looks at the clock
_WORK_PER_SEGMENT = 500_000_000
_MOST_BYTES_PER_SEGMENT = 2**21


class Target(NamedTuple):
    """The posterior. A chain's beta is its `scale` times `beta.value`."""

    space: TreeSpace
    beta: Beta
    normalized: bool

    @property
    def sweep_length(self) -> int:
        """In moves: about one for each subtree."""
        return 4 * self.space.sources.n_tips

    def log_density(self, ring: Ints, scale: float) -> float:
        """Of a tree at this beta, but for a constant."""
        candidate = Candidate(self.space.sources, ring)
        fit = candidate.log_likelihood(scale * self.beta.value, self.normalized)
        return fit - self.space.strength * self.space.count_steps(ring)


class State(NamedTuple):
    """All that a chain carries from one segment to the next."""

    rings: tuple[Ints, ...]  # its own, and then those of any heated chains
    scale: float  # beta if that is sampled, and otherwise 1
    jumps: tuple[Jump, ...] = ()
    heated_scale: float = 1.0  # that of the heated chains, which never changes
    stays: Ints | None = None  # for each ring, the table of `Chain.skip_idle_subtrees`
    n_to_learn: int = 0  # the sweeps that are still to fill those

    def coupled(self) -> State:
        """With Metropolis coupling: heated chains offer it trees that it would seldom reach."""
        n_tips = (len(self.rings[0]) + 6) // 4
        return self._replace(
            rings=self.rings * len(TEMPERATURES),
            heated_scale=self.scale,
            stays=np.zeros((len(TEMPERATURES), _SLOTS_PER_TIP * n_tips), np.intc),
            n_to_learn=_LEARNING_SWEEPS,
        )


def longest_segment(target: Target, state: State) -> int:
    """In sweeps. A segment takes a few seconds, unless one sweep takes more."""
    work_per_sweep = target.sweep_length * target.space.sources.work_per_move * len(state.rings)
    by_memory = _MOST_BYTES_PER_SEGMENT / state.rings[0].nbytes
    return math.ceil(
        min(_WORK_PER_SEGMENT / work_per_sweep, by_memory, state.n_to_learn or math.inf)
    )


def explore(target: Target, clock: Clock, seed: int) -> tuple[Ints, list[ScoredTree]]:
    """A tree from stepwise addition in a random order, and the peaks that a quick search finds."""
    objective = Objective(target.space, "likelihood", target.beta, target.normalized)
    rng = np.random.default_rng(seed)
    first, _ = add_stepwise(objective.first_stage(is_stepwise=True), clock, rng)
    clock = clock.share(_SEARCH_SHARE)
    plan = Plan(objective, None, QUICK_PATIENCE, False, clock, most_starts=0)
    best = restart(plan, draw_seed(rng)).best
    best = max(best, objective.score(first), key=lambda tree: tree.rank)  # if time was short
    n_starts = _STARTS_IF_SMALL if target.space.sources.n_tips <= _SMALL_TIPS else _STARTS_IF_LARGE
    return first, [best, *find_peaks(objective, best, n_starts, clock, rng)]


def start_chain(target: Target, ring: Ints) -> tuple[State, Segment]:
    """A chain at this tree, and a segment that holds it as sweep 0."""
    candidate = Candidate(target.space.sources, ring)
    scale = candidate.fit_beta() if target.beta.is_free else 1.0
    fit = candidate.log_likelihood(scale * target.beta.value, target.normalized)
    values = np.array([[fit, target.space.count_steps(ring), scale]])
    return State((ring,), scale), _as_segment(0, 1, ring[None], values)


def run_segment(
    target: Target, state: State, sweeps: range, stride: int, clock: Clock, seed: int
) -> tuple[State, Segment] | None:
    """Run these sweeps, or those that time allows, and draw each whose number `stride` divides."""
    if clock.is_over():
        return None
    landscape = Landscape.of_likelihood(target.space, target.beta.value, target.normalized)
    sectors = [Sector(ring) for ring in state.rings]
    state = state._replace(stays=None if state.stays is None else state.stays.copy())
    chain = _open_chain(target, state, landscape, sectors, np.random.default_rng(seed))
    rings = np.empty((len(sweeps), len(state.rings[0])), np.intc)
    values = np.empty((len(sweeps), 3))
    chain.record(target.sweep_length, rings, values)
    while chain.n_sweeps < len(sweeps) and not clock.is_over():
        chain.run(math.ceil(_WORK_PER_SLICE / (target.space.sources.work_per_move * len(sectors))))
    if not chain.n_sweeps:
        return None
    rings, values = rings[: chain.n_sweeps], values[: chain.n_sweeps] * [landscape.unit, 1, 1]
    state = state._replace(
        rings=tuple(sector.supertree() for sector in sectors),
        scale=values[-1, 2],
        n_to_learn=max(state.n_to_learn - chain.n_sweeps, 0),
    )
    return state, _as_segment(sweeps.start, stride, rings, values)


def _open_chain(
    target: Target,
    state: State,
    landscape: Landscape,
    sectors: list[Sector],
    rng: np.random.Generator,
) -> Chain:
    sources, chain = target.space.sources, None
    for rung, ring in reversed(list(enumerate(state.rings))):
        distances = target.beta.value * Candidate(sources, ring).distances
        chain = Chain(
            landscape.moves_in(sectors[rung]),
            draw_seed(rng),
            temperature=TEMPERATURES[rung] / landscape.unit,
            scale=state.heated_scale if rung else state.scale,
            distance=float(sources.weights @ distances) / landscape.unit,
            steps=target.space.count_steps(ring),
            hotter=chain,
        )
        if state.stays is not None:
            chain.skip_idle_subtrees(state.stays[rung], state.n_to_learn > 0)
    assert chain is not None
    if target.beta.is_free:
        chain.free_scale(MEAN_BETA)
    if state.jumps:
        chain.allow_jumps(as_kernel(state.jumps, sources.n_tips))
    return chain


def _as_segment(first: int, stride: int, rings: Ints, values: Floats) -> Segment:
    """`values` has a row for each ring: its log-likelihood, the prior's steps, and the scale."""
    sweeps = range(first, first + len(rings))
    draws = Draws(np.array(sweeps), rings, *values.T).thinned(stride)
    return Segment(sweeps, SplitCounts.of(hash_splits(rings)), draws)
