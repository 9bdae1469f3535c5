"""What comparisons give."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Generic

from rftree._base.pickling import Public
from rftree._base.text import show_probability
from rftree._compare.nulls import margin

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    # With the default, a plain `Comparison` is one of whole numbers, as under "rf".
    Distance = TypeVar("Distance", bound=float, default=int, covariant=True)
else:
    from typing import TypeVar

    Distance = TypeVar("Distance")


def adjust(shared: float, most: float, expected: float) -> float:
    """Put what two trees share on a scale from what is `expected` (0) to the `most` (1).

    Trees with few splits may be unable to share more than a binary random tree would. They have
    no such scale, and get 0 unless they are equal.
    """
    if most > 0 and shared >= most - margin(most) / 1000:
        return 1.0
    return (shared - expected) / (most - expected) if most - expected > margin(most) else 0.0


@dataclass(frozen=True)
class Comparison(Public, Generic[Distance]):
    """What `compare` found.

    Attributes
    ----------
    distance
        Under the `metric`. For "rf", the number of splits that are in only one of the trees.
    max_distance
        What normalizes it. For "rf", the sum of the two trees' numbers of non-trivial splits.
    normalized
        ``distance / max_distance``, or 0 if neither tree has a split.
    shared_splits
        The number of non-trivial splits that are in both trees, under any metric.
    n_leaves
        The number of leaves compared. With `links`, it is the number of links, and the splits
        above are divisions of the links.
    expected_distance
        The mean distance from the first tree to a random tree of the null: exact for "rf"
        under "uniform", and otherwise the mean over the draws. Uniform and Yule trees are binary,
        so it can pass `max_distance` if the second tree has polytomies.
    pvalue
        The chance that such a tree shares as much with the first tree as the second does.
        It is never 0: below the range of a float it holds the upper bound 5e-324.
    log10_pvalue
        Its logarithm, which stays exact however small the chance.
    null
        The name of the null.
    is_bound
        True if `pvalue` is only a proven upper bound, as the exact tail would cost too much.
        That never happens up to 20,000 leaves.
    weighted_distance
        That of `weighted_distance`, if a `power` was given and the trees share enough leaves to
        have one. Otherwise None.
    metric
        The name of the metric.
    adjusted
        How much closer than chance the trees are: 0 on average for a random tree, and 1 for
        equal trees. For binary trees it is about ``1 - distance / expected_distance``. It goes
        by what the trees share, so a star never has more than 0.
    """

    distance: Distance
    max_distance: Distance
    normalized: float
    shared_splits: int
    n_leaves: int
    expected_distance: float
    pvalue: float
    log10_pvalue: float
    null: str
    is_bound: bool = False
    weighted_distance: float | None = None
    metric: str = "rf"
    adjusted: float = math.nan

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "adjusted" not in state:  # older pickles
            # A binary random tree shares under half a split on average, so its distance rounds up
            # to the greatest that it could have. A permutation has that of the trees themselves.
            is_permuted = self.null == "permutation"
            greatest = self.max_distance if is_permuted else math.ceil(self.expected_distance)
            expected = (greatest - self.expected_distance) / 2
            vars(self)["adjusted"] = adjust(self.shared_splits, self.max_distance / 2, expected)

    def __repr__(self) -> str:
        fields = {name: repr(value) for name, value in asdict(self).items() if value is not None}
        fields["pvalue"] = show_probability(self.pvalue, self.log10_pvalue)
        return f"Comparison({', '.join(f'{name}={text}' for name, text in fields.items())})"


@dataclass(frozen=True)
class QuartetCounts(Public):
    """What `quartet_counts` found. The five add up to the number of quartets, or of triplets.

    Attributes
    ----------
    same, different
        Resolved in both trees: in the same way, or not.
    only_first, only_second
        Resolved in that tree, and part of a polytomy in the other.
    neither
        Resolved in neither.
    """

    same: int
    different: int
    only_first: int
    only_second: int
    neither: int
