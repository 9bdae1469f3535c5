"""The trees that are as good as the best: to draw them, and to say what moves among them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import takewhile

import numpy as np

from rftree._base.arguments import Ints
from rftree._base.clock import Clock
from rftree._kernels.supertree.rings import describe_subtrees, hang_ring, taxa_beyond
from rftree._supertree.model.criteria import Objective, ScoredTree
from rftree._supertree.model.sources import Sources
from rftree._supertree.search.path_lengths import join_by_paths
from rftree._supertree.search.sectors import SectorialSearch

SLACK = 0.5  # of log-likelihood. Z parts most trees by a hair, which is no evidence for an edge.
LEAST_DRAWS = 8  # fewer could miss a tie, and so pass its edge as decided
_DRAWS_IF_SMALL, _DRAWS_IF_LARGE, _SMALL_TIPS = 32, 12, 300
_MOST_GUIDE_TIPS = 500_000
_CENTRING_PASSES = 2


def draw_ties(objective: Objective, best: ScoredTree, clock: Clock, seed: int) -> list[ScoredTree]:
    """Trees from a random walk that keeps the score, as many as time allows."""
    if clock.is_over():
        return []
    landscape = objective.exact(best)
    states = _walk_among_ties(
        SectorialSearch(landscape, best.ring, clock, np.random.default_rng(seed))
    )
    in_time = takewhile(lambda _: not clock.is_over(), states)
    return [
        best._replace(ring=ring, fit=best.fit + gain * landscape.unit) for ring, gain in in_time
    ]


def _walk_among_ties(sectors: SectorialSearch) -> Iterator[tuple[Ints, float]]:
    """Now and then the tree, and what its fit has gained."""
    if sectors.n_tips <= _SMALL_TIPS:
        for walk in sectors.walks(sectors.n_tips):  # just one, which remembers what cannot move
            for _ in range(_DRAWS_IF_SMALL):
                sectors.move_among_ties(walk, SLACK, 0.5)
                yield walk.supertree(), walk.fit
        return
    for _ in range(_DRAWS_IF_LARGE):
        for walk in sectors.walks(2 * sectors.sector_size, 2):
            sectors.move_among_ties(walk, SLACK, 0.5)
        yield sectors.ring, sectors.fit


def is_tied(objective: Objective, found: ScoredTree, best: ScoredTree) -> bool:
    ignores_splits = objective.by_likelihood and not np.any(best.beta)
    is_alike = found.steps == best.steps and (
        ignores_splits or found.missing_weight == best.missing_weight
    )
    return is_alike and found.fit >= best.fit - SLACK


def central_tie(
    objective: Objective, best: ScoredTree, others: Sequence[Ints], clock: Clock, seed: int
) -> ScoredTree:
    """Of the trees that score just as `best` does, one that shares the most with the others.

    Where the sources have lengths, the tree of their paths counts as much as all the others.
    """
    own = hang_ring(best.ring, 0)
    if clock.is_over() or all(np.array_equal(hang_ring(ring, 0), own) for ring in others):
        return best
    rng, sources = np.random.default_rng(seed), objective.space.sources
    n_tips = sources.n_tips
    guides = [others[i] for i in rng.permutation(len(others))[: _MOST_GUIDE_TIPS // n_tips]]
    if (by_paths := join_by_paths(sources, best.ring, clock.share(0.5))) is not None:
        guides += len(guides) * [by_paths]
    sectors = SectorialSearch(objective.exact(best, guides), best.ring, clock, rng)
    for _ in range(_CENTRING_PASSES):
        for walk in sectors.walks(n_tips if n_tips <= _SMALL_TIPS else 2 * sectors.sector_size):
            sectors.move_among_ties(walk, 0, 2 if n_tips <= _SMALL_TIPS else 0.5)
    centred = objective.score(sectors.ring)
    return centred if centred.rank >= best.rank else best


def most_unstable(rings: Sequence[Ints], sources: Sources, most: int) -> tuple[str, ...]:
    """The taxa of the subtrees that are in every tree, but whose sisters change the most."""
    if len(rings) < 2:
        return ()
    hashes, sizes, sketches = describe_subtrees(rings[0])
    change, is_in_all = np.zeros(len(hashes)), 2 * sizes < sources.n_tips
    for ring in rings[1:]:
        their_hashes, _, their_sketches = describe_subtrees(ring)
        order = np.argsort(their_hashes)
        twins = order[np.searchsorted(their_hashes, hashes, sorter=order).clip(max=len(order) - 1)]
        is_in_all &= their_hashes[twins] == hashes
        change += (their_sketches[:, twins] != sketches[0]).mean(axis=2).min(axis=0)
    # A neighbour's sister changes too, as a subtree comes and goes, but less.
    change[~is_in_all | (sizes > most)] = 0
    ends = np.lexsort((hashes, sizes, -change))[:most]
    ends = ends[change[ends] > change.max() * 2 / 3]
    taxa = (taxon for end in ends.tolist() for taxon in sorted(taxa_beyond(rings[0], end).tolist()))
    labels = (sources.labels[taxon] for taxon in dict.fromkeys(taxa) if taxon != sources.root)
    return tuple(labels)[:most]
