"""All that is known of one candidate supertree, from one pass over the sources."""

from __future__ import annotations

from dataclasses import dataclass, field

from rftree._base.arguments import Floats, Ints
from rftree._base.pickling import Public
from rftree._supertree.model.candidate import Beta, Candidate, as_reported
from rftree._tree import Tree


@dataclass(frozen=True, eq=False)
class TreeScore(Public):
    """What `SupertreeModel.score` found.

    Attributes
    ----------
    tree
        The tree that was scored: on the sources' taxa, with any polytomies resolved.
    beta
        As given, or else fitted to `tree`.
    log_likelihood, total_distance
        The weighted sums of the next two.
    log_likelihoods, distances
        One for each source, unweighted.
    """

    tree: Tree
    beta: float | tuple[float, ...]
    log_likelihood: float
    total_distance: float
    log_likelihoods: Floats = field(repr=False)
    distances: Ints = field(repr=False)


def score_of(tree: Tree, candidate: Candidate, given: Beta, normalized: bool) -> TreeScore:
    """`candidate` is `tree` set against the sources."""
    beta = candidate.beta_for(given)
    logs = candidate.log_likelihoods(beta, normalized)
    return TreeScore(
        tree,
        as_reported(beta),
        float(candidate.sources.weights @ logs),
        candidate.total_distance,
        logs,
        candidate.distances.copy(),
    )
