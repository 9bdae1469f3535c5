"""Lengths and heights on a summary tree, and the most credible tree."""

import gzip
import math
import shutil
import subprocess
from collections import defaultdict

import dendropy
import numpy as np
import pytest

from rftree import (
    InputError,
    InputWarning,
    Tree,
    consensus,
    distance,
    most_credible_tree,
    read_tree,
    read_trees,
    shapes,
    summarize,
)
from tests.helpers import node_sides

pytestmark = pytest.mark.filterwarnings("ignore:Conflicting splits tie")
BEAST, MRBAYES = "trees/samples/pythonidae.beast-mcmc.trees.gz", "trees/real/pythonidae.mb.run1.t"


def lengths_by_side(tree, rooted=False):
    found = defaultdict(float)
    for side, length in zip(node_sides(tree, rooted), tree.lengths[:-1], strict=False):
        found[side] += length
    return dict(found)


def heights_by_clade(tree):
    depths = np.zeros(len(tree.parents))
    for node in reversed(range(len(depths) - 1)):
        depths[node] = depths[tree.parents[node]] + tree.lengths[node]
    return dict(zip(node_sides(tree, True), depths.max() - depths, strict=True))


def random_trees(rng, ages=None):
    """Weighted and rooted. With the leaves' ages they are clock trees."""
    for _ in range(12):
        tree = shapes.yule(6, rng=rng)
        tree = tree.reroot(rng.choice(tree.labels) if rng.random() < 0.5 else min(tree.splits()))
        lengths = rng.exponential(1, len(tree.parents))
        if ages is not None:
            heights = np.zeros(len(lengths))
            heights[tree.is_leaf] = [ages[sorted(tree.labels).index(x)] for x in tree.labels]
            for node, parent in enumerate(tree.parents[:-1]):
                heights[parent] = max(heights[parent], heights[node] + lengths[node] ** 3)
            lengths = heights[tree.parents] - heights
        yield Tree.from_parents(tree.parents, tree.labels, lengths=lengths, weight=rng.random())


def slow_means(trees, values_of):
    seen = defaultdict(list)
    for tree in trees:
        for side, value in values_of(tree).items():
            seen[side].append((value, tree.weight))
    return {
        side: np.average(np.array(p)[:, 0], weights=np.array(p)[:, 1]) for side, p in seen.items()
    }


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_mean_lengths_follow_the_definition(seed, rooted):
    trees = list(random_trees(np.random.default_rng(seed)))
    means = slow_means(trees, lambda tree: lengths_by_side(tree, rooted))
    tree = consensus(trees, min_frequency=0, rooted=rooted, lengths="mean")
    found = lengths_by_side(tree, rooted)
    assert found == pytest.approx({side: means[side] for side in found})


@pytest.mark.filterwarnings("ignore:Mean heights would give")
def test_heights_are_means_unless_mended_and_leaves_keep_their_ages():
    n_mended = 0
    for seed in range(20):
        trees = list(random_trees(np.random.default_rng(seed), [0, 0, 0.5, 1, 3, 0]))
        means = slow_means(trees, heights_by_clade)
        tree = consensus(trees, min_frequency=0, rooted=True, lengths="heights")
        found = heights_by_clade(tree)
        assert tree.lengths[:-1].min() >= 0
        for clade, height in found.items():
            is_passed = any(
                (other < clade and means[other] > means[clade])
                or (other > clade and means[other] < means[clade])
                for other in found
            )
            if len(clade) in (1, 6) or not is_passed:
                assert height == pytest.approx(means[clade], abs=1e-9)
            n_mended += is_passed
    assert n_mended > 10


def test_the_rarer_clade_gives_way():
    trees = 2 * ["(((a:9,b:9):1,c:10):10,d:20);"] + ["((a:1,(b:0.5,c:0.5):0.5):19,d:20);"]
    with pytest.warns(InputWarning, match="1 clade was moved, by 2 at most"):
        tree = consensus(trees, rooted=True, lengths="heights")
    assert tree.to_newick(digits=3) == "(((a:7,b:7)0.667:0,c:7)1:13,d:20);"


def test_a_negative_mean_length_is_set_to_zero():
    with pytest.warns(InputWarning, match="negative for 1 edge"):
        assert consensus(["(a:-1,b:1,c:2);"], lengths="mean").to_newick() == "(a:0,b:1,c:2);"


@pytest.mark.parametrize("text", ["(a:1,b:1);", "(a:1e+200,b:1e-200,c:1);", "a;"])
def test_small_trees_and_extreme_lengths(text):
    assert consensus([text, text], lengths="mean").to_newick() == text


def test_intervals_are_the_shortest_that_hold_95_percent():
    heights = [*range(1, 39), 100, 200]
    trees = [f"((a:{h},b:{h}):1,c:{h + 1});" for h in heights]
    summary = summarize([trees], rooted=True, lengths="heights", intervals=True)
    assert summary.height_intervals == ((0, 0), (0, 0), (1, 38), (0, 0), (2, 39))
    assert summary.heights[2] == pytest.approx(np.mean(heights))


@pytest.mark.parametrize(
    ("trees", "options", "message"),
    [
        (["(a:1,b:1,c:1);", "(a,b,c);"], {}, "Tree 2: The tree has no branch lengths"),
        (["(a:1,b,c:1);"], {}, "no length on 1 edge"),
        (["(a:1e308,b:1,c:1);"], {}, "cannot be averaged"),
        (["(a:1,b:1);"], {"lengths": "median"}, "Choose from mean, heights"),
        (["(a:1,b:1);"], {"lengths": "heights"}, "Only rooted trees have heights"),
        (["(a:1,b:2,c:1);"], {"lengths": "heights", "rooted": True}, "probably unrooted"),
    ],
)
def test_what_has_no_mean_is_refused(trees, options, message):
    with pytest.raises(InputError, match=message):
        consensus(trees, **{"lengths": "mean"} | options)


def test_heights_of_trees_without_a_clock_get_a_warning():
    trees = ["((a:1,b:2):1,c:1);", "((a:2,b:1):1,c:3);"]
    with pytest.warns(InputWarning, match="not clock trees"):
        consensus(trees, rooted=True, lengths="heights")


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_most_credible_tree_has_the_greatest_product(seed, rooted):
    trees = list(random_trees(np.random.default_rng(seed)))

    def product(tree):
        each = (
            [t.weight for t in trees if s in t.splits(rooted=rooted)]
            for s in tree.splits(rooted=rooted)
        )
        return math.prod(sum(weights) / sum(t.weight for t in trees) for weights in each)

    best, found = max(trees, key=product), most_credible_tree(iter(trees), rooted=rooted)
    assert distance(found, best, rooted=rooted) == 0
    assert np.nanprod(found.supports) == pytest.approx(product(best))


def test_an_arbitrary_or_unfair_win_gets_a_warning():
    with pytest.warns(InputWarning, match="2 topologies tie"):
        most_credible_tree(["((a,b),c,d);", "((a,c),b,d);"])
    with pytest.warns(InputWarning, match="fewer splits"):
        most_credible_tree(["((a,b),c,d);", "(a,c,b,d);"])


@pytest.mark.slow
@pytest.mark.parametrize(("name", "rooted"), [(MRBAYES, False), (BEAST, True)])
def test_real_samples_equal_dendropys(name, rooted, shared):
    with (gzip.open if name.endswith(".gz") else open)(shared / name, "rt") as file:
        theirs = dendropy.TreeList.get(file=file, schema="nexus").as_tree_array()
    trees, options = read_trees(shared / name), {"rooted": rooted, "lengths": "mean"}

    def alike(tree):
        return tree.relabel({label: label.replace(" ", "_") for label in tree.labels})

    def converted(tree):
        return alike(Tree.from_newick(tree.as_string("newick", suppress_annotations=True)))

    expected = converted(theirs.consensus_tree(0.5 + 1e-9, set_edge_lengths="mean-length"))
    found = lengths_by_side(alike(consensus(trees, **options)), rooted)
    assert found == pytest.approx(lengths_by_side(expected, rooted), rel=1e-9)

    # DendroPy 5.1 puts some means on the wrong edges of this tree, so they come from its table.
    best = theirs.maximum_product_of_split_support_tree(summarize_splits=False)
    best.is_rooted, seen = rooted, theirs.split_distribution.split_edge_lengths
    best.encode_bipartitions()
    for edge in best.edges():
        edge.length = np.mean(seen[edge.split_bitmask]) if edge.tail_node else None
    found = lengths_by_side(alike(most_credible_tree(trees, **options)), rooted)
    assert found == pytest.approx(lengths_by_side(converted(best), rooted), rel=1e-9)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("treeannotator"), reason="needs BEAST's TreeAnnotator")
def test_heights_equal_treeannotators(shared, tmp_path):
    (tmp_path / "in").write_bytes(gzip.decompress((shared / BEAST).read_bytes()))
    line = ["treeannotator", "-heights", "mean", "-burninTrees", "250", "in", "out"]
    subprocess.run(line, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    trees = read_trees(shared / BEAST, burnin=0.25)
    ours = summarize([trees], rooted=True, best=True, lengths="heights", intervals=True)
    expected = heights_by_clade(read_tree(tmp_path / "out"))
    assert heights_by_clade(ours.consensus) == pytest.approx(expected, abs=1e-9)
    intervals = dict(zip(node_sides(ours.consensus, True), ours.height_intervals, strict=True))
    for node in dendropy.Tree.get(path=tmp_path / "out", schema="nexus").internal_nodes():
        clade = frozenset(leaf.taxon.label for leaf in node.leaf_iter())
        ends = tuple(map(float, node.annotations.get_value("height_95%_HPD")))
        assert intervals[clade] == pytest.approx(ends)
