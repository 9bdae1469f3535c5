"""The splits of a set of trees: their table, their frequencies and their consensus."""

from rftree._splits.summary import (
    Summary,
    consensus,
    most_credible_tree,
    split_frequencies,
    summarize,
)

__all__ = ["Summary", "consensus", "most_credible_tree", "split_frequencies", "summarize"]
