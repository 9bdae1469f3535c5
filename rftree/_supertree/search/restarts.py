"""Run the restarts and the bootstrap replicates, and sum them up."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any, TypeVar

import numpy as np

from rftree._base.arguments import Ints, Progress, draw_seed
from rftree._base.clock import Clock
from rftree._base.errors import ConvergenceWarning, warn
from rftree._base.tasks import Workers
from rftree._splits import consensus
from rftree._supertree.model.candidate import Candidate, as_reported
from rftree._supertree.model.criteria import Objective, ScoredTree
from rftree._supertree.model.rings import from_ring, ring_of
from rftree._supertree.search.bootstrap import replicate, with_supports
from rftree._supertree.search.climb import Outcome, Plan, restart
from rftree._supertree.search.peaks import STARTS_PER_SEARCH
from rftree._supertree.search.result import SupertreeResult
from rftree._supertree.search.ties import (
    LEAST_DRAWS,
    central_tie,
    draw_ties,
    is_tied,
    most_unstable,
)
from rftree._tree import Tree, star

Item = TypeVar("Item")

_MOST_TIES = 100
_MOST_UNSTABLE = 10


class Search:
    """At any time, `result` gives what has been found so far."""

    def __init__(self, plan: Plan, workers: Workers, rng: np.random.Generator) -> None:
        self.plan, self.workers, self.rng = plan, workers, rng
        self.outcomes: dict[int, Outcome] = {}  # by restart
        self.centred: ScoredTree | None = None
        self.late_ties: list[ScoredTree] = []
        self.replicates: dict[int, Tree] = {}
        if plan.objective.beta.is_free:
            import_module("scipy.optimize")  # now: it is slow, and the end must come on time

    def run(self, n_restarts: int, n_replicates: int, progress: Progress) -> None:
        total, plan = n_restarts + n_replicates, self.plan
        clock = plan.clock.share(0.5) if n_replicates else plan.clock
        hurried = plan._replace(clock=clock.share(0.85))
        self.restart(n_restarts, hurried, lambda n: progress(n, total))
        if not self.best().has_random_taxa:
            self._settle_ties(clock, lambda _: progress(n_restarts, total))
        tasks = ((replicate, plan, seed) for _, seed in self._seeds(n_replicates, plan, 0))
        self.workers.run(
            tasks, self.replicates.__setitem__, lambda n: progress(n_restarts + n, total)
        )

    def restart(
        self, n_restarts: int, plan: Plan, progress: Callable[[int], object] = lambda _: None
    ) -> None:
        plan = plan._replace(most_starts=min(plan.most_starts, -(-STARTS_PER_SEARCH // n_restarts)))
        seeds = self._seeds(n_restarts, plan, 1)
        tasks = ((_restart_if_in_time, plan, number == 0, seed) for number, seed in seeds)
        self.workers.run(tasks, self.outcomes.__setitem__, progress)

    def _settle_ties(self, clock: Clock, progress: Callable[[int], object]) -> None:
        """Choose the most central of the best trees, and draw more if time cut their walk short."""
        objective, best = self.plan.objective, self.best().best
        others = [tie.ring for outcome in self._in_order() for tie in outcome.drawn]
        tasks: list[tuple[Any, ...]] = [
            (central_tie, objective, best, others, clock, draw_seed(self.rng))
        ]
        if len(self._drawn(best)) < LEAST_DRAWS:
            tasks.append((draw_ties, objective, best, clock, draw_seed(self.rng)))

        def take(number: int, outcome: Any) -> None:
            if number:
                self.late_ties = outcome
            else:
                self.centred = outcome

        self.workers.run(tasks, take, progress)

    def _drawn(self, best: ScoredTree) -> list[ScoredTree]:
        drawn = (tie for outcome in self._in_order() for tie in outcome.drawn)
        return [tie for tie in (*drawn, *self.late_ties) if is_tied(self.plan.objective, tie, best)]

    def _ties(self, best: ScoredTree) -> dict[Tree, Ints]:
        """The best tree and an even spread of its ties, or nothing if too few were drawn."""
        drawn = self._drawn(best)
        if len(drawn) < LEAST_DRAWS:
            return {}
        others = (found for each in self._in_order() for found in (each.best, *each.equals))
        tied = [
            best,
            *(found for found in others if is_tied(self.plan.objective, found, best)),
            *drawn,
        ]
        sources = self.plan.objective.space.sources
        trees = {from_ring(tie.ring, sources): tie.ring for tie in _spread(tied, 4 * _MOST_TIES)}
        return dict(_spread(list(trees.items()), _MOST_TIES))

    def _seeds(self, n_tasks: int, plan: Plan, n_needed: int) -> Iterator[tuple[int, int]]:
        for number in range(n_tasks):
            if number >= n_needed and plan.clock.is_over():
                return
            yield number, draw_seed(self.rng)

    def _in_order(self) -> list[Outcome]:
        return [self.outcomes[number] for number in sorted(self.outcomes)]

    def best(self) -> Outcome:
        return max(
            self._in_order(), key=lambda outcome: (not outcome.has_random_taxa, outcome.best.rank)
        )

    def result_if_any(self) -> SupertreeResult | None:
        """A tree with taxa placed at random is not worth handing over."""
        return self.result() if self.outcomes and not self.best().has_random_taxa else None

    def result(self) -> SupertreeResult:
        best, sources = self.centred or self.best().best, self.plan.objective.space.sources
        ties = self._ties(best)
        tree = from_ring(best.ring, sources)
        replicates = tuple(self.replicates[number] for number in sorted(self.replicates))
        return _summarize(
            self.plan.objective,
            with_supports(tree, replicates, sources.rooted) if replicates else tree,
            best,
            ties=tuple(ties),
            consensus=_shared_edges(list(ties), sources.rooted) if ties else None,
            unstable_taxa=most_unstable(list(ties.values()), sources, _MOST_UNSTABLE),
            n_replicates=len(replicates),
            replicates=replicates,
        )


def _spread(items: list[Item], most: int) -> list[Item]:
    return [items[i] for i in np.unique(np.linspace(0, len(items) - 1, most).astype(int))]


def only_tree(objective: Objective) -> SupertreeResult:
    """The result on fewer than four tips."""
    sources = objective.space.sources
    tree = star(sources.labels)
    found = objective.score(ring_of(tree, sources))
    return _summarize(objective, tree, found, ties=(tree,), consensus=tree)


def _summarize(
    objective: Objective, tree: Tree, found: ScoredTree, **others: Any
) -> SupertreeResult:
    sources = objective.space.sources
    candidate = Candidate(sources, found.ring)
    beta = found.beta if objective.by_likelihood else candidate.beta_for(objective.beta)
    return SupertreeResult(
        tree,
        as_reported(beta),
        candidate.log_likelihood(beta),
        candidate.total_distance,
        missing_splits=candidate.count_missing(),
        prior="clades" if objective.space.uses_prior else "uniform",
        **others,
    )


def _shared_edges(trees: list[Tree], rooted: bool) -> Tree:
    strict = consensus(trees, min_frequency=1, rooted=rooted)
    return strict.with_supports(np.full(len(strict.parents), np.nan))


def _restart_if_in_time(plan: Plan, is_needed: bool, seed: int) -> Outcome | None:
    return restart(plan, seed) if is_needed or not plan.clock.is_over() else None


def warn_of_time_limit(result: SupertreeResult, has_random_taxa: bool, n_replicates: int) -> None:
    if has_random_taxa:
        warn(
            "Time ran out before a first tree was built, so some taxa are placed at random. "
            "Raise the time limit.",
            category=ConvergenceWarning,
        )
    elif not result.ties:
        warn(
            "Time ran out before the ties were sampled, so any edge may be one choice among "
            "equals. Raise the time limit.",
            category=ConvergenceWarning,
        )
    if result.n_replicates < n_replicates:
        warn(
            f"Only {result.n_replicates:,} of {n_replicates:,} bootstrap replicates finished "
            "within the time limit. Any supports come from those alone.",
            category=ConvergenceWarning,
        )
