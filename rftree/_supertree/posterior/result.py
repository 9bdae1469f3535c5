"""What the sampler returns."""

from __future__ import annotations

from dataclasses import dataclass, field

from rftree._base.pickling import Public
from rftree._tree import Tree


@dataclass(frozen=True)
class PosteriorSample(Public):
    """What `SupertreeModel.sample_posterior` drew.

    Attributes
    ----------
    trees
        Binary trees from after the burn-in, one chain after another.
    betas, log_likelihoods, log_priors, chains, sweeps
        For each tree: its beta; its log-likelihood there; the log density of both under their
        priors, but for a constant; its chain, from 0; and the sweeps that this had made by then.
    consensus
        The majority-rule consensus of `trees`. Its supports are posterior probabilities.
    converged
        Whether `asdsf` is under 0.01, `largest_difference` is under 0.1, all the trees that were
        asked for are drawn and nearly independent, and a quick search knows no tree that they
        should include and do not. If not, do not trust the supports.
    asdsf
        The average standard deviation of split frequencies among the chains, over every sweep
        after the burn-in and the splits that reach 0.1 in some chain.
    largest_difference
        Between two chains, in the frequency of any split.
    effective_sizes
        How many independent draws `trees` are worth, for the "log_likelihood", the "topology" and,
        if it was sampled, "beta".
    prior
        The one that was used for the tree: "clades" or "uniform".
    rooted
        Whether the trees' roots count.
    """

    trees: tuple[Tree, ...] = field(repr=False)
    betas: tuple[float | tuple[float, ...], ...] = field(repr=False)
    log_likelihoods: tuple[float, ...] = field(repr=False)
    log_priors: tuple[float, ...] = field(repr=False)
    chains: tuple[int, ...] = field(repr=False)
    sweeps: tuple[int, ...] = field(repr=False)
    consensus: Tree
    converged: bool
    asdsf: float
    largest_difference: float
    effective_sizes: dict[str, float] = field(hash=False)
    prior: str
    rooted: bool

    @property
    def ess(self) -> float:
        """The least of `effective_sizes`."""
        return min(self.effective_sizes.values())
