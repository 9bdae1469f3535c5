"""Supports for a supertree's edges, from searches on resampled sources."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rftree._base.arguments import draw_seed
from rftree._genes import concordance
from rftree._supertree.model.constraints import on_taxa_of
from rftree._supertree.model.criteria import Objective
from rftree._supertree.model.rings import from_ring
from rftree._supertree.model.sources import Sources
from rftree._supertree.model.space import TreeSpace
from rftree._supertree.search.climb import QUICK_PATIENCE, Plan, restart
from rftree._tree import Tree, star


def replicate(plan: Plan, seed: int) -> Tree | None:
    """A tree on the taxa of the sources that are drawn, or None if time ran out."""
    if plan.clock.is_over():
        return None
    objective, rng = plan.objective, np.random.default_rng(seed)
    space, sources = objective.space, objective.space.sources
    n_sources = len(sources.trees)
    counts = np.bincount(rng.integers(n_sources, size=n_sources), minlength=n_sources)
    kept = [source for source in sources.informative() if counts[source]]
    if not kept:
        return star(sources.labels[:1])
    trees, weights = [sources.trees[source] for source in kept], (sources.weights * counts)[kept]
    drawn = Sources(trees, weights, sources.rooted)
    constraints = filter(None, (on_taxa_of(drawn, tree) for tree in space.constraints))
    beta = objective.beta
    if isinstance(beta.value, np.ndarray):
        beta = beta._replace(value=beta.value[kept])
    own = Objective(
        TreeSpace(drawn, space.uses_prior, list(constraints)), objective.criterion, beta
    )
    outcome = restart(Plan(own, None, QUICK_PATIENCE, False, plan.clock), draw_seed(rng))
    # A search that was cut short would lower the supports.
    return None if plan.clock.is_over() else from_ring(outcome.best.ring, drawn)


def with_supports(tree: Tree, replicates: Sequence[Tree], rooted: bool) -> Tree:
    """Label each edge with a percentage, of the replicates that have a taxon in each of the four
    subtrees around it. Any other would lend it the support of the edge next to it."""
    counts = concordance(tree, replicates, rooted=rooted)
    with np.errstate(invalid="ignore"):
        return tree.with_supports(np.round(100 * counts.agree / counts.decisive, 1))
