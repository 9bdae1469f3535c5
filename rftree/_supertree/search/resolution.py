"""A caller's supertree, which may have other leaves and polytomies, as a binary one."""

from __future__ import annotations

from itertools import compress

import numpy as np

from rftree._base.arguments import Ints
from rftree._base.clock import Clock
from rftree._base.errors import InputError, Nth, name_a_few
from rftree._base.tasks import Workers
from rftree._supertree.model.criteria import Objective
from rftree._supertree.model.rings import ring_of
from rftree._supertree.model.sources import Sources
from rftree._supertree.model.space import TreeSpace
from rftree._supertree.search.climb import PATIENCE, Plan
from rftree._supertree.search.restarts import Search
from rftree._tree import Tree, TreeLike, as_tree, is_binary, warn_if_unrooted

_RESTARTS = 4


def on_all_taxa(sources: Sources, given: TreeLike, name: str) -> Tree:
    """The tree on just the sources' taxa."""
    tree = as_tree(given)
    is_missing = ~np.isin(np.arange(len(sources.labels)), sources.taxa.find(tree.labels))
    if is_missing.any():
        index = next(i for i, taxa in enumerate(sources.leaf_sets) if is_missing[taxa].any())
        missing = list(compress(sources.trees[index].labels, is_missing[sources.leaf_sets[index]]))
        nth = Nth("source", index)
        raise InputError(f"{name} lacks leaves of {nth}: {name_a_few(missing)}.", about=[nth])
    warn_if_unrooted(tree, sources.rooted, name)
    return tree.restrict(sources.labels) if tree.n_leaves > len(sources.labels) else tree


def best_resolution(tree: Tree, objective: Objective, clock: Clock, workers: Workers) -> Ints:
    """By the criterion alone, among those that keep the objective's constraints."""
    space, sources = objective.space, objective.space.sources
    if is_binary(tree, sources.rooted):
        ring = ring_of(tree, sources)
    else:
        inside = TreeSpace(sources, False, [*space.constraints, tree])
        own = Objective(inside, objective.criterion, objective.beta)
        search = Search(Plan(own, None, PATIENCE, False, clock), workers, np.random.default_rng(0))
        search.restart(_RESTARTS, search.plan)
        ring = search.best().best.ring
        if inside.count_broken(ring) and search.best().has_random_taxa:
            raise InputError("Time ran out before the starting tree was resolved. Raise the limit.")
        space = inside
    if space.count_broken(ring):
        raise InputError("The starting tree conflicts with the constraint.")
    return ring
