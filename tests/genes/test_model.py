import math
import pickle
import random
import warnings
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import rftree
from rftree import EdgeModel, InputError
from rftree._base import memory
from rftree._genes.likelihood import _sum_matrix
from rftree._genes.reference import JudgedTree
from rftree._tree import to_edges, to_nodes
from tests import naive
from tests.genes.twins import (
    MAMMALS,
    Problem,
    needs_mammals,
    random_model,
    random_problem,
    restricted_model,
    weighted,
)
from tests.helpers import SHAPES

pytestmark = pytest.mark.filterwarnings("ignore:.* probably unrooted")

FIVE = "((a,b),c,(d,e));"


def enumerate_weights(problem, betas, taxa):
    """The weight of each binary tree on some taxa, keyed by both sides of each of its splits."""
    edges = {
        frozenset([side, problem.taxa - side]): (side, beta)
        for side, beta in zip(problem.sides, betas, strict=True)
        if side
    }
    costs = [(s & taxa, b) for s, b in edges.values() if 1 < len(s & taxa) < len(taxa) - 1]
    weights = {}
    for sides in naive.all_splits(tuple(sorted(taxa - {naive.ROOT})), problem.rooted):
        splits = sides | {taxa - side for side in sides}
        weights[splits] = math.exp(-2 * sum(beta for side, beta in costs if side not in splits))
    return weights


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_everything_equals_enumeration(seed, rooted):
    problem = random_problem(seed, rooted, n_leaves=7 - rooted, n_genes=15)
    model = random_model(problem.tree, seed, rooted)
    weights = enumerate_weights(problem, model.betas, problem.taxa)
    z = sum(weights.values())
    assert model.log_normalizer == pytest.approx(math.log(z), abs=1e-12)
    chances = [
        sum(w for splits, w in weights.items() if side in splits) / z if side else math.nan
        for side in problem.sides
    ]
    np.testing.assert_allclose(model.edge_probabilities, chances, rtol=1e-12)

    own = {s for side in problem.sides if side for s in (side, problem.taxa - side)}
    law = Counter()
    for splits, weight in weights.items():
        law[len(splits ^ own) // 2] += weight / z
    np.testing.assert_allclose(model.distribution().pmf(list(law)), list(law.values()), rtol=1e-12)

    for gene, found in zip(problem.genes, model.log_probabilities(problem.trees), strict=True):
        taxa, splits = problem.on_shared(gene)
        weights = enumerate_weights(problem, model.betas, taxa)
        refining = sum(weight for other, weight in weights.items() if splits <= other)
        assert found == pytest.approx(math.log(refining / sum(weights.values())), abs=1e-12)


@pytest.mark.parametrize("rooted", [False, True])
def test_draws_pass_a_chi_squared_test(rooted):
    problem = Problem(naive.random_tree(7 - rooted, random.Random(3), 0.2), [], rooted)
    model = random_model(problem.tree, 1, rooted, most=0.7)
    labels = sorted(problem.tree.labels)
    trees = [rftree.as_tree(naive.newick(tree)) for tree in naive.binary_trees(labels, rooted)]
    drawn = Counter(frozenset(tree.splits(rooted=rooted)) for tree in model.sample(20_000, rng=1))
    seen = [drawn[frozenset(tree.splits(rooted=rooted))] for tree in trees]
    assert stats.chisquare(seen, 20_000 * np.exp(model.log_probabilities(trees))).pvalue > 0.001


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [50, 600, pytest.param(5000, marks=pytest.mark.slow)])
def test_equal_betas_give_the_released_values(shape, n):
    tree = SHAPES[shape](n)
    for beta in 0, 1.5, 6:
        model = EdgeModel(tree, np.full(len(tree.parents), beta))
        assert model.log_normalizer == pytest.approx(rftree.log_normalizer(tree, beta), rel=1e-11)
        lost = np.sum(1 - to_edges(tree, model.edge_probabilities, False))
        assert 2 * lost == pytest.approx(rftree.expected_distance(tree, beta=beta), rel=1e-9)
    law = rftree.distribution(tree, beta=beta)
    np.testing.assert_allclose(
        model.distribution().logpmf(law.distances), law.logpmf(law.distances)
    )
    assert model.sample(3, rng=1) == rftree.sample_trees(tree, beta, 3, rng=1)


@pytest.mark.parametrize("seed", range(8))
def test_polytomies_of_larger_genes_agree_with_the_supertree_likelihood(seed):
    rng = random.Random(seed)
    tree = naive.random_tree(60, rng)
    near = rftree.sample_trees(naive.newick(tree), 1.8, 5, rng=seed)
    genes = [
        g.with_supports([rng.random() for _ in g.parents]).collapse(min_support=0.5) for g in near
    ]
    model = EdgeModel(naive.newick(tree), np.full(119, 1.3))
    expected = rftree.SupertreeModel(genes).log_likelihood(model.tree, 1.3)
    assert model.log_probabilities(genes).sum() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_the_fit_is_a_peak(seed, rooted):
    problem = random_problem(seed, rooted, n_leaves=10, n_genes=60)
    tree, model = problem.tree, EdgeModel.fit(problem.tree, problem.trees, rooted=rooted)
    betas = to_edges(tree, model.betas, rooted)
    conflict = to_edges(
        tree, rftree.concordance(tree, problem.trees, rooted=rooted).conflict, rooted
    )

    def likelihood(betas):
        moved = EdgeModel(tree, to_nodes(tree, betas.clip(0), rooted), rooted=rooted)
        return moved.log_probabilities(problem.trees) @ problem.weights

    assert conflict.any()
    for step in 1e-3 * np.eye(len(betas))[conflict > 0]:
        assert max(likelihood(betas + step), likelihood(betas - step)) <= likelihood(betas) + 1e-9


def test_the_fit_recovers_the_betas_from_partial_genes():
    truth, rng = random_model(SHAPES["yule"](12), 0, False, least=0.8, most=2), random.Random(0)
    genes = []
    for _ in range(60):
        genes += restricted_model(truth, rng.sample(truth.tree.labels, 9)).sample(60, len(genes))
    fitted = EdgeModel.fit(truth.tree, genes)
    np.testing.assert_allclose(fitted.betas, truth.betas, atol=0.15)


@needs_mammals
def test_the_mammal_genes():
    tree, genes = rftree.read_tree(MAMMALS[0]), rftree.read_trees(MAMMALS[1])
    model = EdgeModel.fit(tree, genes)
    assert round(model.log_probabilities(genes).sum(), 1) == -11153.8
    frequencies = rftree.concordance(tree, genes).factors / 100
    np.testing.assert_allclose(model.edge_probabilities, frequencies, atol=1e-6)
    assert np.round([np.nanmin(frequencies), np.nanmax(frequencies)], 3).tolist() == [0.139, 0.998]
    assert round(model.distribution().std(), 2) == 9.23


def test_edges_that_are_always_or_never_present():
    model = EdgeModel.fit(FIVE, 50 * ["((a,c),b,(d,e));"])
    assert model.betas[2] == 0
    assert 0.995 < model.edge_probabilities[6] < 1
    with pytest.warns(UserWarning, match="No gene conflicts"):
        assert np.nanmin(EdgeModel.fit(FIVE, [FIVE]).edge_probabilities) == pytest.approx(1)
    assert np.nanmax(EdgeModel.fit(FIVE, ["((a,d),c,(b,e));"]).betas) == 0


def test_weights_are_counts_and_fractions_have_no_scale():
    def betas(*weights):
        return EdgeModel.fit(FIVE, map(weighted, [FIVE, "((a,c),b,(d,e));"], weights)).betas

    copies = EdgeModel.fit(FIVE, 3 * [FIVE] + ["((a,c),b,(d,e));"])
    np.testing.assert_allclose(betas(3, 1), copies.betas, atol=1e-4)
    np.testing.assert_allclose(betas(0.75, 0.25), betas(0.0075, 0.0025), atol=1e-4)


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize(("n", "least"), [(8, 0.5), (300, 0.5), (300, 1.5)])
def test_supports_become_probabilities(n, least, rooted):
    truth = random_model(SHAPES["yule"](n), n, rooted, least=least, most=4)
    for scale in 1, 100:
        tree = truth.tree.with_supports(scale * truth.edge_probabilities)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            model = EdgeModel.from_supports(tree, rooted=rooted)
        np.testing.assert_allclose(model.edge_probabilities, truth.edge_probabilities, atol=1e-5)


def test_supports_that_cannot_be_met_are_named():
    with pytest.warns(UserWarning, match=r"cannot be met.*\n  \(a, b\): 33.3, not 20$"):
        model = EdgeModel.from_supports("((a,b)20,c,(d,e)100);")
    np.testing.assert_allclose(model.edge_probabilities[[2, 6]], [1 / 3, 1])
    with pytest.warns(UserWarning, match=r"have no support.*\n  \(a, b\): 0.333$"):
        EdgeModel.from_supports("((a,b),c,(d,e)1);")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: EdgeModel(FIVE, [0, 0, -1, 0, 0, 0, 1, 0]), r"node 2, .* \(a, b\), .* not -1"),
        (lambda: EdgeModel(FIVE, [0, 0, 1, 0, 0, 0, math.nan, 0]), "node 6, .* not nan"),
        (lambda: EdgeModel(FIVE, 8 * [math.inf]), "not inf"),
        (lambda: EdgeModel(FIVE, np.full(8, -1.0)), "not -1"),
        (lambda: EdgeModel(FIVE, np.full(8, np.nan)), "not nan"),
        (lambda: EdgeModel(FIVE, np.full(8, np.inf)), "not inf"),
        (lambda: EdgeModel(FIVE, np.ones(9)), "8 nodes, but 9 betas"),
        (lambda: EdgeModel("((a,b),(c,d));", np.arange(7.0)), "betas differ"),
        (lambda: EdgeModel(FIVE, [1, 1]), "8 nodes, but 2 betas"),
        (lambda: EdgeModel.from_supports(FIVE), "no supports"),
        (lambda: EdgeModel.from_supports("((a,b)950,c,d);"), r"\(a, b\) is 950, which is neither"),
        (lambda: EdgeModel.fit(FIVE, ["((w,x),y,z);"]), "Tree 1: This gene shares no taxon"),
        (lambda: EdgeModel.fit(FIVE, ["(a,b,c);", "(a,b,c,d);"]), "nothing to fit"),
        (lambda: EdgeModel.fit(FIVE, ["(a,b,c);"]), "nothing to fit"),
        (lambda: EdgeModel.fit(FIVE, [weighted(FIVE, 0)]), "nothing to fit"),
        (lambda: EdgeModel.fit("(a,b,c,d,e);", [FIVE]), "nothing to fit"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_betas_of_trivial_edges_are_ignored():
    model = EdgeModel(FIVE, [-1, math.nan, 1, -1, -1, -1, 2, None])
    np.testing.assert_array_equal(np.isnan(model.betas), [1, 1, 0, 1, 1, 1, 0, 1])


def test_pickles_name_nothing_private():
    model = random_model(SHAPES["yule"](9), 0, True)
    data = pickle.dumps(model)
    assert b"rftree._" not in data
    assert b"numpy" not in data
    np.testing.assert_array_equal(pickle.loads(data).edge_probabilities, model.edge_probabilities)


def test_an_edge_between_two_large_polytomies_needs_a_large_beta():
    sides = [",".join(f"{side}{leaf}" for leaf in range(300)) for side in "ab"]
    for support in 0.5, 1:
        model = EdgeModel.from_supports(f"(({sides[0]}){support},{sides[1]});")
        assert model.edge_probabilities[300] == pytest.approx(support)
    with pytest.warns(UserWarning, match="No gene conflicts"):
        fitted = EdgeModel.fit(model.tree, model.sample(10, rng=1))
    assert fitted.edge_probabilities[300] > 0.98


@pytest.mark.filterwarnings("error")
def test_from_supports_tells_of_a_last_field_that_may_be_a_concordance_factor():
    for label in "80/95/61", "95/61.5":
        with pytest.warns(UserWarning, match="only the last field is used.* support_key="):
            EdgeModel.from_supports(f"((a,b){label},c,d);")
    for label in "80.5/95", "1.022/0.95":
        model = EdgeModel.from_supports(f"((a,b){label},c,d);")
        assert model.edge_probabilities[2] == pytest.approx(0.95, abs=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("weak", "firm"), [(0.9, 1.0000001), (90, 100.00001)])
def test_a_support_rounded_past_certainty_keeps_its_scale(weak, firm):
    model = EdgeModel.from_supports(f"((a,b){weak},c,(d,e){firm});")
    np.testing.assert_allclose(model.edge_probabilities[[2, 6]], [0.9, 1], atol=1e-5)


def test_joined_edges_past_32_bits_are_refused_and_do_not_crash(monkeypatch):
    monkeypatch.setattr(memory, "_physical", lambda: 10**10)
    reference = JudgedTree(rftree.shapes.caterpillar(70_000), False)
    parents = reference.shape.arrays()[0]
    cherries = np.setdiff1d(np.arange(len(parents)), parents).astype(np.intc)
    starts, ends = (np.full(62_000, cherry) for cherry in cherries)
    with pytest.raises(InputError, match=r"genes that lack taxa needs about 86\.8 GB"):
        _sum_matrix(reference, starts, ends)


def test_genes_with_no_conflict_do_not_pass_off_an_arbitrary_beta_as_fitted():
    with pytest.warns(UserWarning, match="No gene conflicts.* beta of 20 stands for") as caught:
        EdgeModel.fit(FIVE, [FIVE, "((a,b),c,d,e);"])
    assert caught[0].filename == __file__
