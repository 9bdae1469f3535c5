"""The information, transfer and quartet kernels, against reference values and slow twins."""

import itertools
import json
import math
import random

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.special import entr

from rftree import InputError, Tree, as_tree, distance, shapes
from rftree._compare.metrics.information import Information
from rftree._compare.metrics.protocol import Batch
from rftree._compare.metrics.quartet import Quartet
from rftree._compare.metrics.transfer import Transfer, transfer_indices_of
from rftree._tree import shape_of
from tests import naive, naive_metrics
from tests.helpers import DATA, assert_interruptible, node_sides

CASES = json.loads((DATA / "metrics.json").read_text())
FIRST = np.zeros(1, np.intc)
KINDS = [
    ("uniform", "uniform"),
    ("caterpillar", "balanced"),
    ("balanced", "polytomies"),
    ("polytomies", "caterpillar"),
]
each_case = pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
each_rooting = pytest.mark.parametrize("rooted", [False, True])


def tree_of(tree):
    return as_tree(naive.newick(tree) if isinstance(tree, tuple) else tree)


def prepare(metric, trees, rooted=False):
    trees = [tree_of(tree) for tree in trees]
    number = {label: taxon for taxon, label in enumerate(sorted(trees[0].labels))}
    taxa = [[*map(number.get, tree.labels), *[len(number)] * rooted] for tree in trees]
    shapes = [shape_of(tree, rooted) for tree in trees]
    return metric.prepare(Batch.of(shapes, np.array(taxa, np.intc), rooted))


def score(metric, a, b, rooted=False):
    scores = metric.score(prepare(metric, [a], rooted), FIRST, prepare(metric, [b], rooted), FIRST)
    return scores._make(values[0] for values in scores)


def five_counts(a, b, rooted=False):
    metric = Quartet()
    return metric.five_counts(prepare(metric, [a], rooted), prepare(metric, [b], rooted))


def indices_by_node(a, b, rooted=False):
    first, second = prepare(Transfer(), [a], rooted), prepare(Transfer(), [b], rooted)
    edges = shape_of(a, rooted).edges()
    return np.where(edges < 0, -1, transfer_indices_of(first, FIRST, second, FIRST)[0, edges])


def indices_by_split(a, b, rooted=False):
    a = tree_of(a)
    pairs = zip(node_sides(a, rooted), indices_by_node(a, b, rooted).tolist(), strict=True)
    return {side: index for side, index in pairs if index >= 0}


def random_pairs(count, most_leaves, seed=0):
    """Unrelated trees and contractions of one tree, from binary to nearly a star."""
    rng = random.Random(seed)
    for _ in range(count):
        n = rng.randint(4, most_leaves)
        a = naive.random_tree(n, rng)
        b = a if rng.random() < 0.2 else naive.random_tree(n, rng)
        yield [naive.contract(tree, rng, rng.choice([0, 0, 0.2, 0.5, 0.7])) for tree in (a, b)]


def shuffled(tree, seed=0):
    labels = np.random.default_rng(seed).permutation(tree.labels).tolist()
    return Tree.from_parents(tree.parents, labels)


@each_case
def test_transfer_reference(case, vector_path):
    a, b = case["first"], case["second"]
    assert score(Transfer(), a, b).distance == pytest.approx(case["transfer"], abs=1e-11)
    everything = frozenset(as_tree(a).labels)
    found = indices_by_split(a, b)
    found |= {everything - side: index for side, index in found.items()}
    assert len(found) == 2 * len(case["transfer_indices"])
    for side, index in case["transfer_indices"].items():
        assert found[frozenset(side.split(","))] == index


@each_rooting
def test_transfer_twin(rooted, vector_path):
    for a, b in random_pairs(12, 50, seed=vector_path):
        assert indices_by_split(a, b, rooted) == naive_metrics.transfer_indices(a, b, rooted)
        apart, greatest, shared = score(Transfer(), a, b, rooted)
        assert apart == pytest.approx(naive_metrics.transfer(a, b, rooted), abs=1e-12)
        assert greatest == len(naive.splits(a, rooted)) + len(naive.splits(b, rooted))
        assert shared == greatest - apart


def clade_runs(tree):
    """The first leaf below each node, and one more than its last."""
    high = np.cumsum(tree.is_leaf)
    low = (high - 1).tolist()
    for node, parent in enumerate(tree.parents[:-1].tolist()):
        low[parent] = min(low[parent], low[node])
    return np.array(low), high


def assert_some_indices(a, b, count=60):
    """Check the largest clades and some others by trying every clade of `b`."""
    indices, n = indices_by_node(a, b), a.n_leaves
    (low_a, high_a), (low_b, high_b) = clade_runs(a), clade_runs(b)
    place = {label: leaf for leaf, label in enumerate(a.labels)}
    places = np.array([place[label] for label in b.labels])
    nodes = np.flatnonzero(indices >= 0)
    sizes = (high_a - low_a)[nodes]
    for node in np.random.default_rng(0).choice(nodes, count, p=sizes**0.5 / sum(sizes**0.5)):
        inside = np.cumsum(np.append(0, (places >= low_a[node]) & (places < high_a[node])))
        apart = high_a[node] - low_a[node] + high_b - low_b - 2 * (inside[high_b] - inside[low_b])
        assert indices[node] == np.minimum(apart, n - apart).min()


def large_tree(kind, n, seed):
    if kind == "polytomies":
        return tree_of(naive.random_tree(n, random.Random(seed), 0.25))
    if kind in ("uniform", "yule"):
        return getattr(shapes, kind)(n, rng=seed)
    return shuffled(getattr(shapes, kind)(n), seed)


@pytest.mark.parametrize("kinds", KINDS, ids="-".join)
def test_transfer_of_large_trees(kinds):
    """These have too many unshared splits to try every pair."""
    assert_some_indices(large_tree(kinds[0], 7000, 1), large_tree(kinds[1], 7000, 2), 300)


@each_case
def test_quartet_reference(case):
    assert five_counts(case["first"], case["second"]) == tuple(case["quartets"].values())


@each_rooting
def test_quartet_twin(rooted):
    for a, b in random_pairs(100, 16):
        same, different, *_ = counts = naive_metrics.quartet_counts(a, b, rooted)
        assert five_counts(a, b, rooted) == counts
        expected = sum(counts[1:4]), sum(counts), same - different / 2
        assert score(Quartet(), a, b, rooted) == expected


def quartet_topologies(tree, quartets):
    """0 if unresolved, or else the first taxon's partner: the shortest of the three pairings."""
    sides = split_matrix(tree)
    apart = (sides.T @ (1 - sides) + (1 - sides.T) @ sides).astype(np.int16)
    a, b, c, d = quartets.T
    sums = np.array(
        [apart[a, b] + apart[c, d], apart[a, c] + apart[b, d], apart[a, d] + apart[b, c]]
    )
    return np.where(np.ptp(sums, axis=0), sums.argmin(0) + 1, 0)


def weighted_counts(a, b, weights):
    """The five counts, with each quartet weighed by the product of its taxa's weights."""
    quartets = np.array(list(itertools.combinations(range(a.n_leaves), 4)))
    x, y = quartet_topologies(a, quartets), quartet_topologies(b, quartets)
    kinds = np.select([x + y == 0, x == 0, y == 0, x != y], [4, 3, 2, 1])
    products = weights[quartets].prod(1)
    return tuple(int(products[kinds == kind].sum()) for kind in range(5))


def test_quartets_of_nested_polytomies():
    rng = random.Random(0)
    for _ in range(12):
        a, b = (tree_of(naive.random_tree(28, rng, rng.uniform(0.4, 0.8))) for _ in range(2))
        assert five_counts(a, b) == weighted_counts(a, b, np.ones(28, int))


def test_quartets_of_rows_and_columns():
    """Both are polytomies of polytomies, where the count needs the 4-cycles of a graph."""
    rows = tuple(tuple(f"t{i}x{j}" for j in range(6)) for i in range(5))
    a, b = tree_of(rows), tree_of(tuple(zip(*rows, strict=True)))
    assert five_counts(a, b) == weighted_counts(a, b, np.ones(30, int))


def with_stars(tree, sizes):
    """A star in place of each leaf, with these numbers of leaves in the order of the labels."""
    sizes = sizes[np.argsort(np.argsort(tree.labels))]
    parents = np.append(tree.parents, np.repeat(np.flatnonzero(tree.is_leaf), sizes))
    labels = [f"{label}x{i}" for label, k in zip(tree.labels, sizes, strict=True) for i in range(k)]
    return Tree.from_parents(parents, labels)


@pytest.mark.slow
def test_quartets_past_64_bits():
    rng = random.Random(1)
    a, b = (tree_of(naive.random_tree(14, rng, 0.4)) for _ in range(2))
    sizes = [rng.randrange(20_000, 40_000) for _ in range(14)]
    same, *others, _ = weighted_counts(a, b, np.array(sizes, object))
    n, pairs = sum(sizes), [math.comb(size, 2) for size in sizes]
    same += sum(k * math.comb(n - size, 2) for k, size in zip(pairs, sizes, strict=True))
    same -= sum(x * y for x, y in itertools.combinations(pairs, 2))
    a, b = with_stars(a, np.array(sizes)), with_stars(b, np.array(sizes))
    assert min(same, sum(others)) > 2**64
    assert five_counts(a, b) == (same, *others, math.comb(n, 4) - same - sum(others))
    assert distance(a, b, metric="quartet") == sum(others)


@pytest.mark.parametrize("n", [2000, pytest.param(150_000, marks=pytest.mark.slow)])
def test_quartets_of_a_leaf_moved_from_end_to_end(n):
    a = shapes.caterpillar(n)
    b = Tree.from_parents(a.parents, a.labels[1:] + a.labels[:1])
    assert five_counts(a, b) == (math.comb(n - 1, 4), math.comb(n - 1, 3), 0, 0, 0)


@each_case
def test_information_reference(case, vector_path):
    apart, greatest, _ = score(Information(), case["first"], case["second"])
    assert apart == pytest.approx(case["information"], abs=1e-10)
    assert greatest == pytest.approx(sum(case["entropies"]), abs=1e-10)


@each_rooting
def test_information_twin(rooted, vector_path):
    for a, b in random_pairs(15, 40, seed=vector_path):
        mutual = naive_metrics.mutual_information(a, b, rooted)
        entropies = naive_metrics.entropy(a, rooted) + naive_metrics.entropy(b, rooted)
        found = score(Information(), a, b, rooted)
        assert found == pytest.approx((entropies - 2 * mutual, entropies, mutual), abs=1e-10)
        assert score(Information(), b, a, rooted) == found
        assert score(Information(), a, a, rooted).distance == 0


def split_matrix(tree):
    """[split, taxon]: whether the taxon is below the edge."""
    (low, high), leaves = clade_runs(tree), np.argsort(tree.labels)
    edges, nodes = np.unique(shape_of(tree, False).edges(), return_index=True)
    nodes = nodes[edges >= 0, None]
    return ((leaves >= low[nodes]) & (leaves < high[nodes])).astype(float)


def dense_mutual_information(a, b):
    x, y, n = split_matrix(a), split_matrix(b), a.n_leaves
    both, in_x, in_y = x @ y.T, x.sum(1)[:, None], y.sum(1)
    apart = sum(entr(size / n) for size in (in_x, n - in_x, in_y, n - in_y))
    joint = sum(entr(size / n) for size in (both, in_x - both, in_y - both, n - in_x - in_y + both))
    weights = (apart - joint) / np.log(2)
    return weights[linear_sum_assignment(weights, maximize=True)].sum()


@pytest.mark.parametrize("n", [200, 800])
@pytest.mark.parametrize("kinds", KINDS, ids="-".join)
def test_information_of_large_trees(kinds, n):
    """The larger have too many splits to store the matrix, and go to auction."""
    a, b = large_tree(kinds[0], n, 1), large_tree(kinds[1], n, 2)
    expected = dense_mutual_information(a, b)
    assert score(Information(), a, b).shared == pytest.approx(expected, abs=1e-9)


def test_information_is_refused_past_its_limit():
    tree = shapes.caterpillar(50_001)
    with pytest.raises(InputError, match="50,000"):
        distance(tree, tree, metric="information")


@pytest.mark.slow
@pytest.mark.parametrize(
    "call",
    [
        "rftree.distance(a, b, metric='information')",
        "rftree.distance_matrix([a, b, c], metric='information', threads=2)",
    ],
)
def test_ctrl_c_stops_a_long_pair(call):
    assert_interruptible("a, b, c = (rftree.shapes.yule(50_000, rng=k) for k in range(3))", call)
