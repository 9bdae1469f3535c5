"""Every metric through the driver: pruning, matrices, nulls and links."""

import json
import math
import pickle
import random
from collections import Counter
from dataclasses import asdict, astuple, replace
from itertools import permutations, product

import numpy as np
import pytest
from scipy import stats

from rftree import (
    InputError,
    compare,
    compare_many,
    distance,
    distance_matrix,
    quartet_counts,
    read_pairs,
    read_tree,
    shapes,
)
from rftree._compare import tasks
from rftree._compare.metrics import METRICS
from rftree._compare.nulls import NULLS
from rftree._kernels.splits import draws
from tests import naive, naive_metrics
from tests.compare.test_compare import shuffled_trees, yule_trees
from tests.compare.test_links import random_case, upper
from tests.helpers import DATA, assert_interruptible

pytestmark = pytest.mark.filterwarnings("ignore:.*children at its root", "ignore:The table")
GRADED = ["information", "transfer", "quartet"]
each_metric = pytest.mark.parametrize("metric", METRICS)
each_graded = pytest.mark.parametrize("metric", GRADED)
either_rooting = pytest.mark.parametrize("rooted", [False, True])


def twin(metric, a, b, rooted):
    """The distance, its greatest value, and what the trees share."""
    own, theirs = naive.splits(a, rooted), naive.splits(b, rooted)
    n_splits = len(own) + len(theirs)
    if metric == "rf":
        return len(own ^ theirs), n_splits, len(own & theirs)
    if metric == "transfer":
        apart = naive_metrics.transfer(a, b, rooted)
        return apart, n_splits, n_splits - apart
    if metric == "quartet":
        counts = naive_metrics.quartet_counts(a, b, rooted)
        return sum(counts[1:4]), sum(counts), counts[0] - counts[1] / 2
    bits = naive_metrics.entropy(a, rooted) + naive_metrics.entropy(b, rooted)
    shared = naive_metrics.mutual_information(a, b, rooted)
    return bits - 2 * shared, bits, shared


def test_the_values_of_other_programs():
    for case in json.loads((DATA / "metrics.json").read_text()):
        pair, quartets = (case["first"], case["second"]), case["quartets"]
        assert asdict(quartet_counts(*pair)) == quartets
        apart = quartets["different"] + quartets["only_first"] + quartets["only_second"]
        for metric, value in (case | {"quartet": apart}).items():
            if metric in GRADED:
                assert distance(*pair, metric=metric) == pytest.approx(value, abs=1e-9)
                assert distance_matrix(pair, metric=metric)[1, 0] == pytest.approx(value, abs=1e-9)
        share = case["information"] / (sum(case["entropies"]) or 1)
        assert distance(*pair, metric="information", normalized=True) == pytest.approx(share)


@each_metric
@either_rooting
def test_pruned_pairs_follow_the_definition(metric, rooted):
    rng, trees = random.Random(1), []
    for size in 9, 9, 8, 7, 7, 6, 4, 3:
        tree = naive.random_tree(9, rng, 0.2)
        trees.append(naive.restrict(tree, set(rng.sample(naive.leaves(tree), size))))
    texts, options = list(map(naive.newick, trees)), {"rooted": rooted, "prune": True}
    found = distance_matrix(texts, metric=metric, **options)
    shares = distance_matrix(texts, metric=metric, normalized=True, **options)
    for i, j in zip(*np.triu_indices(len(trees), 1), strict=True):
        shared = set(naive.leaves(trees[i])) & set(naive.leaves(trees[j]))
        if len(shared) + rooted < 4:
            assert (found[i, j] >= 0, shares[i, j] >= 0) == (False, False)
            continue
        a, b = naive.restrict(trees[i], shared), naive.restrict(trees[j], shared)
        apart, most, _ = twin(metric, a, b, rooted)
        one = distance(texts[i], texts[j], metric=metric, **options)
        result = compare(texts[i], texts[j], metric=metric, draws=1, **options)
        assert type(one) is type(result.distance) is (int if METRICS[metric].counts else float)
        assert [one, result.distance, found[j, i]] == pytest.approx(3 * [apart], abs=1e-9)
        assert [shares[i, j], result.normalized] == pytest.approx(2 * [apart / (most or 1)])
        assert result.shared_splits == twin("rf", a, b, rooted)[2]
        if metric == "quartet":
            counts = quartet_counts(texts[i], texts[j], **options)
            assert astuple(counts) == tuple(naive_metrics.quartet_counts(a, b, rooted))


@each_metric
@pytest.mark.parametrize("options", [{}, {"normalized": True}, {"prune": True, "rooted": True}])
def test_one_set_against_another_is_a_block_of_the_whole(metric, options, monkeypatch):
    monkeypatch.setattr(tasks, "_TASK_SECONDS", 0)
    trees = [shapes.yule(12 - seed % 3 * ("prune" in options), rng=seed) for seed in range(7)]
    whole = distance_matrix(trees, metric=metric, **options)
    for n in 0, 1, 5, 7:
        steps = []
        options = options | {"progress": lambda *step, steps=steps: steps.append(step)}
        block = distance_matrix(iter(trees[:n]), others=trees[n:], metric=metric, **options)
        assert (block.dtype, block.shape) == (whole.dtype, (n, 7 - n))
        assert block == pytest.approx(whole[:n, n:], rel=1e-12)
        assert not block.size or steps[-1] == (block.size, block.size)


def test_an_error_numbers_the_others_on():
    with pytest.raises(InputError, match="Tree 3: The leaves differ"):
        distance_matrix(["(a,b,c,d);"], others=["(a,b,c,d);", "(a,b,c,x);"], metric="quartet")


@each_metric
def test_trees_too_small_for_a_split(metric):
    for tree in "a;", "(a,b);", "(a,b,c);":
        assert distance(tree, tree, metric=metric, normalized=True) == 0
        assert not distance_matrix([tree] * 6, metric=metric).any()
        result = compare(tree, tree, metric=metric, null="yule")
        assert (result.distance, result.pvalue, result.adjusted) == (0, 1, 0)
    assert astuple(quartet_counts("(a,b,c);", "(a,b,c);")) == (0,) * 5


@each_metric
def test_a_table_of_names(metric):
    a, b, names = "((a,b),c,(d,e));", "((a,c),b,(d,e));", [(x, x.upper()) for x in "abcde"]
    expected = distance(a, b, metric=metric)
    assert distance(a, b.upper(), metric=metric, names=names) == expected > 0
    assert distance_matrix([a, b.upper()], metric=metric, names=names)[0, 1] == expected


@pytest.mark.slow
def test_a_quartet_matrix_does_not_overflow():
    n = 122_000
    trees = [shapes.caterpillar(n), f"({','.join(f't{i}' for i in range(n))});"]
    assert distance_matrix(trees, metric="quartet")[0, 1] == math.comb(n, 4) > 2**63


def test_what_cannot_be_done_is_refused():
    with pytest.raises(InputError, match=r"Unknown metric 'spr'\. Choose from rf, information"):
        distance("(a,b);", "(a,b);", metric="spr")
    with pytest.raises(InputError, match="takes no branch lengths"):
        distance_matrix(["(a:1,b:1);"], metric="quartet", power=1)
    with pytest.raises(InputError, match="memory"):
        compare("(a,b);", "(a,b);", metric="quartet", draws=10**12)
    tree = shapes.caterpillar(50_001)
    for job in distance, compare, lambda *pair, metric: distance_matrix(pair, metric=metric):
        with pytest.raises(InputError, match="limit for the clustering information distance"):
            job(tree, tree, metric="information")


def test_uniform_draws_give_every_tree_alike():
    _, parents, attachments = draws.binary(6, False, False, 0, 0, 10_500)
    seen = Counter()
    for above, homes in zip(parents.tolist(), attachments.tolist(), strict=True):
        below = [sum(1 << leaf for leaf in range(6) if homes[leaf] == node) for node in range(4)]
        for node in range(3):
            assert above[node] > node
            below[above[node]] |= below[node]
        seen[frozenset(min(side, 63 - side) for side in below[:3])] += 1
    assert len(seen) == 105
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


def assert_like_enumeration(result, observed, selves, everyone, n_draws):
    apart, _, shared = np.array(everyone, float).T
    p, error = np.mean(shared >= observed[2] - 1e-9), 4.5 / math.sqrt(n_draws)
    assert (result.distance, result.max_distance) == pytest.approx(observed[:2], abs=1e-9)
    assert result.pvalue == pytest.approx(p, abs=error * math.sqrt(p * (1 - p)) + 1 / n_draws)
    assert result.expected_distance == pytest.approx(apart.mean(), abs=error * apart.std() + 1e-9)
    span = np.mean([each[2] for each in selves]) - shared.mean()
    adjusted = (observed[2] - shared.mean()) / span
    assert result.adjusted == pytest.approx(adjusted, abs=2 * error * shared.std() / span + 1e-9)


@each_graded
@pytest.mark.parametrize("null", NULLS)
@either_rooting
def test_the_nulls_match_enumeration(metric, null, rooted):
    a, b = (("a", "b"), ("c", ("d", "e"))), (("a", "b", "d"), ("c", "e"))
    trees = {
        "uniform": naive.binary_trees(list("abcde"), rooted),
        "yule": yule_trees(list("abcde")),
        "permutation": shuffled_trees(b),
    }[null]
    options = {"metric": metric, "null": null, "rooted": rooted, "draws": 20_000, "rng": 0}
    result = compare(naive.newick(a), naive.newick(b), **options)
    selves = [twin(metric, tree, tree, rooted) for tree in (a, b)]
    everyone = [twin(metric, a, tree, rooted) for tree in trees]
    assert_like_enumeration(result, twin(metric, a, b, rooted), selves, everyone, 20_000)


def hung(tree, ends):
    """The tree with a leaf for each link below the leaf at its end."""
    if not isinstance(tree, str):
        return tuple(hung(child, ends) for child in tree)
    links = tuple(f"k{link}" for link, end in enumerate(ends) if end == tree)
    return links if len(links) > 1 else links[0]


@each_graded
@either_rooting
def test_links_hang_from_their_ends(metric, rooted):
    rng = random.Random(2)
    for _ in range(25):
        a, b, links = random_case(rng, rng.randint(1, 6), rng.randint(2, 6), rng.randint(4, 8))
        if len(links) < 4:
            continue
        pair = [
            hung(naive.restrict(tree, set(ends)), ends)
            for tree, ends in zip((a, b), zip(*links, strict=True), strict=True)
        ]
        options = {"metric": metric, "rooted": rooted, "prune": True, "draws": 3}
        result = compare(*map(naive.newick, (a, b)), links=links, null="permutation", **options)
        expected = twin(metric, *pair, rooted)[:2]
        assert (result.distance, result.max_distance) == pytest.approx(expected, abs=1e-9)


@each_graded
def test_the_null_of_links_matches_every_shuffle(metric):
    a = b = (("a", "b"), ("c", "d"))
    links = ["aA", "aB", "bB", "cC", "dD"]
    ends_a, ends_b = [link[0] for link in links], [link[1].lower() for link in links]
    # Each of the three shapes stands for eight orders of the leaves.
    trees = [((w, x), (y, z)) for w, x, y, z in permutations("abcd") if w == "a" and y < z]
    everyone = [
        twin(metric, hung(x, ends_a), hung(y, ends_b), False) for x, y in product(trees, trees)
    ]
    options = {"metric": metric, "null": "permutation", "draws": 20_000, "rng": 0}
    result = compare(naive.newick(a), naive.newick(upper(b)), links=map(tuple, links), **options)
    a, b = hung(a, ends_a), hung(b, ends_b)
    selves = [twin(metric, tree, tree, False) for tree in (a, b)]
    assert_like_enumeration(result, twin(metric, a, b, False), selves, everyone, 20_000)


@each_metric
@pytest.mark.parametrize("null", NULLS)
def test_random_trees_have_valid_pvalues_and_an_adjusted_mean_of_zero(metric, null):
    rng, n = np.random.default_rng(0), 150
    a, shape = shapes.yule(14, rng=rng), shapes.caterpillar(14)
    draw = {
        "uniform": lambda: shapes.uniform(14, rng=rng),
        "yule": lambda: shapes.yule(14, rng=rng),
        "permutation": lambda: shape.relabel(
            dict(zip(shape.labels, rng.permutation(shape.labels).tolist(), strict=True))
        ),
    }[null]
    trees = [draw() for _ in range(n)]
    results = list(compare_many(a, trees, metric=metric, null=null, draws=1999, rng=1))
    assert stats.ttest_1samp([result.adjusted for result in results], 0).pvalue > 1e-3
    pvalues = [result.pvalue for result in results]
    assert stats.kstest(pvalues, "uniform", alternative="greater").pvalue > 1e-3


@each_metric
@pytest.mark.parametrize("null", NULLS)
@pytest.mark.parametrize("n", [4, 5, 8, 30])
def test_a_star_is_never_closer_than_chance_and_an_equal_tree_has_one(metric, null, n):
    tree, labels = shapes.yule(n, rng=n), [f"t{i}" for i in range(n)]
    star, one_split = f"({','.join(labels)});", f"((t0,t1),{','.join(labels[2:])});"
    options = {"metric": metric, "null": null, "draws": 99, "rng": 0}
    for pair in (tree, star), (star, tree), (star, star), (one_split, star):
        result = compare(*pair, **options)
        assert result.adjusted <= 1e-9
        assert result.pvalue > 0.2
    assert compare(tree, tree, **options).adjusted == 1
    assert compare(one_split, one_split, **options).adjusted == 1


@each_graded
def test_the_seed_alone_decides_and_progress_counts_the_draws(metric, monkeypatch):
    monkeypatch.setattr(tasks, "_TASK_LEAVES", 1000)
    a, b, steps = shapes.yule(40, rng=1), shapes.yule(40, rng=2), []
    options = {"metric": metric, "draws": 500, "rng": 7}
    result = compare(a, b, threads=1, progress=lambda *step: steps.append(step), **options)
    assert compare(a, b, **options) == result == pickle.loads(pickle.dumps(result))
    assert compare(a, b, **options | {"rng": 8}) != result
    assert steps == [(done, 500) for done in range(25, 501, 25)]


@pytest.mark.parametrize("null", NULLS)
@either_rooting
def test_an_older_pickle_recovers_adjusted(null, rooted):
    rng = random.Random(3)
    for n in range(3, 12):
        a, b = (naive.newick(naive.random_tree(n, rng, 0.3)) for _ in range(2))
        result = compare(a, b, null=null, rooted=rooted, draws=999, rng=0)
        old = object.__new__(type(result))
        old.__setstate__(dict(list(vars(result).items())[:11]))
        assert old == replace(result, adjusted=pytest.approx(result.adjusted))


def test_the_fish_and_their_worms(shared):
    folder = shared / "trees/links"
    trees = read_tree(folder / "fish.host.tree"), read_tree(folder / "fish.guest.tree")
    options = {"links": read_pairs(folder / "fish.links.csv"), "null": "permutation", "rng": 0}
    with pytest.warns(UserWarning, match='sees nothing.*metric="quartet"'):
        assert compare(*trees, prune=True, draws=99, **options).pvalue == 1
    assert compare(*trees, prune=True, draws=499, metric="quartet", **options).pvalue == 1 / 500


@pytest.mark.slow
def test_ctrl_c_stops_long_pairs_on_other_threads():
    setup = "a, b = rftree.shapes.yule(20_000, rng=0), rftree.shapes.yule(20_000, rng=1)"
    assert_interruptible(setup, "rftree.distance_matrix([a, b, b], metric='information')")
