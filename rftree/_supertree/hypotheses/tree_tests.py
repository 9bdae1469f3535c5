"""Which candidate supertrees do the sources reject? The tests' ties, bounds and warnings."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rftree._base.arguments import (
    Floats,
    Ints,
    Progress,
    Seed,
    as_generator,
    check_integer,
    check_progress,
)
from rftree._base.errors import InputError, located, warn
from rftree._supertree.hypotheses.resampling import LEAST_WINS, ROUNDING, resampled_pvalues
from rftree._supertree.model.score import TreeScore
from rftree._tree import Tree, TreeLike, as_trees

MAX_CANDIDATES = 5_000
MIN_DRAWS, MAX_DRAWS = 1_000, 10_000_000
ENOUGH_SOURCES = 30  # see benchmarks/tree_tests.py
_LEVEL = 0.05


@dataclass(frozen=True, eq=False)
class TreeTest(TreeScore):
    """What `SupertreeModel.test` found for one candidate: a `TreeScore`, and these.

    Attributes
    ----------
    delta
        How far its log-likelihood lies below the best candidate's.
    p_kh, p_sh, p_au
        The p-values of the Kishino-Hasegawa, Shimodaira-Hasegawa and approximately unbiased
        tests. A small one rejects the candidate.
    effective_sources
        How many sources tell it from its strongest rival, counting unequal ones as fewer. Under
        30 the tests reject too readily. It is 0 if all the candidates tie.
    """

    delta: float
    p_kh: float
    p_sh: float
    p_au: float
    effective_sources: float


def run_tests(
    candidates: Iterable[TreeLike],
    score: Callable[[Tree], TreeScore],
    weights: Floats,
    draws: int,
    rng: Seed,
    progress: Progress | None,
) -> list[TreeTest]:
    draws = check_integer("draws", draws, least=MIN_DRAWS, most=MAX_DRAWS)
    generator = as_generator(rng)
    check_progress(progress)
    scores = _score_each(as_trees(candidates), score, progress)

    counts = weights > 0
    shares = weights[counts] / weights.max()
    logs = np.array([each.log_likelihoods[counts] for each in scores])
    distances = np.array([each.distances[counts] for each in scores])
    leader_of = _find_leaders(logs, distances, logs @ shares)
    leaders, places = np.unique(leader_of, return_inverse=True)
    _warn_of_ties(leader_of)

    pvalues, effective = np.ones((3, 1)), np.zeros(1)
    if len(leaders) > 1:
        nearness = -distances[leaders] * shares
        effective = _count_effective_sources(nearness)
        floor = 0.5**effective  # the chance that as many coins all side with the rival
        pvalues = resampled_pvalues((logs[leaders] * shares).T, draws, generator)
        is_unfitted = pvalues[2] < LEAST_WINS / draws
        pvalues = pvalues.clip(floor)
        _warn_of_rare_wins((is_unfitted & (pvalues[2] < _LEVEL) & (pvalues[0] >= _LEVEL))[places])
        _warn_of_few_sources(effective[places])
        if (is_rejected := pvalues < _LEVEL).any():
            # The margin over the level keeps the warning from borderline cases.
            is_near = resampled_pvalues(nearness.T, MIN_DRAWS, generator) > 3 * _LEVEL
            _warn_of_shapes(np.sum(is_rejected & is_near, axis=0)[places])

    best = max(each.log_likelihood for each in scores)
    columns = np.vstack([pvalues, effective]).T[places].tolist()
    return [
        TreeTest(
            **vars(each),
            delta=best - each.log_likelihood,
            p_kh=p_kh,
            p_sh=p_sh,
            p_au=p_au,
            effective_sources=n_sources,
        )
        for each, (p_kh, p_sh, p_au, n_sources) in zip(scores, columns, strict=True)
    ]


def _score_each(
    trees: Sequence[Tree], score: Callable[[Tree], TreeScore], progress: Progress | None
) -> list[TreeScore]:
    if not 2 <= len(trees) <= MAX_CANDIDATES:
        raise InputError(
            f"The tests compare candidates with each other, and take from 2 to "
            f"{MAX_CANDIDATES:,} of them, not {len(trees):,}."
        )
    scores = []
    for number, tree in enumerate(trees, 1):
        try:
            scores.append(score(tree))
        except InputError as error:
            raise located(error, number - 1) from None
        if progress is not None:
            progress(number, len(trees))
    return scores


def _find_leaders(logs: Floats, distances: Ints, totals: Floats) -> list[int]:
    """For each candidate, the most likely of those that no source tells from it.

    Tested apart, they would share their wins, or all lose to the one that Z favours by a hair.
    """
    leader_of = list(range(len(logs)))
    by_distances: dict[bytes, int] = {}
    order = np.argsort(-totals, kind="stable").tolist()
    for above, tree in pairwise([order[0], *order]):
        is_level = np.allclose(logs[tree], logs[above], rtol=ROUNDING, atol=ROUNDING)
        leader = leader_of[above] if is_level else tree
        leader_of[tree] = by_distances.setdefault(distances[tree].tobytes(), leader)
    return leader_of


def _count_effective_sources(nearness: Floats) -> Floats:
    """For each row, Kish's effective number of the sources that part it from its strongest rival.

    That rival has the greatest lead over it, in units of the lead's spread under random signs.
    """
    nearness = nearness - nearness.max(axis=0)
    totals, squares = nearness.sum(axis=1), (nearness**2).sum(axis=1)
    effective = np.zeros(len(nearness))
    for tree, own in enumerate(nearness):
        variances = squares + squares[tree] - 2 * (nearness @ own)
        leads = (totals - totals[tree]) / np.sqrt(variances.clip(np.finfo(float).tiny))
        leads[tree] = -np.inf
        gaps = np.abs(nearness[leads.argmax()] - own)
        if gaps.any():  # else a weight has underflowed
            gaps /= gaps.max()
            effective[tree] = gaps.sum() ** 2 / (gaps @ gaps)
    return effective


def _warn_of_ties(leader_of: list[int]) -> None:
    tied = [tree for tree, leader in enumerate(leader_of) if leader != tree]
    if tied:
        first = [tree for tree, leader in enumerate(leader_of) if leader == leader_of[tied[0]]]
        others = " Other candidates tie too." if len(tied) >= len(first) else ""
        warn(
            f"{_name(first).capitalize()} have the same distance, or the same likelihood, in "
            f"every source. They are tested as one, and get the same p-values.{others}",
        )


def _warn_of_few_sources(effective: Floats) -> None:
    if few := np.flatnonzero(effective.round(6) < ENOUGH_SOURCES).tolist():
        warn(
            f"Too few sources bear on {_name(few)}: in effect as few as {effective.min():.3g}, "
            f"where the tests need {ENOUGH_SOURCES}. Small p-values may be too small.",
        )


def _warn_of_rare_wins(is_rare: np.ndarray) -> None:
    if rare := np.flatnonzero(is_rare).tolist():
        warn(
            f"The AU test rejects {_name(rare)} though KH does not, since one rival or another "
            "is better in all or nearly all resamples. p_au is then the share of wins, with no "
            "correction. If many trees are nearly as good, trust p_sh.",
        )


def _warn_of_shapes(n_doubts: Ints) -> None:
    if doubtful := np.flatnonzero(n_doubts).tolist():
        warn(
            f"The sources' distances alone do not reject {_name(doubtful)}. The rejection comes "
            "from Z, which depends on a tree's shape, so it holds only if the model is true.",
        )


def _name(trees: list[int], most: int = 5) -> str:
    """As in "candidates 1, 2 and 4"."""
    *names, last = [f"{tree + 1:,}" for tree in trees]
    if len(trees) > most:
        names, last = names[:most], f"{len(trees) - most:,} more"
    return f"candidates {', '.join(names)} and {last}" if names else f"candidate {last}"
