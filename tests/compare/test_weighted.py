import random
from itertools import product

import dendropy
import numpy as np
import pytest
from dendropy.calculate import treecompare

from rftree import InputError, Tree, as_tree, compare, distance_matrix, weighted_distance
from tests import naive
from tests.compare.test_distance import family

pytestmark = pytest.mark.filterwarnings("ignore:.*children at its root")
either_rooting = pytest.mark.parametrize("rooted", [False, True])
each_power = pytest.mark.parametrize("power", [1, 2])


def with_lengths(nested, rng):
    tree = as_tree(naive.newick(nested))
    lengths = [rng.uniform(-0.1, 1) for _ in tree.parents[:-1]]
    return Tree.from_parents(tree.parents, tree.labels, lengths=[*lengths, None])


@either_rooting
def test_both_distances_equal_dendropys(rooted):
    rng = random.Random(1)
    for n in range(4, 50):
        trees = [with_lengths(tree, rng) for tree in family(n, 2, rng)]
        theirs = dendropy.TreeList.get(
            data="".join(tree.to_newick() for tree in trees),
            schema="newick",
            rooting="force-rooted" if rooted else "force-unrooted",
        )
        expected = treecompare.weighted_robinson_foulds_distance(*theirs)
        assert weighted_distance(*trees, rooted=rooted) == pytest.approx(expected, rel=1e-12)
        expected = treecompare.euclidean_distance(*theirs)
        found = weighted_distance(*trees, power=2, rooted=rooted)
        assert found == pytest.approx(expected, rel=1e-12)


@each_power
def test_the_root_of_an_unrooted_tree_does_not_matter(power):
    rng = random.Random(2)
    for n in range(2, 14):
        a, b = (with_lengths(tree, rng) for tree in family(n, 2, rng))
        expected = weighted_distance(a, b, power=power)
        assert weighted_distance(a, a, power=power) == 0
        for outgroup in [[label] for label in a.labels] + list(map(sorted, a.splits())):
            found = weighted_distance(b, a.reroot(outgroup), power=power)
            assert found == pytest.approx(expected, rel=1e-12)


@either_rooting
@each_power
def test_pruning_equals_restricting_first(power, rooted):
    rng = random.Random(3)
    trees = [
        with_lengths(naive.restrict(tree, rng.sample(naive.leaves(tree), size)), rng)
        for tree, size in zip(
            family(14, 10, rng), [14, 14, 14, 12, 10, 8, 8, 6, 5, 14], strict=True
        )
    ]
    options = {"power": power, "rooted": rooted}
    matrix = distance_matrix(trees, prune=True, **options)
    assert np.isnan(matrix).any()
    for (i, a), (j, b) in product(enumerate(trees), repeat=2):
        shared = set(a.labels) & set(b.labels)
        compared = compare(a, b, prune=True, **options).weighted_distance
        if len(shared) + rooted < 4:
            assert np.isnan(matrix[i, j])
            assert compared is None
            continue
        expected = weighted_distance(a.restrict(shared), b.restrict(shared), **options)
        found = matrix[i, j], weighted_distance(a, b, prune=True, **options), compared
        assert found == pytest.approx(3 * (expected,), rel=1e-12, abs=1e-15)


def test_normalizing_divides_by_all_the_lengths():
    trees = ["((a:1,b:1):3,c:1,d:1);", "((a:1,c:1):4,b:1,d:1);", "(a:0,b:0,c:0,d:0);"]
    assert distance_matrix(trees, power=1, normalized=True)[0].tolist() == [0, 7 / 15, 1]
    found = distance_matrix(trees, power=2, normalized=True)[0]
    assert found == pytest.approx([0, (25 / 33) ** 0.5, 1])


def test_the_smallest_trees():
    assert weighted_distance("a:1;", "a:2;") == 0
    assert weighted_distance("(a:1,b:2);", "(b:1,a:4);") == 2
    assert weighted_distance("(a:1,b:2):7;", "(b:1,a:4);", rooted=True) == 4
    assert weighted_distance("(a:1,(b:2,c:3):4);", "(a:5,b:2,c:1);") == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("((a,b),c,d);", "has no branch lengths"),
        ("((a:1,b:1):1,c,d:1);", "no length on 1 of its edges, such as the edge to 'c'"),
        ("((a:1,b:1),c:1,d:1);", "a group that ends with 'b'"),
    ],
)
def test_missing_lengths_are_refused(text, message):
    whole = "((a:1,b:1):1,c:1,d:1);"
    with pytest.raises(InputError, match=f"second tree .*{message}"):
        weighted_distance(whole, text)
    with pytest.raises(InputError, match=f"Tree 2: .*{message}"):
        distance_matrix([whole, text], power=2)
    with pytest.raises(InputError, match=f"reference .*{message}"):
        compare(text, whole, power=1)


@pytest.mark.parametrize("power", [0, 3, "1", [1]])
def test_other_powers_are_refused(power):
    with pytest.raises(InputError, match="power must be 1"):
        distance_matrix(["(a:1,b:1);"], power=power)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("unit", [1e200, 1e-200])
def test_lengths_whose_squares_no_float_holds(unit):
    a, b = (f"((a:1,{x}:1):{k * unit},{y}:1,d:1);" for x, y, k in [("b", "c", 3), ("c", "b", 4)])
    expected = pytest.approx(5 * unit, rel=1e-14, abs=0)
    assert weighted_distance(a, b, power=2) == expected
    assert compare(a, b, power=2).weighted_distance == expected
    assert distance_matrix([a, a, b], power=2)[0].tolist() == [0, 0, expected]
    normalized = distance_matrix([a, b], power=2, normalized=True)[0, 1]
    assert normalized == pytest.approx(min(1, 5 * unit / 8**0.5), rel=1e-14, abs=0)


def test_lengths_whose_sum_no_float_holds_are_refused():
    tree = "((a:1,b:1):1e308,(c:1,d:1):1e308);"
    with pytest.raises(InputError, match="add up to more than"):
        weighted_distance(tree, tree)
