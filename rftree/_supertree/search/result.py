"""What a search returns."""

from __future__ import annotations

from dataclasses import dataclass, field

from rftree._base.pickling import Public
from rftree._tree import Tree


@dataclass(frozen=True)
class SupertreeResult(Public):
    """What `SupertreeModel.search` found.

    Attributes
    ----------
    tree
        The best tree, which is binary. After a bootstrap, its inner labels are percentages.
    beta
        As given, or else fitted to `tree`.
    log_likelihood
        Of `tree` at `beta`, with the exact normalising constants and without the prior.
    total_distance
        The weighted sum of the distances from `tree` to the sources.
    n_replicates
        The number of bootstrap replicates that finished.
    missing_splits
        The number of the sources' splits that `tree` lacks. Weights do not count, but for 0.
    prior
        The one that was used: "clades" or "uniform".
    ties
        A sample of distinct trees that are as good as `tree`, which is the first of them. It is
        empty if time ran out before they were drawn.
    consensus
        The edges that all of `ties` have, or None if that is empty. Any other edge of `tree` is
        one choice among equals.
    unstable_taxa
        Those that move the most among `ties`, the most first.
    replicates
        The bootstrap's trees, each on the taxa of the sources that it drew.
    """

    tree: Tree
    beta: float | tuple[float, ...]
    log_likelihood: float
    total_distance: float
    n_replicates: int = 0
    # A pickle of format 1 lacks these, and so finds the defaults on the class.
    missing_splits: int | None = None
    prior: str = "uniform"
    ties: tuple[Tree, ...] = field(default=(), repr=False)
    consensus: Tree | None = None
    unstable_taxa: tuple[str, ...] = ()
    replicates: tuple[Tree, ...] = field(default=(), repr=False)
