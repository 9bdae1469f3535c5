"""The prior that a study's taxa lie together: exp(-strength * C).

C counts the parsimony steps on the supertree of one character for each source's set of taxa.
"""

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
# Shares of the steps that shuffled labels give. Studies of clades take up to about the first, and
# taxa that are drawn at random take over the second.
_CLUSTERED, _SCATTERED = 0.75, 0.9
_SURE = 3  # standard deviations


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
    return prior == "clades" or (prior == "auto" and _may_be_clustered(sources.with_weight()))


def _may_be_clustered(sources: Sources) -> bool:
    """False if the taxa of one source are shown to be scattered in the other sources.

    Sources that overlap too little to show that are those that need the prior most.
    """
    leaf_sets = distinct_leaf_sets(sources)
    if not leaf_sets:  # the prior would be the same for every tree
        return False
    characters, groups = as_characters(leaf_sets, sources.n_tips), sources.groups()
    observed, *shuffled = (
        overlap_length(groups, characters, sources.root, seed) for seed in range(_SHUFFLES + 1)
    )
    mean, spread = float(np.mean(shuffled)), max(float(np.std(shuffled, ddof=1)), 1)
    return observed < max(_SCATTERED * mean, _CLUSTERED * mean + _SURE * spread)
