import pickle
import random

import numpy as np
import pytest
from scipy import stats

import rftree
from rftree import EdgeModel
from rftree._genes.outliers import false_discovery_rates
from tests import naive
from tests.genes.twins import MAMMALS, SOURCES, draw_genes, needs_mammals, random_model, weighted
from tests.helpers import SHAPES

TRUTH = random_model(SHAPES["yule"](20), 0, False, least=0.8, most=2.5)


@pytest.mark.parametrize("rooted", [False, True])
def test_pvalues_are_the_tails_of_the_enumerated_law(rooted):
    tree = naive.random_tree(7 - rooted, random.Random(1))
    model = random_model(rftree.as_tree(naive.newick(tree)), 2, rooted, least=0.5, most=2)
    every = [naive.newick(other) for other in naive.binary_trees(naive.leaves(tree), rooted)]
    chances = np.exp(model.log_probabilities(every))
    genes = model.sample(300, rng=1)
    check = model.check(genes, rng=1)
    seen = np.exp(model.log_probabilities(genes))
    tails = [chances[chances <= chance * (1 + 1e-9)].sum() for chance in seen]
    np.testing.assert_allclose(check.pvalues, tails, atol=0.012)
    assert check.distances.tolist() == [
        rftree.distance(model.tree, g, rooted=rooted) for g in genes
    ]
    np.testing.assert_allclose(check.expected, model.distribution().mean())
    assert check.each_edge.model_std == pytest.approx(model.distribution().std())


def test_a_remote_gene_gets_a_bound_above_its_true_tail():
    model = EdgeModel("((a,b),c,(d,e));", [0, 0, 12, 0, 0, 0, 1, 0])
    check = model.check([*model.sample(50, rng=1), "((a,c),b,(d,e));"], rng=1)
    tail = 1 - model.edge_probabilities[2]
    assert tail * 0.999 <= check.pvalues[-1] < 1e-8


@pytest.mark.parametrize(
    ("n_genes", "missing", "collapsed", "repeats"),
    [
        (8, 0, 0, 40),
        (100, 0, 0, 15),
        (30, 0.3, 0.3, 8),
        pytest.param(100, 0, 0, 300, marks=pytest.mark.slow),
        pytest.param(100, 0.3, 0, 100, marks=pytest.mark.slow),
        pytest.param(100, 0, 0.3, 100, marks=pytest.mark.slow),
    ],
)
def test_pvalues_are_valid_on_the_genes_that_were_fitted(n_genes, missing, collapsed, repeats):
    sets = [draw_genes(TRUTH, n_genes, seed, missing, collapsed) for seed in range(repeats)]
    checks = [EdgeModel.fit(TRUTH.tree, genes).check(genes, rng=1) for genes in sets]
    pvalues = np.concatenate([check.pvalues for check in checks])

    def is_rare(events, level):
        return np.sum(events) <= stats.binom.ppf(0.999, len(events), level)

    for level in 0.002, 0.01, 0.05, 0.2:
        assert is_rare(pvalues <= level, level)
    assert np.mean(pvalues <= 0.5) > 0.1
    assert is_rare([check.pvalue <= 0.05 for check in checks], 0.05)
    assert is_rare([(check.qvalues <= 0.05).any() for check in checks], 0.05)
    assert is_rare([check.withheld is not None for check in checks], 0.01)


def test_polytomies_are_resolved_without_bias():
    genes = draw_genes(TRUTH, 1500, 0, collapsed=0.5)
    check = TRUTH.check(genes, rng=1)
    assert check.pvalue > 0.01
    assert check.unresolved.tolist() == [17 - gene.n_splits for gene in genes]
    assert check.distances.tolist() == [rftree.distance(TRUTH.tree, gene) for gene in genes]


def test_losing_a_firm_edge_counts_for_more():
    model = EdgeModel("((a,b),c,(d,e));", [0, 0, 3, 0, 0, 0, 0.5, 0])
    check = model.check(["((a,b),d,(c,e));", "((a,c),b,(d,e));", *model.sample(30, rng=1)], rng=1)
    assert check.distances[0] == check.distances[1]
    assert check.pvalues[1] < 0.01 < check.pvalues[0]
    assert check.ranking[0] == 1


def test_random_genes_are_found_and_do_not_discredit_the_model():
    firm = random_model(SHAPES["yule"](30), 0, False, least=1.8, most=3.5)
    genes = firm.sample(200, rng=1) + rftree.sample_trees(firm.tree, 0, 3, rng=1)
    check = EdgeModel.fit(firm.tree, genes).check(genes, rng=1)
    assert np.flatnonzero(check.qvalues <= 0.05).tolist() == [200, 201, 202]
    assert sorted(check.ranking[:3]) == [200, 201, 202]


def test_one_beta_is_the_papers_model_and_wins_on_its_own_genes():
    tree, rng = SHAPES["yule"](15), random.Random(1)
    parts = [tree.restrict(rng.sample(tree.labels, 11)) for _ in range(80)]
    genes = [rftree.sample_trees(part, 1.5, 1, rng=seed)[0] for seed, part in enumerate(parts)]
    check, paper = EdgeModel.fit(tree, genes).check(genes, rng=1), rftree.SupertreeModel(genes)
    assert check.beta == pytest.approx(paper.fit_beta(tree), abs=1e-5)
    assert check.one_beta.log_likelihood == pytest.approx(paper.log_likelihood(tree, check.beta))
    assert check.one_beta.aic == 2 - 2 * check.one_beta.log_likelihood < check.each_edge.aic
    assert check.one_beta.pvalue > 0.05


def test_a_model_that_is_too_firm_gives_no_pvalues():
    check = EdgeModel(TRUTH.tree, TRUTH.betas + 0.3).check(TRUTH.sample(300, rng=1), rng=1)
    assert check.pvalue < 0.001
    assert "does not fit" in check.withheld
    assert np.isnan([check.pvalues, check.qvalues]).all()
    assert (np.diff(check.scores[check.ranking]) <= 0).all()


def test_whole_weights_are_copies_and_fractions_are_not_tested():
    texts = [gene.to_newick() for gene in TRUTH.sample(40, rng=1)]
    copies = TRUTH.check(3 * texts, rng=1)
    counted = TRUTH.check([weighted(text, 3) for text in texts], rng=1)
    assert counted.each_edge.aic == pytest.approx(copies.each_edge.aic)
    assert counted.pvalue == pytest.approx(copies.pvalue, abs=0.05)
    np.testing.assert_allclose(counted.qvalues, copies.qvalues[:40], atol=0.1)
    shares = TRUTH.check([weighted(text, 1 / 40) for text in texts], rng=1)
    assert "not whole numbers" in shares.withheld
    assert np.isnan([shares.pvalue, shares.each_edge.aic, *shares.pvalues]).all()
    np.testing.assert_allclose(shares.scores, counted.scores)


def test_genes_that_can_tell_nothing_come_last():
    genes = ["(t0,t1,t2);", *TRUTH.sample(5, rng=1), weighted(TRUTH.tree.to_newick(), 0)]
    check = TRUTH.check(genes, rng=1)
    assert np.isnan(check.pvalues).tolist() == [True] + 6 * [False]
    assert check.ranking[-1] == 0


def test_false_discovery_rates_by_hand():
    rates = false_discovery_rates(np.array([0.04, 0.001, 0.03, 0.5]), np.array([1.0, 1, 1, 2]))
    np.testing.assert_allclose(rates, [0.2 / 3, 0.005, 0.2 / 3, 0.5])


def test_the_seed_decides_and_the_threads_do_not():
    genes = draw_genes(TRUTH, 20, 0, 0.3, 0.2)
    one, two = (pickle.dumps(TRUTH.check(genes, rng=5, threads=threads)) for threads in (1, 2))
    assert one == two
    assert b"rftree._" not in one
    assert b"numpy" not in one
    assert pickle.loads(one).each_edge.model_shares.sum() == pytest.approx(1)


@needs_mammals
def test_the_mammal_genes():
    tree, genes = rftree.read_tree(MAMMALS[0]), rftree.read_trees(MAMMALS[1])
    check = EdgeModel.fit(tree, genes).check(genes, rng=1)
    one, each = check.one_beta, check.each_edge
    assert np.round([each.observed_std, one.model_std], 1).tolist() == [8.2, 20.5]
    assert one.pvalue < 0.001 < each.pvalue
    assert check.withheld is None


@needs_mammals
def test_sparse_sources_are_only_ranked():
    tree = rftree.read_tree(SOURCES / "peers" / "marsupials.astral4.nwk")
    genes = rftree.read_trees(SOURCES / "marsupials.nwk")
    check = EdgeModel.fit(tree, genes).check(genes, rng=1)
    assert check.pvalue < 0.001
    assert np.isnan(check.pvalues).all()
