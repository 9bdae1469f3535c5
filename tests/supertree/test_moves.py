"""The scores that the kernels follow from move to move, against fresh ones."""

import random

import numpy as np
import pytest

from rftree import as_tree, distance
from rftree._base.clock import Clock
from rftree._supertree.model.candidate import Candidate
from rftree._supertree.model.rings import from_ring, ring_of
from rftree._supertree.model.space import Landscape, TreeSpace
from rftree._supertree.search.sectors import SectorialSearch
from rftree._supertree.search.stepwise import add_stepwise
from tests import naive
from tests.supertree import slow


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("by_likelihood", [False, True])
@pytest.mark.parametrize(
    ("n", "n_sources", "most_tips"), [(4, 2, 5), (12, 150, 13), (60, 9, 61), (60, 90, 12)]
)
def test_the_running_score_equals_a_fresh_one(n, n_sources, most_tips, by_likelihood, rooted):
    sources = slow.random_model(n, n_sources, n, rooted)._sources
    start = naive.random_tree(n, random.Random(0))
    ring = ring_of(as_tree(naive.newick(start)), sources)
    assert distance(from_ring(ring, sources), naive.newick(start), rooted=rooted) == 0
    constraint = naive.contract(naive.restrict(start, sources.labels[::2]), random.Random(0), 0.5)
    space = TreeSpace(sources, True, [as_tree(naive.newick(constraint))] if n > 4 else [])
    landscape = Landscape(space, sources.for_nodes(2 * sources.weights), space.strength)
    if by_likelihood:
        landscape = Landscape.of_likelihood(space, 1.0, True)

    def fresh(ring):
        candidate = Candidate(sources, ring)
        fit = candidate.log_likelihood(1.0) if by_likelihood else -candidate.total_distance
        return fit - space.strength * space.count_steps(ring)

    sectors, gained = SectorialSearch(landscape, ring, Clock(), np.random.default_rng(0)), 0
    for temperature in [50, 1, 0] * 2:
        for walk in sectors.walks(most_tips):
            walk.run(30, temperature)
            if temperature == 1:
                sectors.scan(walk)
                walk.finish()
            gained += walk.score * landscape.unit
        assert gained == pytest.approx(fresh(sectors.ring) - fresh(ring), abs=1e-8)
        tree = slow.nested(from_ring(sectors.ring, sources))
        assert space.count_steps(sectors.ring) == slow.prior_count(
            tree, map(slow.nested, sources.trees)
        )
        assert n == 4 or not slow.lacking(tree, constraint, rooted)
    assert n == 4 or distance(naive.newick(tree), naive.newick(start)) > 0


@pytest.mark.parametrize("deadline", [0, np.inf])
@pytest.mark.parametrize("rooted", [False, True])
def test_a_first_tree_keeps_the_constraint_even_in_haste(rooted, deadline):
    sources = slow.random_model(90, 6, 0, rooted)._sources
    rng = random.Random(1)
    constraint = naive.restrict(naive.random_tree(90, rng, 0.4), rng.sample(sources.labels, 50))
    space = TreeSpace(sources, True, [as_tree(naive.newick(constraint))])
    landscape = Landscape(space, sources.for_nodes(sources.weights), 0.3, is_stepwise=True)
    ring, has_random_taxa = add_stepwise(landscape, Clock(deadline), np.random.default_rng(0))
    tree = from_ring(ring, sources)
    assert (has_random_taxa, sorted(tree.labels)) == (deadline == 0, sorted(sources.labels))
    assert not slow.lacking(slow.nested(tree), constraint, rooted)
