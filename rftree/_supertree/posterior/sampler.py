"""Run the chains, a leg at a time, until they have converged."""

from __future__ import annotations

import math

import numpy as np

from rftree._base.arguments import Progress, draw_seed
from rftree._base.clock import Clock
from rftree._base.errors import ConvergenceWarning, Hint, InputError, warn
from rftree._base.memory import check_memory
from rftree._base.tasks import Workers
from rftree._splits import consensus
from rftree._supertree.model.rings import from_ring
from rftree._supertree.posterior.diagnostics import compare_chains, effective_sizes
from rftree._supertree.posterior.history import Draws, History, Leg
from rftree._supertree.posterior.legs import (
    MEAN_BETA,
    State,
    Target,
    longest_leg,
    run_leg,
    start_chain,
)
from rftree._supertree.posterior.result import PosteriorSample

MOST_MOVES, LEAST_SWEEPS_PER_TREE = 50_000_000, 10  # of a chain that has no time limit

_MOST_ASDSF, _MOST_DIFFERENCE = 0.01, 0.1
_LEAST_EFFICIENCY = 0.75  # the effective size of nearly independent draws, over their number
_LEAST_JUDGED = 200  # draws of each chain, however few are asked for
_SHORTEST_LEG, _GROWTH = 32, 0.2  # sweeps, and their share of those before
_TRIAL_SWEEPS, _MOST_SPREAD_TO_HEAT = 256, 7  # the second is a standard deviation
_BYTES_PER_TREE, _BYTES_PER_TIP = 1500, 300  # with the spare draws, and their copies


class Sampler:
    """At any time, `result` gives what has been drawn so far.

    Seeds and the lengths of legs do not depend on the workers, so neither does the sample.
    """

    def __init__(self, target: Target, n_chains: int, n_samples: int) -> None:
        _check(target, n_chains, n_samples)
        self.target, self.n_chains, self.n_samples = target, n_chains, n_samples
        self.n_each = math.ceil(n_samples / n_chains)
        self.n_judged = max(self.n_each, _LEAST_JUDGED)
        self.n_sweeps = 0  # that every chain has been asked for
        self.states: dict[int, State] = {}  # by chain
        self.histories: dict[int, History] = {}

    def run(
        self, workers: Workers, clock: Clock, rng: np.random.Generator, progress: Progress
    ) -> None:
        def report(_: int = 0) -> None:
            progress(self.n_sweeps, 0)

        starts = [(start_chain, self.target, clock, draw_seed(rng)) for _ in range(self.n_chains)]
        workers.run(starts, self._take, report)
        while not clock.is_over() and (clock.deadline < math.inf or not self._is_at_cap()):
            sweeps, tasks = self._next_sweeps(), []
            for chain, history in enumerate(self._in_order()):
                state, seed = self.states[chain], draw_seed(rng)
                tasks.append((run_leg, self.target, state, sweeps, history.stride, clock, seed))
            workers.run(tasks, self._take, report)
            self.n_sweeps = sweeps[-1]
            report()
            if self._has_converged():
                return
            if _TRIAL_SWEEPS in sweeps and self._is_peaked():
                self.states = {chain: state.heated() for chain, state in self.states.items()}

    def _next_sweeps(self) -> range:
        length = max(_SHORTEST_LEG, int(_GROWTH * self.n_sweeps))
        length = min(length, longest_leg(self.target, self.states[0]))
        return range(self.n_sweeps + 1, self.n_sweeps + 1 + length)

    def _is_at_cap(self) -> bool:
        n_moves = self.n_sweeps * self.target.sweep_length * len(self.states[0].rings)
        return n_moves >= MOST_MOVES and self.n_sweeps >= LEAST_SWEEPS_PER_TREE * self.n_judged

    def _take(self, chain: int, outcome: tuple[State, Leg]) -> None:
        self.states[chain], leg = outcome
        if chain not in self.histories:
            self.histories[chain] = History(leg, self.n_judged)
        elif leg.sweeps.start == self.histories[chain].n_sweeps + 1:  # Ctrl-C can hand it in twice
            self.histories[chain].add(leg)

    def _in_order(self) -> list[History]:
        return [self.histories[chain] for chain in range(self.n_chains)]

    def _is_peaked(self) -> bool:
        """Heated copies cost time, and swap only if the log posterior varies little."""
        draws = [history.spread(_TRIAL_SWEEPS) for history in self._in_order()]
        logs = [each.log_likelihoods - self.target.space.strength * each.steps for each in draws]
        return bool(np.mean([np.var(each) for each in logs]) < _MOST_SPREAD_TO_HEAT**2)

    def _has_converged(self) -> bool:
        if any(history.n_draws < self.n_judged for history in self._in_order()):
            return False
        asdsf, difference = self._agreement()
        if asdsf >= _MOST_ASDSF or difference >= _MOST_DIFFERENCE:
            return False
        least = _LEAST_EFFICIENCY * self.n_chains * self.n_judged
        return min(self._effective_sizes().values()) >= least

    def _agreement(self) -> tuple[float, float]:
        return compare_chains([history.frequencies() for history in self._in_order()])

    def _effective_sizes(self) -> dict[str, float]:
        size = min(self.n_judged, *(history.n_draws for history in self._in_order()))
        draws = [history.spread(size) for history in self._in_order()]
        return effective_sizes(draws, self.target.beta is None)

    def result_if_any(self) -> PosteriorSample | None:
        """The trees that the chains start from are no sample."""
        n_begun = sum(history.n_sweeps > 0 for history in self.histories.values())
        return self.result() if n_begun else None

    def result(self) -> PosteriorSample:
        space, beta = self.target.space, self.target.beta
        parts = [
            history.spread(len(range(chain, self.n_samples, self.n_chains)))
            for chain, history in enumerate(self._in_order())
        ]
        draws = Draws.joined(parts)
        trees = tuple(from_ring(ring, space.sources) for ring in draws.rings)
        fixed = tuple(beta.tolist()) if isinstance(beta, np.ndarray) else beta
        log_priors = 0.0 - space.strength * draws.steps - (beta is None) * draws.scales / MEAN_BETA
        asdsf, difference = self._agreement()
        sizes = self._effective_sizes()
        return PosteriorSample(
            trees,
            betas=tuple(draws.scales.tolist()) if fixed is None else (fixed,) * len(trees),
            log_likelihoods=tuple(draws.log_likelihoods.tolist()),
            log_priors=tuple(log_priors.tolist()),
            chains=tuple(chain for chain, part in enumerate(parts) for _ in part.sweeps),
            sweeps=tuple(draws.sweeps.tolist()),
            consensus=consensus(trees, rooted=space.sources.rooted),
            converged=self._has_converged(),
            asdsf=asdsf,
            largest_difference=difference,
            effective_sizes={name: min(size, float(len(trees))) for name, size in sizes.items()},
            prior="clades" if space.uses_prior else "uniform",
            rooted=space.sources.rooted,
        )


def _check(target: Target, n_chains: int, n_samples: int) -> None:
    sources = target.space.sources
    if sources.n_tips < 4:
        raise InputError(
            f"The sources have {len(sources.labels)} taxa, on which there is only one tree. "
            f"A posterior needs {4 - sources.rooted} or more."
        )
    if target.beta is None and not target.normalized:
        raise InputError(
            "Without Z the likelihood only falls as beta grows, so beta cannot be sampled.",
            hint=Hint("Give beta too.", "Give --beta too."),
        )
    n_draws = max(n_samples, n_chains * _LEAST_JUDGED)
    n_bytes = n_draws * (_BYTES_PER_TREE + _BYTES_PER_TIP * sources.n_tips)
    check_memory(n_bytes, f"A sample of {n_samples:,} trees from {n_chains:,} chains")


def warn_if_unconverged(sample: PosteriorSample, clock: Clock) -> None:
    if sample.converged:
        return
    if clock.deadline < math.inf:
        when, hint = "the time limit", Hint("Raise time_limit.", "Raise --time-limit.")
    else:
        when = "the cap on a run's length"
        hint = Hint("With a time_limit there is no cap.", "With a --time-limit there is no cap.")
    warn(
        f"The chains have NOT CONVERGED by {when}, so do not trust the supports: the ASDSF is "
        f"{sample.asdsf:.2g}, one split's frequencies differ by {sample.largest_difference:.2g}, "
        f"and the {len(sample.trees):,} trees are worth {sample.ess:,.0f} independent ones.",
        hint=hint,
        category=ConvergenceWarning,
    )
