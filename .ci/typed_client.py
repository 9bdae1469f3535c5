"""A user's program. It must pass `mypy --strict` against the installed package, and run."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

import rftree

tree: rftree.Tree = rftree.Tree.from_newick("((a,b),(c,d),(e,f));")
counts: dict[int, int] = rftree.count_trees(tree, method="modular")
log_z: float = rftree.log_normalizer(tree, 1.5)
curve: NDArray[np.float64] = rftree.log_normalizer(tree, [0.5, 1.5])
tail: float = rftree.distribution(tree).cdf(2)
near: list[rftree.Tree] = rftree.sample_trees(tree, 2, 5, rng=0)
pvalue: float = rftree.compare(tree, near[0]).pvalue
model = rftree.SupertreeModel(near)
result: rftree.SupertreeResult = model.search(rng=0)
beta: float = model.fit_beta(result.tree)
score: float = model.log_likelihood(result.tree, result.beta)
mean: float = rftree.approx.poisson_mean(rftree.shapes.yule(9, rng=0))
ax: Axes = rftree.plot.distribution(tree, ax=Figure().add_subplot())

turned: rftree.Tree = tree.with_supports(tree.supports * 100).reroot(["a", "b"]).ladderize()
parents: NDArray[np.intc] = turned.parents
tips: NDArray[np.float64] = turned.lengths[turned.is_leaf]
drawn: Axes = rftree.plot.tree(turned, ax=Figure().add_subplot())
summary: rftree.Tree = rftree.consensus(near, min_frequency=0.5)
frequencies: dict[frozenset[str], float] = rftree.split_frequencies(near)
pvalues: list[float] = [found.pvalue for found in rftree.compare_many(tree, near, null="yule")]
branch_score: float = rftree.weighted_distance("(a:1,b:1,c:1);", "(a:2,b:1,c:1);", power=2)
many: NDArray[np.float64] = rftree.log_normalizers(near, 1.5)
concordance: rftree.Concordance = rftree.concordance(tree, near)
edges: rftree.EdgeModel = rftree.EdgeModel.fit(tree, near)
labelled: rftree.Tree = tree.with_supports(edges.edge_probabilities)
check: rftree.FitCheck = edges.check(near, rng=0)
qvalues: NDArray[np.float64] = check.qvalues
runs: rftree.Summary = rftree.summarize([near[:2], near[2:]])

scored: rftree.TreeScore = model.score(tree)
tests: list[rftree.TreeTest] = model.test([tree, "((a,c),(b,e),(d,f));"], draws=1000, rng=0)
p_au: float = tests[1].p_au
ties: tuple[rftree.Tree, ...] = result.ties
sample: rftree.PosteriorSample = model.sample_posterior(samples=20, rng=0)
converged: bool = sample.converged
trace: Axes = rftree.plot.trace(sample, ax=Figure().add_subplot())
include: str = rftree.get_include()

rf: int = rftree.distance(tree, near[0])
quartets: int = rftree.distance(tree, near[0], metric="quartet")
bits: float = rftree.distance(tree, near[0], metric="information")
adjusted: float = rftree.compare(tree, near[0], metric="transfer", draws=99, rng=0).adjusted
same: int = rftree.quartet_counts(tree, near[0]).same
indices: NDArray[np.float64] = rftree.transfer_indices(tree, near[0])
supports: NDArray[np.float64] = rftree.edge_supports(tree, near, method="transfer")
moved: list[int] = [len(each.moved) for each in rftree.differences(tree, "((a,c),(b,e),(d,f));")]
rogues: dict[str, float] = rftree.rogue_taxa(near)
species: rftree.SpeciesTreeResult = rftree.species_tree(near, rng=0)
posteriors: NDArray[np.float64] = rftree.quartet_support(species.tree, near).posteriors
measured: rftree.Tree = tree.with_lengths(np.ones(len(tree.parents))).reroot_at_midpoint()
credible: rftree.Tree = rftree.most_credible_tree([measured], lengths="mean")
fitted: rftree.Tree = rftree.fit_lengths(tree, [measured])


def mistakes() -> None:
    """Never run. Each must be refused, or else --strict reports its comment as unused."""
    _: str = rftree.distance(tree, tree)  # type: ignore[assignment]
    __: int = rftree.distance(tree, tree, metric="transfer")  # type: ignore[assignment]
    rftree.distance(1, [2])  # type: ignore[call-overload]
    rftree.distance(1, tree)  # type: ignore[call-overload]
    rftree.distance(tree, [2])  # type: ignore[call-overload]
    rftree.compare(tree, tree, null="permutaton")  # type: ignore[call-overload]
    rftree.count_trees(tree, method="modulo")  # type: ignore[arg-type]
    rftree.weighted_distance(tree, tree, power=3)  # type: ignore[arg-type]
    model.search(criterion="parsimony")  # type: ignore[arg-type]
    model.sample_posterior(prior="flat")  # type: ignore[arg-type]
    tree.parents = parents  # type: ignore[misc]
