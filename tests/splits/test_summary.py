import pickle
import random
import warnings
from collections import Counter
from fractions import Fraction

import dendropy
import pytest

from rftree import (
    InputError,
    Tree,
    as_tree,
    consensus,
    distance,
    read_trees,
    shapes,
    split_frequencies,
    summarize,
)
from tests import naive
from tests.splits.test_table import sides_by_node


def related_trees(n, size, rng):
    """Trees that share some splits, with polytomies."""
    few = [naive.random_tree(n, rng, 0.1) for _ in range(rng.randint(1, 4))]
    return [naive.contract(rng.choice(few), rng, rng.random() / 3) for _ in range(size)]


def weighted(tree, weight):
    tree = as_tree(tree)
    return Tree.from_parents(tree.parents, tree.labels, weight=weight)


def supports_by_side(tree, rooted=False):
    pairs = zip(sides_by_node(tree, rooted), tree.supports.tolist(), strict=False)
    return {side: support for side, support in pairs if support == support}


def are_compatible(a, b):
    return a <= b or b <= a or not a & b


def slow_consensus(trees, weights, least, rooted, preferred):
    """Also, whether a tie decided anything. Of tied splits, those in `preferred` come first."""
    frequencies = Counter()
    for tree, weight in zip(trees, weights, strict=True):
        for side in naive.splits(tree, rooted):
            frequencies[side] += Fraction(weight, sum(weights))
    kept, has_tie = {}, False
    for side in sorted(frequencies, key=lambda side: (-frequencies[side], side not in preferred)):
        frequency = frequencies[side]
        if frequency > Fraction(str(least)) or frequency == 1:
            rivals = [kept[other] for other in kept if not are_compatible(side, other)]
            has_tie |= bool(rivals) and max(rivals) == frequency
            if not rivals:
                kept[side] = frequency
    return kept, has_tie


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("least", [0, 0.2, 0.5, 0.7, 1])
def test_consensus_matches_a_slow_twin(least, rooted):
    rng = random.Random(3)
    for _ in range(60):
        trees = related_trees(rng.randint(2, 14), rng.randint(1, 10), rng)
        weights = [1] + [rng.randint(0, 3) for _ in trees[1:]]
        given = [weighted(naive.newick(t), w / 10) for t, w in zip(trees, weights, strict=True)]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            warnings.filterwarnings("ignore", ".*children at its root")
            tree = consensus(given, min_frequency=least, rooted=rooted)
            backwards = consensus(given[::-1], min_frequency=least, rooted=rooted)
        found = supports_by_side(tree, rooted)
        expected, has_tie = slow_consensus(trees, weights, least, rooted, found)
        assert found == pytest.approx({side: float(value) for side, value in expected.items()})
        assert len(caught) == 2 * has_tie
        assert (backwards.labels, backwards.parents.tolist()) == (
            tree.labels,
            tree.parents.tolist(),
        )


def assert_equals_dendropys(trees, theirs):
    """`theirs` is the same trees as a TreeList."""
    for ours, least in (0.5, 0.5 + 1e-9), (1, 1):
        expected = theirs.consensus(min_freq=least)
        found = consensus(trees, min_frequency=ours)
        assert distance(found, expected) == 0
        supports = supports_by_side(found)
        everything = frozenset(found.labels)
        label_of = {label.replace(" ", "_"): label for label in everything}
        for node in expected.internal_nodes(exclude_seed_node=True):
            side = {label_of[leaf.taxon.label.replace(" ", "_")] for leaf in node.leaf_nodes()}
            side = everything - side if min(everything) in side else frozenset(side)
            assert supports[side] == pytest.approx(node.support)


def test_strict_and_majority_equal_dendropys():
    rng = random.Random(5)
    for _ in range(30):
        texts = list(map(naive.newick, related_trees(rng.randint(5, 20), rng.randint(1, 12), rng)))
        theirs = dendropy.TreeList.get(
            data="".join(texts), schema="newick", rooting="force-unrooted"
        )
        assert_equals_dendropys(texts, theirs)


@pytest.mark.parametrize("name", ["pythonidae.mb.run1.t", "cetaceans.raxml.bootstraps.trees"])
@pytest.mark.slow
def test_real_samples(name, shared):
    path = shared / "trees/real" / name
    trees = read_trees(path)
    schema = "nexus" if path.read_text().startswith("#NEXUS") else "newick"
    theirs = dendropy.TreeList.get(path=path, schema=schema, rooting="force-unrooted")
    assert_equals_dendropys(trees, theirs)

    def nested(tree):
        labels, children = iter(tree.labels), [[] for _ in range(len(tree.parents) + 1)]
        for node, parent in enumerate(tree.parents):
            children[parent].append(tuple(children[node]) or next(labels))
        return children[-1][0]

    found = supports_by_side(consensus(trees, min_frequency=0))
    expected, _ = slow_consensus(list(map(nested, trees)), [1] * len(trees), 0, False, found)
    assert found == {side: float(value) for side, value in expected.items()}


@pytest.mark.filterwarnings("ignore:.*children at its root")
@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("n", [3, 4, 6, 11])
def test_frequencies_are_keyed_as_a_tree_keys_its_splits(n, rooted):
    rng = random.Random(n)
    trees = [weighted(naive.newick(naive.random_tree(n, rng, 0.2)), w) for w in range(1, 31)]
    expected = Counter()
    for tree in trees:
        expected.update(dict.fromkeys(tree.splits(rooted=rooted), tree.weight / 465))
    found = split_frequencies(iter(trees), rooted=rooted)
    assert dict(found) == pytest.approx(dict(expected))
    assert list(found.values()) == sorted(found.values(), reverse=True)


def test_either_spelling_of_a_space_finds_a_split():
    found = split_frequencies(["(('a 1',b),c,d,e);", "((a_1,b),c,d,e);"])
    assert found[frozenset(["a_1", "b"])] == found[frozenset(["a 1", "b"])] == 1


def test_runs_are_pooled_and_compared():
    ab, ac = "((a,b),c,d,e);", "((a,c),b,d,e);"
    runs = [[ab] * 9 + [ac], [ab] * 3 + [ac] * 2]
    summary = summarize(map(iter, runs), frequencies=True)
    assert summary.consensus == consensus(runs[0] + runs[1])
    assert (summary.n_trees, summary.frequencies) == (15, {frozenset("ab"): 0.8})
    assert summary.asdsf == pytest.approx(0.3 / 2**0.5)
    assert pickle.loads(pickle.dumps(summary)) == summary
    assert b"rftree._" not in pickle.dumps(summary)
    for few in runs[:1], [runs[0], [ac], runs[1]], [runs[0], [], runs[1]]:
        summary = summarize(few)
        assert (summary.asdsf, summary.frequencies) == (None, None)
        assert summary.consensus == consensus(tree for run in few for tree in run)


def test_a_tie_is_reported_with_the_way_out():
    trees = ["((a,b),c,(d,e));", "((a,c),b,(d,e));", "((b,c),a,(d,e));"]
    with pytest.warns(UserWarning, match="tie at a frequency of 0.333334.*min_frequency=0.333334"):
        assert consensus(trees, min_frequency=0).n_splits == 2
    assert consensus(trees, min_frequency=0.333334).n_splits == 1


def test_rounding_of_weights_makes_no_majority():
    trees = [weighted(text, 0.1) for text in 5 * ["((a,b),c,d);"] + 5 * ["((a,c),b,d);"]]
    assert consensus(trees).n_splits == 0


@pytest.mark.slow
def test_deep_trees_take_linear_time():
    tree = shapes.caterpillar(100_000)
    assert distance(consensus([tree, tree]), tree) == 0


@pytest.mark.parametrize(
    ("trees", "options", "message"),
    [
        ([], {}, "no trees"),
        (["(a,b,c,d);", "(a,b,c,x);"], {}, "Tree 2: .*'x'.*'d'.*supertree"),
        (["(a,b,c,d);", "(a,b,c);"], {}, "Tree 2: .*'d'.*supertree"),
        (["(a,b,c);", "(x,y,z);"], {}, "share no leaf"),
        (["(a,b,c);"], {"min_frequency": 50}, "from 0 to 1"),
        (["(a,b,c);"], {"min_frequency": -1}, "min_frequency"),
        ([weighted("(a,b,c);", 0)], {}, "weights add up to 0"),
        (as_tree("(a,b,c);"), {}, "not one tree"),
    ],
)
def test_bad_input_is_refused(trees, options, message):
    with pytest.raises(InputError, match=message):
        consensus(trees, **options)
