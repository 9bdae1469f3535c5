"""The prior that a study's taxa lie together: exp(-strength * C). See parsimony.pxd for C."""

from __future__ import annotations

from typing import Literal

import numpy as np

from rftree._base.arguments import Ints
from rftree._kernels.supertree.groups import LeafSets
from rftree._kernels.supertree.parsimony import overlap_length
from rftree._supertree.model.packing import firsts, join, sizes
from rftree._supertree.model.sources import Sources

Prior = Literal["auto", "clades", "uniform"]

_STRENGTH = 1.5
_SHUFFLES = 16
_CLUSTERED = 0.9  # of the length that shuffled labels give...
_SURE = 4  # ...and so many standard deviations below it


def distinct_leaf_sets(sources: Sources) -> list[Ints]:
    """Those of sources with a weight. One taxon, or all, would cost the same on every tree."""
    distinct = {
        np.sort(taxa).tobytes(): taxa
        for taxa, weight in zip(sources.leaf_sets, sources.weights, strict=True)
        if weight and 1 < len(taxa) < len(sources.labels)
    }
    return list(distinct.values())


def strength_of(sources: Sources) -> float:
    """Less where some taxa are studied far more than others, as C then counts that too.

    A rare taxon costs a step in each set of its neighbours that lacks it. With no bound on what
    those steps are worth, rare taxa would gather, whatever the sources say.
    """
    sources = sources.with_weight()
    counts = np.bincount(join(distinct_leaf_sets(sources)), minlength=len(sources.labels))
    return _STRENGTH / max(float(counts.std()) - 1, 1)


def as_characters(leaf_sets: list[Ints], n_tips: int) -> LeafSets:
    return LeafSets(n_tips, firsts(sizes(leaf_sets)), join(leaf_sets))


def uses_prior(prior: Prior, sources: Sources) -> bool:
    return prior == "clades" or (prior == "auto" and _are_clustered(sources.with_weight()))


def _are_clustered(sources: Sources) -> bool:
    """Whether the taxa of one source lie together in the other sources, more than by chance."""
    characters = as_characters(distinct_leaf_sets(sources), sources.n_tips)
    groups = sources.groups()
    observed, *shuffled = (
        overlap_length(groups, characters, sources.root, seed) for seed in range(_SHUFFLES + 1)
    )
    mean, spread = np.mean(shuffled), np.std(shuffled, ddof=1)
    return bool(observed < min(_CLUSTERED * mean, mean - _SURE * spread))
