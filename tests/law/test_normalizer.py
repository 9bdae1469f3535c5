import math

import gmpy2
import numpy as np
import pytest

from rftree import (
    InputError,
    count_trees,
    expected_distance,
    log_normalizer,
    log_normalizers,
    read_tree,
    shapes,
)
from rftree._kernels.quadrature import quadrature
from rftree._tree import shape_of
from tests import naive
from tests.helpers import MANIFEST, REAL, REFERENCE, TREES, assert_interruptible


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["what"])
def test_reference_values(case, vector_path):
    tree, rooted = case["newick"], case["rooted"]
    assert expected_distance(tree, rooted=rooted) == pytest.approx(case["mean"], rel=1e-14)
    for beta, value in case["log_normalizer"].items():
        assert log_normalizer(tree, float(beta), rooted=rooted) == pytest.approx(value, rel=1e-13)


@pytest.mark.parametrize("entry", MANIFEST, ids=lambda entry: entry["file"])
def test_real_trees(entry, vector_path):
    found = log_normalizer(read_tree(REAL / entry["file"], index=0), 2)
    assert found == pytest.approx(entry["log_normalizer_at_beta_2"], rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("n", [5, 60, 300, 420])  # from about 290 leaves, values need exponents
@pytest.mark.parametrize("shape", TREES)
def test_against_exact_counts(shape, n, vector_path):
    tree, rooted = TREES[shape](n), n == 60
    counts = count_trees(tree, rooted=rooted)
    for beta in 0, 1e-12, 0.5, 2, 2.7, 3.5, 4, 9, 1000:
        logs = naive.log_weights(counts, beta)
        with gmpy2.context(precision=200):
            total = sum(map(gmpy2.exp, logs))
            mean = sum(d * gmpy2.exp(log) for d, log in zip(counts, logs, strict=True)) / total
            expected = float(gmpy2.log(total)), float(mean)
        found = log_normalizer(tree, beta, rooted=rooted)
        assert found == pytest.approx(expected[0], rel=1e-12, abs=1e-300)
        found = expected_distance(tree, rooted=rooted, beta=beta)
        assert found == pytest.approx(expected[1], rel=1e-11, abs=1e-300)


@pytest.mark.parametrize("shape", TREES)
def test_rescaling_now_and_then_equals_an_exponent_for_each_value(shape, vector_path):
    inner = shape_of(TREES[shape](2500), False)
    rng = np.random.default_rng(0)
    for most in 0, 1e-9, 1, 3, 8, 80, 400:
        for betas in np.full(inner.n_inner, float(most)), rng.uniform(0, most, inner.n_inner):
            expected = quadrature.edge_chances(inner, betas)[0]
            assert quadrature.edge_log_z(inner, betas) == pytest.approx(expected, rel=1e-12)


def test_closed_forms_at_a_hundred_thousand_leaves():
    n = 100_000
    tree = shapes.caterpillar(n)
    log_b = [0.0] * 3 + np.log(np.arange(1, 2 * n - 4, 2)).cumsum().tolist()
    assert log_normalizer(tree, 0) == pytest.approx(math.log(shapes.n_trees(n)), rel=1e-13)
    shared = sum(math.exp(log_b[i + 1] + log_b[n - i + 1] - log_b[n]) for i in range(2, n - 1))
    assert expected_distance(tree) == pytest.approx(2 * (n - 3 - shared), rel=1e-13)


def test_arrays_keep_their_shape():
    tree = shapes.yule(30, rng=0)
    found = log_normalizer(tree, [[0, 1], [2, 3]])
    assert found.tolist() == [[log_normalizer(tree, 2 * i + j) for j in (0, 1)] for i in (0, 1)]
    found = expected_distance(tree, beta=[[0, 1], [2, 3]])
    assert found.ravel().tolist() == [expected_distance(tree, beta=beta) for beta in range(4)]
    assert log_normalizer(tree, []).shape == expected_distance(tree, beta=[]).shape == (0,)
    assert type(log_normalizer(tree, np.float32(1))) is float


def test_many_trees():
    trees = [shapes.yule(30, rng=0), "((a,b),c,d);", "a;"]
    for beta in 1.5, [0, 2]:
        expected = [log_normalizer(tree, beta, rooted=True) for tree in trees]
        np.testing.assert_array_equal(log_normalizers(iter(trees), beta, rooted=True), expected)
    assert log_normalizers([], [1, 2]).shape == (0, 2)
    with pytest.raises(InputError, match="Tree 2"):
        log_normalizers(["a;", "(a,b"], 1)
    with pytest.raises(InputError, match="not one tree"):
        log_normalizers(trees[0], 1)


@pytest.mark.parametrize("text", ["a;", "(a,b);", "(a,b,c);"])
def test_up_to_three_leaves(text):
    assert (log_normalizer(text, 1), expected_distance(text)) == (0, 0)


@pytest.mark.parametrize("beta", [-1, math.nan, math.inf, "1", None, [1, -1], ["1"], 1j])
def test_bad_betas(beta):
    with pytest.raises(InputError, match="beta must be"):
        log_normalizer("((a,b),c,d);", beta)


def test_the_limit():
    tree = shapes.caterpillar(1_000_001)
    with pytest.raises(InputError, match=r"1,000,001 leaves.* 1,000,000"):
        log_normalizer(tree, 1)
    assert expected_distance(tree) == pytest.approx(2 * 999_998 - 2e-6, abs=1e-9)  # two cherries


@pytest.mark.parametrize(("n", "betas"), [(300_000, 1000), (200, 10**8)])
def test_ctrl_c(n, betas):
    setup = f"import numpy; tree, betas = rftree.shapes.caterpillar({n}), numpy.zeros({betas})"
    assert_interruptible(setup, "rftree.log_normalizer(tree, betas)")
