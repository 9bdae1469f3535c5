"""One restart of the search: a first tree, a ratchet from there, and the ties around its end."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rftree._base.arguments import Ints, draw_seed
from rftree._base.clock import Clock
from rftree._kernels.supertree.walk import Walk
from rftree._supertree.model.criteria import Objective, ScoredTree
from rftree._supertree.search.peaks import IDLE_SWEEPS, MOST_STARTS, affordable_starts, find_peaks
from rftree._supertree.search.sectors import SectorialSearch, sweep_length
from rftree._supertree.search.stepwise import add_stepwise
from rftree._supertree.search.ties import draw_ties

PATIENCE, QUICK_PATIENCE = 10, 3  # a ratchet ends after so many rounds in a row with no gain...
_PERFECT_PATIENCE = 3  # ...or so many, once the tree lacks no split
_MOST_MOVES, _LEAST_ROUNDS = 400_000, 4  # it also ends when it has had both...
_MOST_SHARP_WORK = 25_000_000  # ...or has visited so many leaves in vain on a sharp peak
_WHOLE_TIPS = 150  # a tree of no more is perturbed whole, and a larger one sector by sector
_SCAN_TIPS = (128, 512, 2048)  # the sizes of the sectors in which longer moves are sought
_RANDOM_MOVES = 3  # that begin a perturbation
# It goes on at a temperature from this range, divided by log(moves in a sweep).
_TEMPERATURES = (1, 3)


class Plan(NamedTuple):
    """What every restart is told."""

    objective: Objective
    start: Ints | None
    patience: int
    wants_ties: bool
    clock: Clock
    most_starts: int = MOST_STARTS  # in a search for other peaks


class Outcome(NamedTuple):
    best: ScoredTree
    drawn: list[ScoredTree]  # by a random walk among its ties
    equals: list[ScoredTree]  # as good, and met on the way: perhaps where no such walk leads
    has_random_taxa: bool = False  # time ran out as the first tree was built


def restart(plan: Plan, seed: int) -> Outcome:
    """Climb on the splits and a share of the prior, and from there on the criterion itself."""
    rng, objective = np.random.default_rng(seed), plan.objective
    ring, has_random_taxa = plan.start, False
    if ring is None:
        landscape = objective.first_stage(is_stepwise=True)
        ring, has_random_taxa = add_stepwise(landscape, plan.clock, rng)
    clock = plan.clock.share(0.7) if plan.wants_ties else plan.clock
    if objective.has_two_stages:
        ratchet = _Ratchet(objective, plan.patience, clock.share(0.6), rng, is_first_stage=True)
        ring = ratchet.climb(objective.score(ring, is_first_stage=True)).ring
    ratchet = _Ratchet(objective, plan.patience, clock, rng)
    best = ratchet.climb(objective.score(ring))
    if best.missing_weight and (n_starts := min(plan.most_starts, affordable_starts(objective))):
        for peak in find_peaks(objective, best, n_starts, clock, rng):
            if peak.rank > best.rank:
                ratchet.equals = []
                best = ratchet.climb(peak)
            elif peak.rank == best.rank:
                ratchet.equals.append(peak)
    if plan.start is not None:
        start = objective.score(plan.start)
        if best.rank < start.rank or best.fit < start.fit:  # as the prior may have had its way
            best = ratchet.climb(start, least_fit=start.fit)
    if has_random_taxa or not plan.wants_ties:
        return Outcome(best, [], [], has_random_taxa)
    drawn = draw_ties(objective, best, plan.clock, draw_seed(rng))
    return Outcome(best, drawn, ratchet.equals)


class _Ratchet:
    """Perturb the best tree and climb again, in rounds, until that stops paying."""

    def __init__(
        self,
        objective: Objective,
        patience: int,
        clock: Clock,
        rng: np.random.Generator,
        *,
        is_first_stage: bool = False,
    ) -> None:
        self.objective, self.patience, self.clock, self.rng = objective, patience, clock, rng
        self.is_first_stage = is_first_stage
        self.is_costly = objective.by_likelihood and not is_first_stage  # as moves recompute Z
        self.equals: list[ScoredTree] = []  # that tie with the best

    def climb(self, best: ScoredTree, least_fit: float = -math.inf) -> ScoredTree:
        objective, n_rounds, n_failures, n_moves, n_sharp_moves = self.objective, 0, 0, 0, 0
        while n_failures < self.patience_at(best):
            if self.is_spent(n_rounds, n_moves, n_sharp_moves):
                break
            landscape = objective.first_stage() if self.is_first_stage else objective.exact(best)
            sectors = SectorialSearch(landscape, best.ring, self.clock, self.rng)
            sectors.least_fit = (least_fit - best.fit) / landscape.unit
            is_sharp = self.run_round(sectors, is_perturbed=n_rounds > 0)
            found = objective.score(sectors.ring, is_first_stage=self.is_first_stage)
            n_rounds, n_moves = n_rounds + 1, n_moves + sectors.n_moves
            # On a plateau each round starts somewhere new. On a sharp peak it repeats the last.
            n_failures += 2 if is_sharp else 1
            n_sharp_moves += sectors.n_moves * is_sharp
            if found.fit < least_fit or found.rank < best.rank:
                continue
            if found.rank > best.rank:
                n_failures, self.equals = 0, []
                n_sharp_moves *= n_rounds == 1  # as perturbing has paid
            else:
                self.equals.append(best)
            best = found
        return best

    def patience_at(self, best: ScoredTree) -> int:
        if best.missing_weight:
            return self.patience
        # No tree makes a source more likely than one that has all its splits.
        is_settled = not self.objective.space.leaf_sets and self.objective.beta.is_free
        return 0 if is_settled else _PERFECT_PATIENCE

    def is_spent(self, n_rounds: int, n_moves: int, n_sharp_moves: int) -> bool:
        share = 1 / 4 if self.is_costly else 1
        has_had_enough = n_rounds >= share * _LEAST_ROUNDS and n_moves >= share * _MOST_MOVES
        sharp_work = n_sharp_moves * self.objective.space.sources.work_per_move
        return has_had_enough or sharp_work >= share * _MOST_SHARP_WORK or self.clock.is_over()

    def run_round(self, sectors: SectorialSearch, is_perturbed: bool) -> bool:
        """True if it ends on a sharp peak of the whole tree."""
        is_whole, is_sharp = sectors.n_tips <= _WHOLE_TIPS, False
        if is_whole:
            walks = sectors.walks(sectors.n_tips)
        else:
            self.scan_large_sectors(sectors)
            walks = sectors.walks(int(sectors.sector_size * self.rng.uniform(1, 3)), 2)
        for walk in walks:
            if is_perturbed:
                self.perturb(sectors, walk)
            is_sharp = sectors.climb(walk, IDLE_SWEEPS if is_whole else 1)
        return is_sharp

    def scan_large_sectors(self, sectors: SectorialSearch) -> None:
        """For the moves that are too long for a small sector."""
        for most_tips in _SCAN_TIPS[: 1 if self.is_costly else None]:
            for walk in sectors.walks(most_tips, 1):
                sectors.scan(walk)
                walk.finish()
            if most_tips >= sectors.n_tips:
                break

    def perturb(self, sectors: SectorialSearch, walk: Walk) -> None:
        """A few random moves, and then two sweeps of simulated annealing."""
        temperature = self.rng.uniform(*_TEMPERATURES) / math.log(sweep_length(walk))
        walk.run(_RANDOM_MOVES, math.inf)
        sectors.sweep(walk, temperature)
        sectors.sweep(walk, temperature / 2)
