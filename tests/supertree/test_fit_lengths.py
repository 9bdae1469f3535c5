"""fit_lengths against the dense problem, which has a row for each path of each source."""

import re
import warnings
from itertools import combinations

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.optimize import least_squares, nnls

from rftree import Family, InputError, InputWarning, Tree, fit_lengths, shapes

quiet = pytest.mark.filterwarnings("ignore:The sources do not fix", "ignore:Some sources share")


def measured(n_leaves, rng):
    tree = shapes.yule(n_leaves, rng=rng)
    tree = tree.reroot(min(tree.splits(), key=sorted))
    return tree.with_lengths(np.append(rng.uniform(0.1, 1, len(tree.parents) - 1), np.nan))


def cut(truth, n_sources, n_leaves, rng):
    return [truth.restrict(rng.choice(truth.labels, n_leaves, False)) for _ in range(n_sources)]


def scaled(tree, factors):
    return tree.with_lengths(tree.lengths * factors)


def crossings(tree, labels, rooted=False):
    """For each path among these leaves, which of the tree's edges it crosses."""
    above = {}
    for label, node in zip(tree.labels, np.flatnonzero(tree.is_leaf), strict=True):
        above[label] = np.zeros(len(tree.parents) - 1, bool)
        while tree.parents[node] >= 0:
            above[label][node], node = True, tree.parents[node]
    ends = [above[label] for label in labels]
    ends += [np.all(ends, axis=0)] * rooted
    return np.array([a ^ b for a, b in combinations(ends, 2)], float)


def paths(tree, labels, rooted=False):
    return crossings(tree, labels, rooted) @ tree.lengths[:-1]


@pytest.mark.parametrize("seed", range(4))
def test_one_source_gives_the_dense_non_negative_solution(seed):
    rng, rooted = np.random.default_rng(seed), seed % 2
    tree, source = measured(25, rng), measured(25, rng).collapse(min_length=0.2)
    rows = crossings(tree, tree.labels, rooted)
    expected, _ = nnls(rows, paths(source, tree.labels, rooted))
    found = fit_lengths(tree, [source], rooted=rooted).lengths[:-1]
    assert (expected == 0).sum() > 3
    assert found.min() == 0
    assert rows @ found == pytest.approx(rows @ expected, abs=1e-8)


def test_noisy_sources_give_the_dense_solution_with_rates():
    rng = np.random.default_rng(0)
    truth = measured(12, rng)
    parts = cut(truth, 12, 8, rng)
    sources = [scaled(t, rng.lognormal(rng.normal(), 0.5, len(t.parents))) for t in parts]
    rows = [crossings(truth, source.labels) for source in sources]
    seen = [paths(source, source.labels) for source in sources]

    def residuals(unknowns):
        terms = zip(rows, seen, np.exp(unknowns[22:]), strict=True)
        return np.concatenate(
            [(d - r * a @ unknowns[:22]) / np.mean(d**2) ** 0.5 for a, d, r in terms]
        )

    best = least_squares(residuals, np.ones(34), bounds=([0] * 22 + [-9] * 12, np.inf)).x
    expected = crossings(truth, truth.labels) @ best[:22] * np.median(np.exp(best[22:]))
    assert paths(fit_lengths(truth, sources), truth.labels) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("decades", [0, 0.5, 6])
def test_sources_cut_from_a_tree_give_back_its_lengths(decades, rooted):
    rng = np.random.default_rng(1)
    truth = measured(40, rng)
    rates = 10 ** rng.uniform(-decades, decades, 60)
    sources = list(map(scaled, cut(truth, 60, 15, rng), rates))
    found = fit_lengths(truth.with_lengths(truth.lengths * np.nan), sources, rooted=rooted)
    expected = truth.lengths * np.median(rates)
    if not rooted:
        halves = truth.parents == len(truth.parents) - 1
        expected[halves] = expected[halves].mean()
    assert found.lengths[:-1] == pytest.approx(expected[:-1], rel=1e-7)


@quiet
@pytest.mark.parametrize("seed", range(12))
def test_the_unfixed_edges_are_those_of_the_null_space(seed):
    rng, rooted = np.random.default_rng(seed), seed % 2
    truth = measured(20, rng).collapse(min_length=0.15)
    if not rooted:
        truth = Tree.from_newick(f"(x:1,y:2,{truth.to_newick()[:-1]}:1);")
    sources = cut(truth, 3 + seed, rng.integers(2, 6), rng)
    rows = np.vstack([crossings(truth, source.labels, rooted) for source in sources])
    is_unfixed = np.abs(null_space(rows)).max(axis=1) > 1e-9
    found = fit_lengths(truth, sources, rooted=rooted, only_fixed=True).lengths[:-1]
    assert np.isnan(found).tolist() == is_unfixed.tolist()
    assert found[~is_unfixed] == pytest.approx(truth.lengths[:-1][~is_unfixed], abs=1e-7)
    filled = fit_lengths(truth, sources, rooted=rooted).lengths[:-1]
    assert rows @ filled == pytest.approx(rows @ truth.lengths[:-1], abs=1e-6)
    assert filled.min() >= 0


def test_unfixed_edges_are_named_and_share_their_sum():
    with pytest.warns(InputWarning, match="3 edges, above: 'a'; 'x'; the ancestor of 'a' and 'x'"):
        found = fit_lengths("((a,x)90,b,c);", ["(a:4,b:1,c:2);"])
    assert found.to_newick(digits=6) == "((a:2,x:0)90:2,b:1,c:2);"


@pytest.mark.parametrize(
    ("second", "is_linked"), [("(c:1,d:2,e:3);", False), ("(b:1,c:2,e:3);", True)]
)
def test_rates_that_cannot_be_compared_get_a_warning(second, is_linked):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit_lengths("((a,b),c,(d,e));", ["(a:1,b:2,c:2);", second])
    assert any("rates to be compared" in str(each.message) for each in caught) != is_linked


def test_samples_and_families_are_matched_to_their_species():
    pattern, expected = re.compile("(.)_"), "((a:1.5,b:2):1,c:3,d:4);"
    samples = "(((a_1:0.5,a_2:1.5):0.5,b_1:2):1,c_1:3,d_1:4);"
    assert fit_lengths("((a,b),c,d);", [samples], names=pattern).to_newick(digits=6) == expected
    copy = "((a_1:1.5,b_1:2):0.5,(c_1:3,d_1:4):0.5):9"
    family = Family.from_newick(f"({copy},{copy.replace('1:', '2:')});")
    assert fit_lengths("((a,b),c,d);", [family], names=pattern).to_newick(digits=6) == expected


@pytest.mark.parametrize("unit", [1e-300, 1e200, 1e307])
def test_extreme_units_are_fitted(unit):
    tree = scaled(Tree.from_newick("((a:1,b:2):1,c:3,d:4);"), unit)
    assert fit_lengths(tree, [tree, tree]).lengths[:-1] / unit == pytest.approx([1, 2, 1, 3, 4])


@pytest.mark.parametrize("unit", [1e9, 1e100])
def test_one_source_in_far_different_units_does_not_bend_the_fit(unit):
    tree = Tree.from_newick("((a:1,b:2):1,c:1,(d:1,e:3):1);")
    other = Tree.from_newick("((a:1,c:2):1,b:1,(d:2,e:1):1);")
    expected = fit_lengths(tree, [tree, tree, scaled(other, 2)]).lengths[:-1]
    found = fit_lengths(tree, [tree, tree, scaled(other, unit)]).lengths[:-1]
    assert found == pytest.approx(expected, rel=0.01)


def test_what_cannot_be_used_is_reported():
    tree = "(a:1,b:2,c:3);"
    with pytest.raises(InputError, match="No source has a length on every edge"):
        fit_lengths(tree, ["(a,b,c);"])
    with pytest.raises(InputError, match="The tree lacks 'x'"):
        fit_lengths(tree, ["(x:1,y:1,c:1);"])
    with pytest.warns(InputWarning, match="leaves out source 2 and 1 more"):
        assert fit_lengths(tree, [tree, "(a,b,c);", "(a:1,b,c);"]).to_newick(digits=6) == tree
    with pytest.warns(InputWarning, match="The tree lacks 'x'"):
        assert fit_lengths(tree, ["((a:0.5,x:9):0.5,b:2,c:3);"]).to_newick(digits=6) == tree
