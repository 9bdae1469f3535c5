"""The one place where leaves are matched: by label, or through a table or a pattern."""

from rftree._kernels.splits.taxa import Taxa
from rftree._leaves.differences import THIS_AND_FIRST, count_leaves, different_leaves, prune_hint
from rftree._leaves.renaming import Names, Renaming, renamed, renamed_with
from rftree._leaves.table import Pairs

__all__ = [
    "THIS_AND_FIRST",
    "Names",
    "Pairs",
    "Renaming",
    "Taxa",
    "count_leaves",
    "different_leaves",
    "prune_hint",
    "renamed",
    "renamed_with",
]
