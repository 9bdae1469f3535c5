"""The caller's sources, weights and betas, checked."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from rftree._base.arguments import Floats, Numbers, as_floats, check_betas
from rftree._base.errors import InputError, Nth
from rftree._supertree.model.overlap import check_overlap, warn_if_one_sample
from rftree._supertree.model.sources import Sources
from rftree._tree import Gene, each_gene, single_copy, warn_if_unrooted

MAX_SUPERTREE_TAXA = 20_000
_LARGEST = 1e100  # weight or beta, so that no product of the two overflows


def check_sources(given: Iterable[Gene], weights: Numbers | None, rooted: bool) -> Sources:
    """A family gives a source for each of its single-copy trees."""
    genes = list(each_gene(given))
    if not genes:
        raise InputError("A supertree needs at least one source tree.")
    weights = _check_weights([g.weight for g in genes] if weights is None else weights, len(genes))
    pieces = list(single_copy(genes, rooted=rooted))
    weights = weights[[index for index, _ in pieces]]
    if not weights.any():
        raise InputError("No family that has a weight has a single-copy tree with a split.")
    sources = Sources([tree for _, tree in pieces], weights, rooted)
    if len(sources.labels) > MAX_SUPERTREE_TAXA:
        raise InputError(
            f"The sources have {len(sources.labels):,} taxa, "
            f"and the limit is {MAX_SUPERTREE_TAXA:,}."
        )
    check_overlap(sources)
    warn_if_one_sample(sources)
    for index, tree in pieces:
        if warn_if_unrooted(tree, rooted, Nth("source", index)):
            break
    return sources


def check_beta(beta: Any, sources: Sources) -> float | Floats:
    betas = check_betas(beta)
    if not isinstance(betas, float):
        _check_one_each("betas", betas, len(sources.trees))
    if np.max(betas) > _LARGEST:
        raise InputError(f"beta must be at most {_LARGEST:g}.")
    return betas


def _check_weights(given: Any, n_sources: int) -> Floats:
    weights = as_floats("weights", given).copy()
    _check_one_each("weights", weights, n_sources)
    for source in np.flatnonzero(~((weights >= 0) & (weights <= _LARGEST)))[:1]:
        nth = Nth("source", int(source))
        raise InputError(
            f"The weight of {nth} is {weights[source]}, "
            f"but weights must be from 0 to {_LARGEST:g}.",
            about=[nth],
        )
    if not weights.any():
        raise InputError("All the weights are 0.")
    return weights


def _check_one_each(name: str, values: Floats, n_sources: int) -> None:
    if values.shape != (n_sources,):
        found = f"{len(values):,}" if values.ndim == 1 else f"an array of shape {values.shape}"
        raise InputError(f"Expected {n_sources:,} {name}, one for each source, not {found}.")
