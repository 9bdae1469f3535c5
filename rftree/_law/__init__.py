"""The distribution of the distance: counts, probabilities, log Z and draws."""

from rftree._law.counts import count_trees
from rftree._law.distributions import Distribution, distribution
from rftree._law.include import get_include
from rftree._law.normalizer import expected_distance, log_normalizer, log_normalizers
from rftree._law.sample import iter_samples, sample_trees

__all__ = [
    "Distribution",
    "count_trees",
    "distribution",
    "expected_distance",
    "get_include",
    "iter_samples",
    "log_normalizer",
    "log_normalizers",
    "sample_trees",
]
