"""Run the chains, a segment at a time, until they have converged."""

from __future__ import annotations

import math

import numpy as np

from rftree._base.arguments import Ints, Progress, draw_seed
from rftree._base.clock import Clock
from rftree._base.errors import ConvergenceWarning, Hint, InputError, warn
from rftree._base.memory import check_memory
from rftree._base.tasks import Workers
from rftree._splits import consensus
from rftree._splits.diagnostics import compare_chains
from rftree._supertree.model.candidate import as_reported
from rftree._supertree.model.criteria import ScoredTree
from rftree._supertree.model.rings import from_ring
from rftree._supertree.posterior.diagnostics import effective_sizes
from rftree._supertree.posterior.history import BURN_IN, Draws, History, Segment
from rftree._supertree.posterior.jumps import Jump, jumps_between
from rftree._supertree.posterior.peaks import Peaks
from rftree._supertree.posterior.result import PosteriorSample
from rftree._supertree.posterior.segments import (
    MEAN_BETA,
    State,
    Target,
    explore,
    longest_segment,
    run_segment,
    start_chain,
)

MOST_MOVES, LEAST_SWEEPS_PER_TREE = 50_000_000, 10  # of a chain that has no time limit

_MOST_ASDSF, _MOST_DIFFERENCE = 0.01, 0.1
_LEAST_EFFICIENCY = 0.75  # the effective size of nearly independent draws, over their number
_LEAST_JUDGED = 200  # draws of each chain, however few are asked for
_SHORTEST_SEGMENT, _GROWTH = 32, 0.2  # sweeps, and their share of those before
_TRIAL_SWEEPS = 256  # after which Metropolis coupling begins...
_MOST_SPREAD_TO_HEAT = 7  # ...if the log posterior's standard deviation is under this
_STUCK_DIFFERENCE = 0.9  # in a split's frequency, between chains that are on different peaks
_BYTES_PER_TREE, _BYTES_PER_TIP = 1500, 300  # with the spare draws, and their copies


class Sampler:
    """At any time, `result` gives what has been drawn so far.

    Seeds and the lengths of segments do not depend on the workers, so neither does the sample.
    """

    def __init__(self, target: Target, n_chains: int, n_samples: int) -> None:
        _check(target, n_chains, n_samples)
        self.target, self.n_chains, self.n_samples = target, n_chains, n_samples
        self.n_each = math.ceil(n_samples / n_chains)
        self.n_judged = max(self.n_each, _LEAST_JUDGED)
        self.n_sweeps = 0  # that every chain has been asked for
        self.least_sweeps = 0  # that put the last change of the jumps inside the burn-in
        self.peaks: Peaks | None = None
        self.states: dict[int, State] = {}  # by chain
        self.histories: dict[int, History] = {}

    def run(
        self, workers: Workers, clock: Clock, rng: np.random.Generator, progress: Progress
    ) -> None:
        def report(_: int = 0) -> None:
            progress(self.n_sweeps, 0)

        found: dict[int, tuple[Ints, list[ScoredTree]]] = {}
        searches = [(explore, self.target, clock, draw_seed(rng)) for _ in range(self.n_chains)]
        workers.run(searches, found.__setitem__, report)
        firsts, peak_lists = zip(*(found[chain] for chain in range(self.n_chains)), strict=True)
        self.peaks = Peaks(self.target, (peak for each in peak_lists for peak in each))
        for chain, ring in enumerate(self.peaks.choose_starts(firsts)):
            self._take(chain, start_chain(self.target, ring))
        self._add_jumps(self.peaks.jumps())
        while not clock.is_over() and (clock.deadline < math.inf or not self._is_at_cap()):
            sweeps, tasks = self._next_sweeps(), []
            for chain, history in enumerate(self._in_order()):
                state, seed = self.states[chain], draw_seed(rng)
                tasks.append((run_segment, self.target, state, sweeps, history.stride, clock, seed))
            workers.run(tasks, self._take, report)
            self.n_sweeps = sweeps[-1]
            report()
            if self.n_sweeps >= self.least_sweeps:
                if self._looks_converged():
                    if not (missed := self.missed_peaks()):
                        return
                    self._join_chains_to(missed)
                elif self._agreement()[1] >= _STUCK_DIFFERENCE:
                    self._join_chains_to([self.peaks.best.ring, self.states[0].rings[0]])
            if _TRIAL_SWEEPS in sweeps and self._is_peaked():
                self.states = {chain: state.coupled() for chain, state in self.states.items()}

    def _join_chains_to(self, rings: list[Ints]) -> None:
        """Let each chain jump from where it is to these trees. All before is then burn-in."""
        pairs = ((state.rings[0], ring) for state in self.states.values() for ring in rings)
        self._add_jumps([jump for pair in pairs for jump in jumps_between(*pair)])
        self.least_sweeps = math.ceil(self.n_sweeps / BURN_IN)

    def _add_jumps(self, new: list[Jump]) -> None:
        jumps = tuple(dict.fromkeys([*self.states[0].jumps, *new]))
        self.states = {chain: state._replace(jumps=jumps) for chain, state in self.states.items()}

    def _next_sweeps(self) -> range:
        length = max(_SHORTEST_SEGMENT, int(_GROWTH * self.n_sweeps))
        length = min(length, longest_segment(self.target, self.states[0]))
        return range(self.n_sweeps + 1, self.n_sweeps + 1 + length)

    def _is_at_cap(self) -> bool:
        n_moves = self.n_sweeps * self.target.sweep_length * len(self.states[0].rings)
        return n_moves >= MOST_MOVES and self.n_sweeps >= LEAST_SWEEPS_PER_TREE * self.n_judged

    def _take(self, chain: int, outcome: tuple[State, Segment]) -> None:
        self.states[chain], segment = outcome
        if chain not in self.histories:
            self.histories[chain] = History(segment, self.n_judged)
        elif (
            segment.sweeps.start == self.histories[chain].n_sweeps + 1
        ):  # Ctrl-C can hand it in twice
            self.histories[chain].add(segment)

    def _in_order(self) -> list[History]:
        return [self.histories[chain] for chain in range(self.n_chains)]

    def _is_peaked(self) -> bool:
        """Heated chains cost time, and swap trees only if the log posterior varies little."""
        draws = [history.spread(_TRIAL_SWEEPS) for history in self._in_order()]
        logs = [each.log_likelihoods - self.target.space.strength * each.steps for each in draws]
        return bool(np.mean([np.var(each) for each in logs]) < _MOST_SPREAD_TO_HEAT**2)

    def missed_peaks(self) -> list[Ints]:
        """The trees that the searches found, and that should be in the sample but are not."""
        assert self.peaks is not None
        draws = Draws.joined([history.spread(self.n_judged) for history in self._in_order()])
        return self.peaks.missed(draws, [history.frequencies() for history in self._in_order()])

    def _has_converged(self) -> bool:
        is_settled = self.n_sweeps >= self.least_sweeps and self._looks_converged()
        return is_settled and not self.missed_peaks()

    def _looks_converged(self) -> bool:
        """By the chains' own diagnostics, which know nothing of a peak that all have missed."""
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
        return effective_sizes(draws, self.target.beta.is_free)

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
        fixed = (as_reported(beta.value),) * len(trees)
        log_priors = 0.0 - space.strength * draws.steps - beta.is_free * draws.scales / MEAN_BETA
        asdsf, difference = self._agreement()
        sizes = self._effective_sizes()
        return PosteriorSample(
            trees,
            betas=tuple(draws.scales.tolist()) if beta.is_free else fixed,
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
    if target.beta.is_free and not target.normalized:
        raise InputError(
            "Without Z the likelihood only falls as beta grows, so beta cannot be sampled.",
            hint=Hint("Give beta too.", "Give --beta too."),
        )
    n_draws = max(n_samples, n_chains * _LEAST_JUDGED)
    n_bytes = n_draws * (_BYTES_PER_TREE + _BYTES_PER_TIP * sources.n_tips)
    check_memory(n_bytes, f"A sample of {n_samples:,} trees from {n_chains:,} chains")


def warn_if_unconverged(sampler: Sampler, sample: PosteriorSample, clock: Clock) -> None:
    if sample.converged:
        return
    if clock.deadline < math.inf:
        when, hint = "the time limit", Hint("Raise time_limit.", "Raise --time-limit.")
    else:
        when = "the cap on a run's length"
        hint = Hint("With a time_limit there is no cap.", "With a --time-limit there is no cap.")
    missed = " A search found a likely tree that they have missed." * bool(sampler.missed_peaks())
    warn(
        f"The chains have NOT CONVERGED by {when}, so do not trust the supports: the ASDSF is "
        f"{sample.asdsf:.2g}, one split's frequencies differ by {sample.largest_difference:.2g}, "
        f"and the {len(sample.trees):,} trees are worth {sample.ess:,.0f} independent ones."
        + missed,
        hint=hint,
        category=ConvergenceWarning,
    )
