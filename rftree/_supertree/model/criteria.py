"""What a search optimises, and how it ranks two trees."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._supertree.model.candidate import Beta, Candidate
from rftree._supertree.model.evidence import weigh_evidence
from rftree._supertree.model.space import Landscape, TreeSpace, typical

Criterion = Literal["likelihood", "rf", "length", "support"]

# The weight of one parsimony step of the clades prior, in splits: in a search's first stage, and
# under a criterion for which the prior only breaks ties.
_FIRST_STAGE_STEP, _TIE_BREAKING_STEP = 0.25, 1e-6
_OTHERS_SHARE = 0.2  # when a few sources are favoured, all the rest weigh this much of one of them
_DIGITS = 12  # in which two scores must agree, to tie


class ScoredTree(NamedTuple):
    """A tree, scored exactly."""

    ring: Ints
    rank: tuple[float, ...]  # the higher the better
    fit: float  # the log-likelihood, if that ranks it, or else -missing_weight
    beta: float | Floats  # of that log-likelihood, or else the objective's own
    missing_weight: float  # of the sources' splits that it lacks
    steps: int  # the prior's parsimony steps


class Objective:
    """A criterion on a TreeSpace. `beta` and `normalized` (to keep Z) are for the likelihood."""

    def __init__(
        self, space: TreeSpace, criterion: Criterion, beta: Beta, normalized: bool = True
    ) -> None:
        self.space, self.criterion, self.beta, self.normalized = space, criterion, beta, normalized
        sources, self.by_likelihood = space.sources, criterion == "likelihood"
        self.has_two_stages = self.by_likelihood or bool(space.leaf_sets)
        self.split_weights = sources.for_nodes(sources.weights)
        if self.by_likelihood and isinstance(beta.value, np.ndarray):
            self.split_weights *= sources.for_nodes(beta.value)
        if criterion == "length" or criterion == "support":
            self.split_weights *= weigh_evidence(sources, criterion)
        self.typical = typical(self.split_weights[sources.packed.has_split()])

    def first_stage(self, *, is_stepwise: bool = False) -> Landscape:
        """The quick score on which every search begins: splits, and a share of the prior."""
        step = _FIRST_STAGE_STEP * self.typical
        return Landscape(self.space, self.split_weights, step, is_stepwise=is_stepwise)

    def favouring(self, counts: Ints) -> Landscape:
        """A score on which each source counts so many times, and those of 0 only break ties."""
        weights = self.space.sources.weights
        reweighted = counts + _OTHERS_SHARE * weights / weights.sum()
        return Landscape(self.space, self.space.sources.for_nodes(reweighted), 0)

    def exact(self, near: ScoredTree, guides: Sequence[Ints] = ()) -> Landscape:
        """The score that ranks trees near this one as `score` does."""
        if self.by_likelihood:
            return Landscape.of_likelihood(self.space, near.beta, self.normalized, guides=guides)
        step = _TIE_BREAKING_STEP * self.typical
        return Landscape(self.space, self.split_weights, step, guides=guides)

    def score(self, ring: Ints, *, is_first_stage: bool = False) -> ScoredTree:
        candidate, steps = Candidate(self.space.sources, ring), self.space.count_steps(ring)
        missing = math.fsum(self.split_weights[candidate.is_missing])
        fit, beta, rank = -missing, self.beta.value, [-missing, -steps]
        if is_first_stage:
            rank = [-missing - _FIRST_STAGE_STEP * self.typical * steps]
        elif self.by_likelihood:
            beta = candidate.beta_for(self.beta)
            fit = candidate.log_likelihood(beta, self.normalized)
            rank = [fit - self.space.strength * steps]
        return ScoredTree(ring, tuple(map(_rounded, rank)), fit, beta, _rounded(missing), steps)


def _rounded(score: float) -> float:
    return float(f"{score:.{_DIGITS}g}")
