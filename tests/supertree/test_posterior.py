"""The sampler against the posterior that enumeration gives."""

import math
import random
from collections import Counter
from functools import cache

import numpy as np
import pytest

from rftree import SupertreeModel, as_tree, split_frequencies
from rftree._base.clock import Clock
from rftree._kernels.supertree.chain import hash_splits
from rftree._supertree.model.rings import ring_of
from rftree._supertree.posterior import segments
from rftree._supertree.posterior.jumps import jumps_between
from tests import naive
from tests.supertree import slow

pytestmark = pytest.mark.filterwarnings(
    "ignore:The sources", "ignore:The place of", "ignore:Source"
)

GRID = np.arange(0.025, 16, 0.05)  # of beta, for the midpoint rule


@cache
def tables(leaves, rooted):
    """Every binary tree's splits, and the distances between all of them."""
    everyone = naive.all_splits(leaves, rooted)
    splits = list(frozenset().union(*everyone))
    has = np.array([[split in tree for split in splits] for tree in everyone], int)
    return everyone, 2 * (has[0].sum() - has @ has.T)


def log_likelihoods(trees, source, betas, rooted, normalized):
    """For each tree and beta, by a sum over every binary tree on the source's leaves."""
    leaves = tuple(sorted(naive.leaves(source)))
    everyone, distances = tables(leaves, rooted)
    numbers = {splits: number for number, splits in enumerate(everyone)}
    rows = [numbers[frozenset(naive.splits(naive.restrict(t, leaves), rooted))] for t in trees]
    own, steps = naive.splits(source, rooted), np.arange(distances.max() + 1)

    def log_sum(columns):
        counts = np.transpose([(columns == step).sum(axis=1) for step in steps])
        return np.log(counts @ np.exp(-np.outer(steps, betas)))

    refined = log_sum(distances[:, [own <= other for other in everyone]])
    return (refined - normalized * log_sum(distances))[rows]


class Problem:
    """Seven tips, and sources that are binary or have polytomies."""

    def __init__(self, kind, weight=1, rooted=False, constraint=None, **options):
        n, rng = 7 - rooted, random.Random(5)
        self.sources = slow.random_sources(n, 6, rng)
        if kind == "binary":
            taxa = [f"t{leaf}" for leaf in range(n)]
            self.sources = [
                naive.restrict(naive.random_tree(n, rng), rng.sample(taxa, size))
                for size in (n, 5, 5, 5, 5, 5)
            ]
        self.weights = [weight * rng.uniform(0.3, 1.2) for _ in self.sources]
        self.rooted, self.constraint = rooted, constraint
        self.options = {"beta": 0.6, "prior": "uniform", "normalized": True} | options
        self.model = SupertreeModel(
            map(naive.newick, self.sources), weights=self.weights, rooted=rooted
        )
        self.trees = list(naive.binary_trees(tuple(sorted(self.model.labels)), rooted))

    def enumerate(self, **changes):
        """The probability of each tree and each beta of the grid."""
        options = self.options | changes
        beta, logs = options["beta"], 0
        for source, weight, own in zip(
            self.sources, self.weights, np.broadcast_to(beta, 6), strict=True
        ):
            betas = GRID if beta is None else [own]
            arguments = self.trees, source, betas, self.rooted, options["normalized"]
            logs = logs + weight * log_likelihoods(*arguments)
        if beta is None:
            logs -= GRID / 2
        for row, tree in zip(logs, self.trees, strict=True):
            if options["prior"] == "clades":
                row -= slow.prior_strength(self.sources) * slow.prior_count(tree, self.sources)
            if self.constraint and slow.lacking(tree, self.constraint, self.rooted):
                row -= math.inf
        chances = np.exp(logs - logs.max())
        return chances / chances.sum()

    def by_split(self, chances):
        found = Counter()
        for tree, chance in zip(self.trees, chances.sum(axis=1), strict=True):
            found.update(dict.fromkeys(naive.splits(tree, self.rooted), chance))
        return found

    def sample(self, samples):
        constraint = self.constraint and naive.newick(self.constraint)
        options = self.options | {"constraint": constraint}
        return self.model.sample_posterior(**options, samples=samples, rng=0)

    def walk(self, n_sweeps, is_heated=False):
        """One chain's share of sweeps in each tree, and its mean beta. It makes no Trees."""
        constraint = self.constraint and naive.newick(self.constraint)
        space = self.model._space(self.options["prior"], constraint)
        beta = self.options["beta"]
        target = segments.Target(space, self.model._beta_or_free(beta), self.options["normalized"])
        state, _ = segments.start_chain(target, segments.explore(target, Clock(), 0)[0])
        rings = [ring_of(as_tree(naive.newick(tree)), space.sources) for tree in self.trees]
        # Jumps between any trees at all must keep the distribution, and these come often.
        likely = [rings[tree] for tree in np.argsort(-self.enumerate().sum(axis=1))[:5]]
        jumps = [jump for ring in likely[1:] for jump in jumps_between(likely[0], ring)]
        state = state._replace(jumps=tuple(jumps))
        if is_heated:
            state, _ = segments.run_segment(target, state.coupled(), range(48), 1, Clock(), 2)
            state.stays[:, ::2] = 100  # as if half the subtrees had never moved
        _, segment = segments.run_segment(target, state, range(n_sweeps), 1, Clock(), 1)
        counts = Counter(map(bytes, np.sort(hash_splits(segment.draws.rings))))
        shares = [counts[bytes(key)] / n_sweeps for key in np.sort(hash_splits(np.array(rings)))]
        return np.array(shares)[:, None], segment.draws.scales.mean()


def largest_gap(found, expected):
    return max(abs(found.get(split, 0) - expected.get(split, 0)) for split in {*found, *expected})


BACKBONE = (("t1", "t4", "t2"), "t0", ("t3", "t5"))
CASES = {
    "Z": ("polytomies", {"weight": 3}),
    "no Z": ("polytomies", {"weight": 3, "normalized": False}),
    "prior": ("binary", {"prior": "clades"}),
    "polytomies": ("polytomies", {"beta": 1.2}),
    "root": ("binary", {"rooted": True}),
    "constraint": ("binary", {"constraint": BACKBONE}),
    "a beta each": ("polytomies", {"beta": np.linspace(0, 1.5, 6)}),
    "beta 0": ("binary", {"beta": 0.0, "prior": "clades"}),
    "free beta": ("binary", {"beta": None}),
    "all": (
        "polytomies",
        {"beta": None, "prior": "clades", "rooted": True, "constraint": BACKBONE},
    ),
}


@pytest.mark.parametrize(
    ("case", "is_heated"),
    [
        ("all", False),
        *(pytest.param(case, False, marks=pytest.mark.slow) for case in CASES if case != "all"),
        pytest.param("Z", True, marks=pytest.mark.slow),
    ],
)
def test_a_chain_matches_enumeration(case, is_heated):
    problem = Problem(CASES[case][0], **CASES[case][1])
    expected, (found, beta) = (
        problem.enumerate(),
        problem.walk(15_000 if is_heated else 30_000, is_heated),
    )
    assert found.sum() == pytest.approx(1)
    assert not found[expected.sum(axis=1) == 0].any()
    assert largest_gap(problem.by_split(found), problem.by_split(expected)) < 0.01
    if problem.options["beta"] is None:
        assert beta == pytest.approx(expected.sum(axis=0) @ GRID, rel=0.03)


def test_those_cases_would_fail_if_z_were_wrongly_kept_or_dropped():
    problem = Problem(CASES["Z"][0], **CASES["Z"][1])
    with_z, without = (problem.by_split(problem.enumerate(normalized=z)) for z in (True, False))
    assert largest_gap(with_z, without) > 0.03


@pytest.mark.slow
def test_the_sample_matches_enumeration():
    problem = Problem(CASES["all"][0], **CASES["all"][1])
    sample = problem.sample(30_000)
    assert (len(sample.trees), sample.converged) == (30_000, True)
    found = split_frequencies(sample.trees, rooted=True)
    assert largest_gap(found, problem.by_split(problem.enumerate())) < 0.01
