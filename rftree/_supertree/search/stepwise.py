"""A first supertree by stepwise addition: each taxon in turn goes to its best place."""

from __future__ import annotations

import heapq

import numpy as np

from rftree._base.arguments import Ints, draw_seed
from rftree._base.clock import Clock
from rftree._kernels.supertree.rings import add_beside
from rftree._kernels.supertree.sector import Sector
from rftree._kernels.supertree.walk import Walk
from rftree._supertree.model.packing import firsts, join, sizes
from rftree._supertree.model.rings import empty_ring, to_ring
from rftree._supertree.model.sources import Sources
from rftree._supertree.model.space import Landscape, TreeSpace
from rftree._supertree.search.sectors import SectorialSearch

_WORK_PER_SLICE = 400_000  # nodes visited between looks at the clock
_FIRST_GOAL, _GROWTH = 32, 1.5
_WIDE_TIPS = 256


def add_stepwise(landscape: Landscape, clock: Clock, rng: np.random.Generator) -> tuple[Ints, bool]:
    """A ring, and whether time ran out, so that its last taxa are placed at random.

    The tree is rearranged as it grows, since its backbone is cheap to move while it is small.
    """
    space, n_tips = landscape.space, landscape.space.sources.n_tips
    order, n_placed = _order(space, rng), 0
    sectors = SectorialSearch(landscape, empty_ring(n_tips), clock.share(0.3), rng)
    step = _WORK_PER_SLICE // (n_tips + len(space.sources.packed.parents)) + 1
    while n_placed < n_tips:
        sector, goal = Sector(sectors.ring), min(max(int(_GROWTH * n_placed), _FIRST_GOAL), n_tips)
        walk = Walk(landscape.moves_in(sector), draw_seed(rng))
        while n_placed < goal:
            if n_placed and clock.is_over():
                return _finish_at_random(space, sector.supertree(), order, n_placed, rng), True
            start, n_placed = n_placed, min(n_placed + step, goal) if n_placed else 3
            walk.add_taxa(order, start, n_placed)
        sectors.ring, sectors.n_placed = sector.supertree(), n_placed
        if n_placed == n_tips <= _WIDE_TIPS:  # the ratchet's first round does the same
            break
        for most_tips, cover in (sectors.sector_size, 2), (_WIDE_TIPS, 1):
            for walk in sectors.walks(most_tips, cover):
                sectors.sweep(walk, 0)
    return sectors.ring, False


def _finish_at_random(
    space: TreeSpace, ring: Ints, order: Ints, n_placed: int, rng: np.random.Generator
) -> Ints:
    for hung in space.hung_constraints[-1:]:  # it has the most tips, and they come first
        if n_placed < len(hung.tips):
            ring, n_placed = to_ring(hung, len(order)), len(hung.tips)
    sisters = order[rng.integers(np.arange(n_placed, len(order)))]
    add_beside(ring, n_placed, order[n_placed:], sisters)
    return ring


def _order(space: TreeSpace, rng: np.random.Generator) -> Ints:
    """The tips of the constraints come first, so that each later one has a place."""
    sources = space.sources
    order = join([np.arange(len(sources.labels), sources.n_tips), _by_source(sources, rng)])
    n_constraints = np.zeros(sources.n_tips)
    for hung in space.hung_constraints:
        n_constraints[hung.tips] += 1
    return order[np.argsort(-n_constraints[order], kind="stable")].astype(np.intc)


def _by_source(sources: Sources, rng: np.random.Generator) -> Ints:
    """A source's taxa at a time. Next is about the one that has the most taxa in the tree so far.

    Within a source, the taxa that many others have come first, as a scaffold.
    """
    leaf_sets, taxa = sources.leaf_sets, join(sources.leaf_sets)
    counts = np.bincount(taxa)
    priority = counts * rng.uniform(1, 2, len(counts))
    holders = np.arange(len(leaf_sets)).repeat(sizes(leaf_sets))[np.argsort(taxa, kind="stable")]
    first_holder, noise = firsts(counts.astype(np.intc)), rng.uniform(1, 1.5, len(leaf_sets))
    n_placed, n_left = np.zeros(len(leaf_sets)), sizes(leaf_sets)
    is_placed, order = np.zeros(len(counts), bool), []
    queue = [(-rng.random() * size / len(taxa), source) for source, size in enumerate(n_left)]
    heapq.heapify(queue)
    while queue:
        source = heapq.heappop(queue)[1]
        if not n_left[source]:
            continue
        new = leaf_sets[source][~is_placed[leaf_sets[source]]]
        order.append(new[np.argsort(-priority[new])])
        is_placed[new] = True
        touched, gained = np.unique(
            np.concatenate([holders[first_holder[t] : first_holder[t + 1]] for t in new.tolist()]),
            return_counts=True,
        )
        n_placed[touched] += gained
        n_left[touched] -= gained
        touched = touched[n_left[touched] > 0]
        claims = -n_placed[touched] * noise[touched]
        for entry in zip(claims.tolist(), touched.tolist(), strict=True):
            heapq.heappush(queue, entry)
    return join(order)
