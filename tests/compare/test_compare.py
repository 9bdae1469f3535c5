import dataclasses
import math
import pickle
import random
import weakref
from collections import Counter
from itertools import combinations, permutations

import numpy as np
import pytest
from scipy import stats

from rftree import InputError, Tree, as_tree, compare, compare_many, distribution, read_tree, shapes
from rftree._compare import nulls, tasks
from rftree._compare.metrics import rf
from rftree._compare.reference import ReferenceIndex
from rftree._compare.simulation import NullTest
from tests import naive
from tests.helpers import DATA, assert_interruptible

pytestmark = pytest.mark.filterwarnings("ignore:.*children at its root")
either_rooting = pytest.mark.parametrize("rooted", [False, True])
each_null = pytest.mark.parametrize("null", nulls.NULLS)


def yule_trees(forest):
    """A rooted tree for each order of joining pairs. These orders are equally likely."""
    if len(forest) == 1:
        yield forest[0]
    for pair in combinations(forest, 2):
        yield from yule_trees([tree for tree in forest if tree not in pair] + [pair])


def shuffled_trees(tree):
    def rename(node, names):
        return next(names) if isinstance(node, str) else tuple(rename(c, names) for c in node)

    return [rename(tree, iter(order)) for order in permutations(naive.leaves(tree))]


def halves(labels):
    half = len(labels) // 2
    return (halves(labels[:half]), halves(labels[half:])) if half else labels[0]


@either_rooting
@pytest.mark.parametrize("n", range(1, 7))
def test_the_uniform_null_matches_enumeration(n, rooted):
    rng = random.Random(n)
    everyone = [
        naive.splits(t, rooted) for t in naive.binary_trees([f"t{i}" for i in range(n)], rooted)
    ]
    for a in naive.every_shape(n):
        own = naive.splits(a, rooted)
        for b in (a, naive.random_tree(n, rng), naive.random_tree(n, rng, polytomies=0.3)):
            theirs = naive.splits(b, rooted)
            p = np.mean([len(own & drawn) >= len(own & theirs) for drawn in everyone])
            result = compare(naive.newick(a), naive.newick(b), rooted=rooted)
            fields = vars(result).copy()
            assert (fields.pop("null"), fields.pop("metric")) == ("uniform", "rf")
            mean, most = (
                np.mean([len(own & drawn) for drawn in everyone]),
                (len(own) + len(theirs)) / 2,
            )
            adjusted = (len(own & theirs) - mean) / (most - mean) if most else 0
            assert (fields.pop("is_bound"), fields.pop("weighted_distance")) == (False, None)
            assert fields == pytest.approx(
                {
                    "distance": len(own ^ theirs),
                    "max_distance": len(own) + len(theirs),
                    "normalized": len(own ^ theirs) / max(len(own) + len(theirs), 1),
                    "shared_splits": len(own & theirs),
                    "n_leaves": n,
                    "expected_distance": np.mean([len(own ^ drawn) for drawn in everyone]),
                    "pvalue": p,
                    "adjusted": adjusted,
                    "log10_pvalue": math.log10(p),
                },
                rel=1e-12,
            )


@either_rooting
@pytest.mark.parametrize("null", ["yule", "permutation"])
@pytest.mark.parametrize("polytomies", [False, True])
def test_the_drawn_nulls_match_enumeration(null, polytomies, rooted):
    a = (("a", "b", "c"), ("d", ("e", "f"))) if polytomies else (halves("abcd"), ("e", "f"))
    b = (
        (("a", "b"), ("c", "d", ("e", "f")))
        if polytomies
        else (((("a", "b"), "c"), "d"), ("e", "f"))
    )
    own, draws = naive.splits(a, rooted), 200_000
    trees = yule_trees(list("abcdef")) if null == "yule" else shuffled_trees(b)
    everyone = [naive.splits(tree, rooted) for tree in trees]
    exact = Counter(len(own & drawn) for drawn in everyone)

    options = {"rooted": rooted, "null": null, "draws": draws, "rng": 0}
    results = compare_many(naive.newick(a), [naive.newick(b)], **options)
    result = next(results)
    seen = results.last.null.counts
    assert set(np.flatnonzero(seen)) == set(exact)
    expected = np.array(list(exact.values())) * draws / len(everyone)
    assert stats.chisquare(seen[list(exact)], expected).pvalue > 1e-3
    hits = round(seen[result.shared_splits :].sum())
    assert (result.pvalue, result.null) == ((1 + hits) / (1 + draws), null)
    distances = [len(own ^ drawn) for drawn in everyone]
    error = np.std(distances) / math.sqrt(draws)
    assert result.expected_distance == pytest.approx(np.mean(distances), abs=4 * error)


@pytest.mark.parametrize(
    ("null", "p"), [("uniform", 0.036), ("yule", 0.051), ("permutation", 0.103)]
)
def test_the_nulls_differ_on_sixteen_leaves(null, p):
    a, b = (naive.newick(halves(order)) for order in ("abcdefghijklmnop", "abegcdikfmhojnlp"))
    result = compare(a, b, null=null, draws=400_000, rng=1)
    assert result.shared_splits == 2
    assert result.pvalue == pytest.approx(p, abs=0.002)


def test_two_published_trees(shared):
    a = read_tree(shared / "trees/real/concat.aln.faa.treefile")
    result = compare(a, read_tree(shared / "trees/real/concat.tag.tree"))
    assert (result.distance, result.max_distance) == (290, 586)
    assert result.expected_distance == pytest.approx(585.6347318883875, rel=1e-13)
    assert result.log10_pvalue == pytest.approx(-350.8987615558972, rel=1e-13)
    assert "pvalue=1.262520516e-351" in repr(result)


def test_a_pvalue_below_the_range_of_a_float_is_not_zero():
    tree = shapes.caterpillar(300)
    result = compare(tree, tree)
    assert result.log10_pvalue == pytest.approx(-math.log10(shapes.n_trees(300)), rel=1e-13)
    assert result.pvalue == 5e-324
    assert pickle.loads(pickle.dumps(result)) == result


@each_null
@either_rooting
def test_pruning_equals_restricting_first(null, rooted):
    a, b = shapes.uniform(14, rng=1), shapes.uniform(14, rng=1).relabel({"t2": "x", "t7": "y"})
    labels = set(a.labels) & set(b.labels)
    options = {"rooted": rooted, "null": null, "rng": 3}
    result = compare(a, b, prune=True, **options)
    assert result == compare(a.restrict(labels), b.restrict(labels), **options)
    assert result.n_leaves == 12
    with pytest.raises(InputError, match=r"'t[27]'.*'[xy]'.*prune=True"):
        compare(a, b, **options)


@each_null
def test_too_few_shared_leaves_are_no_evidence(null):
    for n, other in enumerate(["(a,x,y);", "((a,b),x,y);", "((a,b),c,y);"], 1):
        result = compare("((a,b),c,(d,e));", other, prune=True, null=null)
        assert (result.n_leaves, result.max_distance, result.pvalue) == (n, 0, 1)
    with pytest.raises(InputError, match="share no leaf"):
        compare("((a,b),c,(d,e));", "((A,B),C,(D,E));", prune=True, null=null)


@pytest.mark.parametrize("null", ["yule", "permutation"])
def test_the_seed_alone_decides_the_draws(null, monkeypatch):
    a, b = shapes.yule(20, rng=1), shapes.yule(20, rng=2)
    result = compare(a, b, null=null, rng=7, threads=1)
    monkeypatch.setattr(tasks, "_TASK_LEAVES", 1000)
    assert compare(a, b, null=null, rng=np.random.default_rng(7)) == result
    assert compare(a, b, null=null, rng=8) != result


@each_null
def test_many_trees_give_what_each_gives_alone(null):
    a = shapes.uniform(9, rng=0)
    others = [shapes.uniform(n, rng=n) for n in (9, 7, 12, 7, 8)]
    options = {"null": null, "rng": 5, "draws": 99}
    expected = [compare(a.to_newick(), b, prune=True, **options) for b in others]
    assert list(compare_many(a, others, prune=True, **options)) == expected


def count_calls(monkeypatch, owner, name, place=0):
    """The leaves of the tree at this place among the arguments, in each call to come."""
    sizes, real = [], getattr(owner, name)
    monkeypatch.setattr(
        owner, name, lambda *a, **k: sizes.append(a[place].n_leaves) or real(*a, **k)
    )
    return sizes


@pytest.mark.parametrize("null", ["uniform", "yule"])
def test_the_null_is_computed_once_for_each_leaf_set(null, monkeypatch):
    sizes = count_calls(monkeypatch, NullTest, "of_leaves", 1)
    a = shapes.uniform(9, rng=0)
    others = [shapes.yule(n, rng=seed) for seed, n in enumerate([9, 7, 12, 7, 9, 8])]
    list(compare_many(a, others, null=null, prune=True))
    assert sizes == [9, 7, 8]
    compare(a, others[0], null=null)
    assert len(sizes) == (3 if null == "uniform" else 4)


def test_what_is_kept_for_a_reference_goes_with_it():
    a = shapes.uniform(9, rng=0)
    compare(a, a)
    kept = weakref.ref(ReferenceIndex.of(a))
    del a
    assert kept() is None


def test_many_trees_are_taken_one_at_a_time():
    others = iter(["((a,b),c,d);", "((a,c),b,d);", "((a,b),c,x);"])
    results = compare_many("((a,b),c,d);", others)
    assert next(results).distance == 0
    assert next(others) == "((a,c),b,d);"
    with pytest.raises(InputError, match="Tree 2: The leaves differ"):
        next(results)


def test_the_reference_is_restricted_as_a_tree_is():
    rng = random.Random(4)
    for _ in range(100):
        tree = as_tree(naive.newick(naive.random_tree(rng.randint(1, 40), rng, 0.3)))
        lengths = [rng.random() for _ in tree.parents]
        tree = Tree.from_parents(tree.parents, tree.labels, lengths=lengths)
        leaves = sorted(rng.sample(range(tree.n_leaves), rng.randint(1, tree.n_leaves)))
        found = ReferenceIndex.of(tree).restrict(np.array(leaves, np.intc))
        expected = tree.restrict([tree.labels[leaf] for leaf in leaves])
        assert (found.labels, found.parents.tolist()) == (
            expected.labels,
            expected.parents.tolist(),
        )
        assert found.lengths[:-1] == pytest.approx(expected.lengths[:-1], rel=1e-12)


def test_a_root_with_three_children_gets_one_warning():
    rooted, unrooted = "((a,b),(c,d));", "((a,b),c,d);"
    for a, b, culprit in (unrooted, rooted, "The reference"), (rooted, unrooted, "A compared tree"):
        with pytest.warns(UserWarning, match=f"{culprit} has 3 children") as caught:
            list(compare_many(a, [b, b], rooted=True))
        assert len(caught) == 1


def test_kept_nulls_are_not_confused():
    text = "(((a,b),c),((d,e),f));"
    a = as_tree(text)
    for b in ["((a,b),(d,e));", "((a,b),(c,d));", "((a,b),c,(d,e));", "((a,c),(d,e),f);"]:
        for rooted in False, True:
            options = {"prune": True, "rooted": rooted}
            assert compare(a, b, **options) == compare(text, b, **options)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"null": "pda"}, "Unknown null 'pda'. Choose from uniform, yule, permutation"),
        ({"draws": 0}, "draws must be at least 1"),
        ({"draws": 1e4}, "draws must be a whole number"),
        ({"draws": 10**30}, "draws must be at most"),
        ({"rng": -1}, "seed"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_options_are_refused(option, message):
    with pytest.raises(InputError, match=message):
        compare("(a,b,c);", "(a,b,c);", **option)


def swapped(tree, span):
    """A caterpillar that lacks `span` of its splits."""
    return tree.relabel({"t5": f"t{5 + span}", f"t{5 + span}": "t5"})


def test_single_tails_agree_with_the_whole_distribution(monkeypatch):
    tree, wholes = shapes.caterpillar(1200), count_calls(monkeypatch, rf, "distribution")
    law = distribution(tree)
    for number, span in enumerate([0, 20, 1190, 7, 600]):
        result = compare(tree, swapped(tree, span))
        expected = law.logcdf(2 * span) / math.log(10)
        assert result.log10_pvalue == pytest.approx(expected, rel=1e-11)
        assert (result.is_bound, len(wholes)) == (False, number >= 3)


def test_no_tree_is_too_large():
    tree = shapes.caterpillar(100_000)
    near, far = compare_many(tree, [swapped(tree, 1), swapped(tree, 50_000)])
    log10_trees = float(np.log10(np.arange(1, 2 * 100_000 - 4, 2)).sum())
    assert near.log10_pvalue == pytest.approx(math.log10(2 * 99_997 + 1) - log10_trees, rel=1e-12)
    assert (near.is_bound, far.is_bound) == (False, True)
    assert near.log10_pvalue < far.log10_pvalue < -100_000
    assert "is_bound=True" in repr(far)


def test_a_pickle_from_before_bounds_is_not_one():
    old = pickle.loads((DATA / "released/8ac609a/Comparison.pickle").read_bytes())
    assert (old.is_bound, old.weighted_distance) == (False, None)
    assert old == dataclasses.replace(old)


def test_ctrl_c_stops_the_draws():
    setup = "tree = rftree.shapes.balanced(1000)"
    assert_interruptible(setup, "rftree.compare(tree, tree, null='yule', draws=10**9)")
