"""Share the pairs of a matrix or a null among threads."""

from __future__ import annotations

from typing import Any

from rftree._base.arguments import check_leaves
from rftree._compare.metrics.protocol import Metric

_TASK_SECONDS = 0.02
_TASK_LEAVES = 2**18  # so that the trees drawn for a task stay in the processor's cache...
_FEW_PAIRS = 8  # ...but enough to repay the work that a task does once, on its first tree


def plan(metric: Metric[Any], n_taxa: int, n_pairs: int, threads: int) -> tuple[int, int]:
    """The pairs in a task, and the threads that are worth starting.

    The first does not depend on `threads`, and so no sum's rounding does.
    """
    seconds = metric.seconds(max(n_taxa, 4))
    step = max(min(int(_TASK_SECONDS / seconds), max(_TASK_LEAVES // n_taxa, _FEW_PAIRS)), 1)
    return step, threads if n_pairs > step and n_pairs * seconds > 0.005 else 1


def check_limit(metric: Metric[Any], n_leaves: int) -> None:
    if metric.max_leaves is not None:
        advice = "The transfer and quartet distances have no limit."
        check_leaves(n_leaves, metric.max_leaves, f"the {metric.title}", advice)
