"""Supertrees: the likelihood, the search and the posterior."""

from rftree._supertree.hypotheses.tree_tests import TreeTest
from rftree._supertree.lengths.fit import fit_lengths
from rftree._supertree.model.score import TreeScore
from rftree._supertree.posterior.result import PosteriorSample
from rftree._supertree.search.result import SupertreeResult
from rftree._supertree.supertree_model import SupertreeModel

__all__ = [
    "PosteriorSample",
    "SupertreeModel",
    "SupertreeResult",
    "TreeScore",
    "TreeTest",
    "fit_lengths",
]
