"""What a source's split is worth, by its branch length or its support."""

from __future__ import annotations

from typing import Literal

import numpy as np

from rftree._base.arguments import Floats
from rftree._base.errors import Hint, InputError, Nth
from rftree._io.supports import scale_of
from rftree._supertree.model.sources import Sources
from rftree._tree import Tree, shape_of, supports_of, to_edges, to_nodes

Measure = Literal["length", "support"]

_LARGEST = 1e100  # so that no sum overflows
_LENGTH_STEPS = np.array([0.25, 0.5, 1, 2])  # of a source's median


def weigh_evidence(sources: Sources, evidence: Measure) -> Floats:
    """A weight for each of the sources' packed nodes."""
    rooted, measure = sources.rooted, _lengths if evidence == "length" else _supports
    values = {source: measure(sources.trees[source], rooted) for source in sources.informative()}
    lacking = [source for source, own in values.items() if np.isnan(own).all()]
    if lacking:
        raise _no_evidence(evidence, lacking, len(values))
    if evidence == "support":
        _check_one_scale(values)
    parts = [np.empty(0)]
    for source, edges in zip(sources.order.tolist(), sources.edges, strict=True):
        if source not in values:
            parts.append(np.zeros(len(edges)))
            continue
        own = values[source].clip(0, _LARGEST)
        median = np.nanmedian(own)
        own = np.nan_to_num(own, nan=median)
        if evidence == "length":  # an edge of no length reaches no threshold, even one of 0
            own = 1.0 + np.searchsorted(_LENGTH_STEPS * median, own, "right") * (own > 0)
        parts.append(np.nan_to_num(to_nodes(sources.trees[source], own, rooted))[edges])
    return np.concatenate(parts)


def _lengths(tree: Tree, rooted: bool) -> Floats:
    """Of each inner edge, or NaN. The two halves of an edge add up."""
    edges, n_edges = shape_of(tree, rooted).edges(), shape_of(tree, rooted).n_inner - 1
    is_known = (edges >= 0) & ~np.isnan(tree.lengths)
    totals = np.bincount(edges[is_known], tree.lengths[is_known], n_edges)
    return np.where(np.bincount(edges[is_known], minlength=n_edges) > 0, totals, np.nan)


def _supports(tree: Tree, rooted: bool) -> Floats:
    return to_edges(tree, supports_of(tree, rooted), rooted)


def _check_one_scale(supports: dict[int, Floats]) -> None:
    """A source whose supports are all 0 or 1 fits either scale."""
    scales = {source: scale_of(np.nanmax(own)) for source, own in supports.items()}
    percent = next((source for source, scale in scales.items() if scale), None)
    for source, own in supports.items():
        if percent is not None and not scales[source] and ((own > 0) & (own < 1)).any():
            low, high = Nth("source", source), Nth("source", percent)
            raise InputError(
                f"The supports of {low} run from 0 to 1, but those of {high} run past 1. "
                "To weigh splits by support, put all on one scale.",
                about=[low, high],
            )


def _no_evidence(evidence: Measure, lacking: list[int], n_sources: int) -> InputError:
    wanted = "inner branch lengths" if evidence == "length" else "supports"
    first = Nth("source", lacking[0])
    which = f"{first} has none"
    if len(lacking) > 1:
        which = f"{len(lacking):,} of {n_sources:,} have none, such as {first}"
    return InputError(
        f"The criterion {evidence!r} needs {wanted} in every source, but {which}.",
        hint=Hint('Use criterion="likelihood" or "rf".', "Use --criterion likelihood or rf."),
        about=[first],
    )
