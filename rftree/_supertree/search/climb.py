"""One restart of the search: a first tree, a ratchet from there, and the ties around its end."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rftree._base.arguments import Ints, draw_seed
from rftree._base.clock import Clock
from rftree._kernels.supertree.walk import Walk
from rftree._supertree.model.criteria import Found, Objective
from rftree._supertree.search.growth import grow
from rftree._supertree.search.ties import draw_ties
from rftree._supertree.search.tour import Tour, sweep_length

PATIENCE, REPLICATE_PATIENCE = 10, 3  # the rounds in a row that may fail...
_PERFECT_PATIENCE = 3  # ...or that may fail once the tree lacks no split
_MOST_MOVES, _LEAST_ROUNDS = 400_000, 4  # a ratchet ends when it has had both
_WHOLE_TIPS = 150  # a tree of no more is kicked as one sector
_SCAN_TIPS = (128, 512, 2048)
_IDLE_SWEEPS = 2  # that end a descent of a whole tree; on a plateau, gains come slowly
_HEATS = (1, 3)  # the range of a kick's temperature, over the logarithm of a sweep


class Plan(NamedTuple):
    """What every restart is told."""

    objective: Objective
    start: Ints | None
    patience: int
    wants_ties: bool
    clock: Clock


class Outcome(NamedTuple):
    best: Found
    drawn: list[Found]  # by a walk among its ties
    equals: list[Found]  # that the ratchet met, perhaps where no such walk leads
    is_blind: bool = False  # time ran out as the first tree was built


def restart(plan: Plan, seed: int) -> Outcome:
    """Climb on the splits, with the prior as a guide, and from there on the criterion itself."""
    rng, objective = np.random.default_rng(seed), plan.objective
    ring, is_blind = plan.start, False
    if ring is None:
        ring, is_blind = grow(objective.guided(is_growing=True), plan.clock, rng)
    clock = plan.clock.share(0.7) if plan.wants_ties else plan.clock
    if objective.has_two_stages:
        ratchet = _Ratchet(objective, plan.patience, clock.share(0.6), rng, is_guided=True)
        ring = ratchet.climb(objective.judge(ring, guided=True)).ring
    ratchet = _Ratchet(objective, plan.patience, clock, rng)
    best = ratchet.climb(objective.judge(ring))
    if plan.start is not None:
        start = objective.judge(plan.start)
        if best.rank < start.rank or best.fit < start.fit:  # as the prior may have had its way
            best = ratchet.climb(start, least_fit=start.fit)
    if is_blind or not plan.wants_ties:
        return Outcome(best, [], [], is_blind)
    drawn = draw_ties(objective, best, plan.clock, draw_seed(rng))
    return Outcome(best, drawn, ratchet.equals)


class _Ratchet:
    """Disturb the best tree and descend again, in rounds, until that stops paying."""

    def __init__(
        self,
        objective: Objective,
        patience: int,
        clock: Clock,
        rng: np.random.Generator,
        *,
        is_guided: bool = False,
    ) -> None:
        self.objective, self.patience, self.clock, self.rng = objective, patience, clock, rng
        self.is_guided = is_guided
        self.is_costly = objective.by_likelihood and not is_guided  # as moves recompute Z
        self.equals: list[Found] = []  # that tie with the best

    def climb(self, best: Found, least_fit: float = -math.inf) -> Found:
        objective, n_rounds, n_failures, n_moves = self.objective, 0, 0, 0
        while n_failures < self.patience_at(best) and not self.is_spent(n_rounds, n_moves):
            landscape = objective.guided() if self.is_guided else objective.exact(best)
            tour = Tour(landscape, best.ring, self.clock, self.rng)
            tour.least_fit = (least_fit - best.fit) / landscape.unit
            self.go_round(tour, is_kicked=n_rounds > 0)
            found = objective.judge(tour.ring, guided=self.is_guided)
            n_rounds, n_moves, n_failures = n_rounds + 1, n_moves + tour.n_moves, n_failures + 1
            if found.fit < least_fit or found.rank < best.rank:
                continue
            if found.rank > best.rank:
                n_failures, self.equals = 0, []
            else:
                self.equals.append(best)
            best = found
        return best

    def patience_at(self, best: Found) -> int:
        if best.lacking:
            return self.patience
        # No tree makes a source more likely than one that has all its splits.
        is_settled = not self.objective.space.leaf_sets and self.objective.beta is None
        return 0 if is_settled else _PERFECT_PATIENCE

    def is_spent(self, n_rounds: int, n_moves: int) -> bool:
        share = 1 / 4 if self.is_costly else 1
        has_had_enough = n_rounds >= share * _LEAST_ROUNDS and n_moves >= share * _MOST_MOVES
        return has_had_enough or self.clock.is_over()

    def go_round(self, tour: Tour, is_kicked: bool) -> None:
        if tour.n_tips <= _WHOLE_TIPS:
            for walk in tour.walks(tour.n_tips):
                self.settle(tour, walk, is_kicked, _IDLE_SWEEPS)
            return
        for most_tips in _SCAN_TIPS[: 1 if self.is_costly else None]:
            for walk in tour.walks(most_tips, 1):
                tour.scan(walk)
                walk.finish()
            if most_tips >= tour.n_tips:
                break
        for walk in tour.walks(int(tour.small * self.rng.uniform(1, 3)), 2):
            self.settle(tour, walk, is_kicked, 1)

    def settle(self, tour: Tour, walk: Walk, is_kicked: bool, most_idle: int) -> None:
        """A few blind moves and some warm ones, and then a descent. Keep the best tree seen."""
        if is_kicked:
            heat = self.rng.uniform(*_HEATS) / math.log(sweep_length(walk))
            walk.run(3, math.inf)
            tour.sweep(walk, heat)
            tour.sweep(walk, heat / 2)
        n_idle = 0
        while n_idle < most_idle:
            before = walk.score
            tour.sweep(walk, 0)
            n_idle = 0 if walk.score > before + 1e-9 else n_idle + 1
        walk.finish()
