"""The tasks that workers run: a chain's start, and one leg of its run."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rftree._base.arguments import Floats, Ints, draw_seed
from rftree._base.clock import Clock
from rftree._kernels.supertree.chain import Chain, hash_splits
from rftree._kernels.supertree.sector import Sector
from rftree._supertree.model.candidate import Candidate
from rftree._supertree.model.criteria import Objective
from rftree._supertree.model.space import Landscape, Space
from rftree._supertree.posterior.history import Draws, Leg, SplitCounts
from rftree._supertree.search.growth import grow

MEAN_BETA = 2.0  # of its exponential prior
HEATS = (1.0, 1.25, 1.55, 1.9, 2.25)  # the temperatures of a heated chain, and of its copies
_LEARNING_SWEEPS = 48
_SLOTS_PER_TIP = 64
_WORK_PER_SLICE = 2_000_000  # leaves visited between looks at the clock
_WORK_PER_LEG = 500_000_000
_MOST_BYTES_PER_LEG = 2**21


class Target(NamedTuple):
    """The posterior. A `beta` of None is sampled too."""

    space: Space
    beta: float | Floats | None
    normalized: bool

    @property
    def unscaled_beta(self) -> float | Floats:
        """Times a chain's `scale`, this is its beta."""
        return 1.0 if self.beta is None else self.beta

    @property
    def sweep_length(self) -> int:
        """In moves: about one for each subtree."""
        return 4 * self.space.sources.n_tips

    @property
    def work_per_move(self) -> int:
        return 8 * self.space.sources.n_tips + len(self.space.sources.packed.tips)


class State(NamedTuple):
    """All that a chain carries from one leg to the next."""

    rings: tuple[Ints, ...]  # its own, and then those of any heated copies
    scale: float  # beta if that is sampled, and otherwise 1
    heated_scale: float = 1.0  # which never changes
    stays: Ints | None = None  # for each ring, the table of `Chain.focus`
    n_to_learn: int = 0  # the sweeps that are still to fill those

    def heated(self) -> State:
        """With copies, from which it takes trees that it would seldom reach alone."""
        n_tips = (len(self.rings[0]) + 6) // 4
        stays = np.zeros((len(HEATS), _SLOTS_PER_TIP * n_tips), np.intc)
        return State(self.rings * len(HEATS), self.scale, self.scale, stays, _LEARNING_SWEEPS)


def longest_leg(target: Target, state: State) -> int:
    """In sweeps. A leg takes a few seconds, unless one sweep takes more."""
    by_work = _WORK_PER_LEG / (target.sweep_length * target.work_per_move * len(state.rings))
    by_memory = _MOST_BYTES_PER_LEG / state.rings[0].nbytes
    return math.ceil(min(by_work, by_memory, state.n_to_learn or math.inf))


def start_chain(target: Target, clock: Clock, seed: int) -> tuple[State, Leg]:
    """A tree built from the taxa in a random order, and a leg that holds it as sweep 0."""
    space, objective = target.space, Objective(target.space, "likelihood", target.beta)
    ring, _ = grow(objective.guided(is_growing=True), clock, np.random.default_rng(seed))
    candidate = Candidate(space.sources, ring)
    scale = candidate.fit_beta() if target.beta is None else 1.0
    fit = candidate.log_likelihood(scale * target.unscaled_beta, target.normalized)
    values = np.array([[fit, space.count_steps(ring), scale]])
    return State((ring,), scale), _as_leg(0, 1, ring[None], values)


def run_leg(
    target: Target, state: State, sweeps: range, stride: int, clock: Clock, seed: int
) -> tuple[State, Leg] | None:
    """Run these sweeps, or those that time allows, and draw each whose number `stride` divides."""
    if clock.is_over():
        return None
    landscape = Landscape.of_likelihood(target.space, target.unscaled_beta)
    sectors = [Sector(ring) for ring in state.rings]
    state = state._replace(stays=None if state.stays is None else state.stays.copy())
    chain = _open_chain(target, state, landscape, sectors, np.random.default_rng(seed))
    rings = np.empty((len(sweeps), len(state.rings[0])), np.intc)
    values = np.empty((len(sweeps), 3))
    chain.record(target.sweep_length, rings, values)
    while chain.n_sweeps < len(sweeps) and not clock.is_over():
        chain.run(math.ceil(_WORK_PER_SLICE / (target.work_per_move * len(sectors))))
    if not chain.n_sweeps:
        return None
    rings, values = rings[: chain.n_sweeps], values[: chain.n_sweeps] * [landscape.unit, 1, 1]
    state = state._replace(
        rings=tuple(sector.supertree() for sector in sectors),
        scale=values[-1, 2],
        n_to_learn=max(state.n_to_learn - chain.n_sweeps, 0),
    )
    return state, _as_leg(sweeps.start, stride, rings, values)


def _open_chain(
    target: Target,
    state: State,
    landscape: Landscape,
    sectors: list[Sector],
    rng: np.random.Generator,
) -> Chain:
    sources, chain = target.space.sources, None
    for rung, ring in reversed(list(enumerate(state.rings))):
        distances = target.unscaled_beta * Candidate(sources, ring).distances
        chain = Chain(
            landscape.moves_in(sectors[rung]),
            draw_seed(rng),
            temperature=HEATS[rung] / landscape.unit,
            scale=state.heated_scale if rung else state.scale,
            distance=float(sources.weights @ distances) / landscape.unit,
            steps=target.space.count_steps(ring),
            normalized=target.normalized,
            hotter=chain,
        )
        if state.stays is not None:
            chain.focus(state.stays[rung], state.n_to_learn > 0)
    assert chain is not None
    if target.beta is None:
        chain.free_scale(MEAN_BETA)
    return chain


def _as_leg(first: int, stride: int, rings: Ints, values: Floats) -> Leg:
    """`values` has a row for each ring: its log-likelihood, the prior's count, and the scale."""
    sweeps = range(first, first + len(rings))
    draws = Draws(np.array(sweeps), rings, *values.T).thinned(stride)
    return Leg(sweeps, SplitCounts.of(hash_splits(rings)), draws)
