"""Set genes against an EdgeModel: does it fit, and which genes are odd?"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rftree._base.arguments import Floats
from rftree._base.records import Record
from rftree._genes.fitting import fit_one_beta
from rftree._genes.goodness import Residuals
from rftree._genes.likelihood import Genes
from rftree._genes.outliers import Outliers, false_discovery_rates

if TYPE_CHECKING:
    from numpy.typing import NDArray

_SUSPECT = 0.01  # genes with such p-values are set aside, and the rest must not vary too much
_MOST_SUSPECTS = 0.25  # of the genes: more are no exceptions
_FEW_SUSPECTS = 2  # so many may be exceptions in any set
_MISFIT = 0.01


@dataclass(frozen=True, eq=False)
class ModelFit(Record):
    """How well one model fits a set of genes. `EdgeModel.check` makes two.

    Attributes
    ----------
    log_likelihood
        The weighted sum over the genes.
    n_betas
        The betas on which that depends.
    aic
        Akaike's criterion, if the betas were fitted to these genes. Lower is better.
    pvalue
        Of the hypothesis that the genes' distances have the mean and the spread that the model
        gives them. A small one rejects the model. It is simulated, and at least 0.0004.
    observed_std, model_std
        The root mean square of each gene's distance less that expected: as seen, and as the model
        would have it.
    observed_shares, model_shares
        The share of the genes at each distance from 0 up, likewise. In these and the above, a
        gene's polytomies are first resolved at random, as the model would resolve them.
    """

    log_likelihood: float
    n_betas: int
    aic: float
    pvalue: float
    observed_std: float
    model_std: float
    observed_shares: Floats
    model_shares: Floats

    def __repr__(self) -> str:
        return f"<ModelFit: log-likelihood {self.log_likelihood:.6g}, p = {self.pvalue:.3g}>"


@dataclass(frozen=True, eq=False)
class FitCheck(Record):
    """What `EdgeModel.check` found. Each array has an entry for each gene, in the order given.

    Attributes
    ----------
    each_edge, one_beta
        The fit of this model, and of the model with one beta for all edges.
    beta
        The best such beta.
    n_leaves
        The taxa that the gene shares with the tree.
    distances
        The Robinson-Foulds distance between the two, on those.
    unresolved
        The splits that the gene lacks there to be binary.
    expected
        The model's mean distance for a binary gene on those taxa.
    scores
        How far the gene's cost lies above the model's mean, on the scale of a normal deviate. The
        cost adds up the betas of the edges with which it conflicts, so firm edges count for more.
    pvalues
        The chance of so high a cost. It errs on the high side if the gene has polytomies. NaN if
        the gene's taxa leave the tree no inner edge.
    qvalues
        The least false discovery rate at which the gene is an outlier.
    withheld
        None, or why the p-values cannot be trusted. They and the q-values are then all NaN, and
        `ranking` goes by the scores.
    indexes
        The gene's index among those given. Each single-copy tree of a family is a gene, with the
        family's index.
    """

    each_edge: ModelFit
    one_beta: ModelFit
    beta: float
    n_leaves: NDArray[np.int64]
    distances: NDArray[np.int64]
    unresolved: NDArray[np.int64]
    expected: Floats
    scores: Floats
    pvalues: Floats
    qvalues: Floats
    withheld: str | None
    indexes: NDArray[np.int64]

    @property
    def pvalue(self) -> float:
        """That of this model's fit: see `ModelFit`."""
        return self.each_edge.pvalue

    @property
    def ranking(self) -> NDArray[np.intp]:
        """The genes' indexes, the oddest first."""
        return np.lexsort((-self.scores, self.pvalues))

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        """Pickles from before there were families have no `indexes`."""
        number, others, arrays = state
        super().__setstate__((number, others, {"indexes": range(len(arrays["scores"]))} | arrays))

    def __repr__(self) -> str:
        return f"<FitCheck: {len(self.distances):,} genes, p = {self.pvalue:.3g}>"


def check_genes(genes: Genes, betas: Floats, rng: np.random.Generator, threads: int) -> FitCheck:
    """`betas` are those of the reference's edges."""
    beta, joined = fit_one_beta(genes), genes.paths @ betas
    n_betas = int(np.count_nonzero(genes.paths.T @ genes.seen()))
    outliers = Outliers(genes, joined, rng, threads)
    scores = outliers.scores()
    residuals = Residuals(genes, joined, rng, threads)
    pvalues, qvalues = np.full((2, len(scores)), np.nan)
    withheld = _reason_to_withhold(genes, residuals, outliers)
    if withheld is None:
        pvalues, tested = outliers.fine_pvalues(), genes.is_informative
        qvalues[tested] = false_discovery_rates(pvalues[tested], genes.weights[tested])
    same = np.full(len(joined), beta)
    return FitCheck(
        each_edge=_model_fit(genes, joined, n_betas, residuals),
        one_beta=_model_fit(genes, same, 1, Residuals(genes, same, rng, threads)),
        beta=beta,
        n_leaves=np.array([gene.n_taxa for gene in genes.genes]),
        distances=np.array([gene.distance for gene in genes.genes]),
        unresolved=np.array([gene.n_unresolved for gene in genes.genes]),
        expected=residuals.expected,
        scores=scores,
        pvalues=pvalues,
        qvalues=qvalues,
        withheld=withheld,
        indexes=np.array([gene.origin for gene in genes.genes]),
    )


def _reason_to_withhold(genes: Genes, residuals: Residuals, outliers: Outliers) -> str | None:
    """A few odd genes must not discredit the model that is to find them."""
    if not genes.has_whole_weights:
        return "Some weights are not whole numbers, so the trees are not a sample of genes."
    is_suspect = outliers.rough_pvalues() <= _SUSPECT
    n_suspects, n_genes = genes.weights @ is_suspect, genes.weights @ genes.is_informative
    if n_suspects > max(_MOST_SUSPECTS * n_genes, _FEW_SUSPECTS):
        return f"The model does not fit: {n_suspects / n_genes:.0%} of the genes would be outliers."
    if n_suspects < n_genes and residuals.pvalue_of_excess(~is_suspect) <= _MISFIT:
        return (
            "The model does not fit: even without the oddest genes, the distances stray further "
            "than it allows."
        )
    return None


def _model_fit(genes: Genes, joined_betas: Floats, n_betas: int, residuals: Residuals) -> ModelFit:
    log_likelihood = float(genes.weights @ genes.log_probabilities(joined_betas))
    is_sample = genes.has_whole_weights
    return ModelFit(
        log_likelihood,
        n_betas,
        2 * (n_betas - log_likelihood) if is_sample else math.nan,
        residuals.pvalue() if is_sample else math.nan,
        *residuals.spreads(),
        *residuals.shares(),
    )
