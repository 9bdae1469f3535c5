"""What a search optimises, and how it ranks two trees."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._supertree.model.candidate import Candidate
from rftree._supertree.model.evidence import weigh_evidence
from rftree._supertree.model.space import Landscape, Space, typical

Criterion = Literal["likelihood", "rf", "length", "support"]

GUIDING = 0.25  # splits that a step of C is worth while the prior guides a search...
_TIE_BREAKING = 1e-6  # ...and once it only breaks ties
_DIGITS = 12  # in which two scores must agree, to tie


class Found(NamedTuple):
    """A tree, scored exactly."""

    ring: Ints
    rank: tuple[float, ...]  # the higher the better
    fit: float  # the log-likelihood, or else -lacking
    beta: float | Floats | None  # None unless the criterion is the likelihood
    lacking: float  # the weight of the sources' splits that it lacks
    steps: int  # the prior's C


class Objective:
    """A criterion on a Space. `beta` is for the likelihood, where None means to fit it."""

    def __init__(self, space: Space, criterion: Criterion, beta: float | Floats | None) -> None:
        self.space, self.criterion, self.beta = space, criterion, beta
        sources, self.by_likelihood = space.sources, criterion == "likelihood"
        self.has_two_stages = self.by_likelihood or bool(space.leaf_sets)
        self.split_weights = sources.for_nodes(sources.weights)
        if self.by_likelihood and isinstance(beta, np.ndarray):
            self.split_weights *= sources.for_nodes(beta)
        if criterion == "length" or criterion == "support":
            self.split_weights *= weigh_evidence(sources, criterion)
        self.typical = typical(self.split_weights[sources.packed.has_split()])

    def guided(self, *, is_growing: bool = False) -> Landscape:
        """The quick score on which every search begins: splits, and a share of the prior."""
        worth = GUIDING * self.typical
        return Landscape(self.space, self.split_weights, worth, is_growing=is_growing)

    def exact(self, found: Found, guides: Sequence[Ints] = ()) -> Landscape:
        """The score that ranks trees near this one as `judge` does."""
        if found.beta is not None:
            return Landscape.of_likelihood(self.space, found.beta, guides=guides)
        worth = _TIE_BREAKING * self.typical
        return Landscape(self.space, self.split_weights, worth, guides=guides)

    def judge(self, ring: Ints, *, guided: bool = False) -> Found:
        candidate, steps = Candidate(self.space.sources, ring), self.space.count_steps(ring)
        lacking = math.fsum(self.split_weights[candidate.is_missing])
        fit, beta, rank = -lacking, None, [-lacking, -steps]
        if guided:
            rank = [-lacking - GUIDING * self.typical * steps]
        elif self.by_likelihood:
            beta = candidate.fit_beta() if self.beta is None else self.beta
            fit = candidate.log_likelihood(beta)
            rank = [fit - self.space.strength * steps]
        return Found(ring, tuple(map(_rounded, rank)), fit, beta, _rounded(lacking), steps)


def _rounded(score: float) -> float:
    return float(f"{score:.{_DIGITS}g}")
