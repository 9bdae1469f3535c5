import random
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import dendropy
import numpy as np
import pytest
from dendropy.calculate import treecompare

from rftree import InputError, as_tree, compare, distance, distance_matrix, shapes
from rftree._compare import tasks
from rftree._compare.metrics import rf
from rftree._tree import trusted_tree
from tests import naive
from tests.helpers import assert_interruptible

pytestmark = pytest.mark.filterwarnings("ignore:.*children at its root")
either_rooting = pytest.mark.parametrize("rooted", [False, True])


def disturb(tree, rng, swaps):
    """A similar tree: some leaves swapped, some edges contracted, all in another order."""
    names = {leaf: leaf for leaf in naive.leaves(tree)}
    for _ in range(swaps):
        x, y = rng.choices(list(names), k=2)
        names[x], names[y] = names[y], names[x]

    def walk(node):
        if isinstance(node, str):
            return [names[node]]
        children = [part for child in node for part in walk(child)]
        rng.shuffle(children)
        return children if node is not tree and rng.random() < 0.1 else [tuple(children)]

    return walk(tree)[0]


def family(n, count, rng, swaps=2):
    base = naive.random_tree(n, rng, polytomies=0.1, unary=0.1)
    return [disturb(base, rng, rng.randrange(swaps + 1)) for _ in range(count)]


def naive_matrix(trees, rooted):
    splits = [naive.splits(tree, rooted) for tree in trees]
    return [[len(a ^ b) for b in splits] for a in splits]


@either_rooting
@pytest.mark.parametrize("n", range(1, 6))
def test_every_small_shape_against_every_binary_tree(n, rooted):
    others = naive.binary_trees([f"t{leaf}" for leaf in range(n)], rooted=True)
    for a, b in product(naive.every_shape(n), others):
        expected = naive.distance(a, b, rooted)
        assert distance(naive.newick(a), naive.newick(b), rooted=rooted) == expected
        assert distance(naive.newick(b), naive.newick(a), rooted=rooted) == expected


@either_rooting
def test_distance_equals_dendropys(rooted):
    rng = random.Random(1)
    for n in range(4, 70):
        similar = family(n, 2, rng)
        texts = [naive.newick(tree) for tree in (*similar, naive.random_tree(n, rng, 0.3, 0.2))]
        taxa, theirs = dendropy.TaxonNamespace(), []
        for text in texts:
            tree = dendropy.Tree.get(data=text, schema="newick", taxon_namespace=taxa)
            tree.suppress_unifurcations()
            tree.is_rooted = rooted
            theirs.append(tree)
        for other in 1, 2:
            expected = treecompare.symmetric_difference(theirs[0], theirs[other])
            assert distance(texts[0], texts[other], rooted=rooted) == expected


def test_where_the_root_is_written_matters_only_if_rooted():
    a, b = "((a,b),(c,(d,e)));", "(((a,b),c),(d,e));"
    assert (distance(a, b), distance(a, b, rooted=True)) == (0, 2)
    assert type(distance(a, b)) is int


@pytest.mark.parametrize(("one", "other"), [("a 1", "a_1"), ("\xe9", "e\u0301")])
def test_two_spellings_of_one_taxon(one, other):
    a, b = f"(('{one}',b),c,d);", f"(('{other}',b),d,c);"
    assert distance(a, b) == 0
    assert not distance_matrix([a, b] * 3).any()


def test_a_million_leaves_in_a_caterpillar():
    tree = shapes.caterpillar(10**6)
    labels = list(tree.labels)
    labels[10], labels[1010] = labels[1010], labels[10]
    assert distance(tree, trusted_tree(tree.parents, tuple(labels))) == 2000


def test_different_leaves_are_named():
    a, b = "((a,b),c,(d,e));", "((a,b),c,(d,(w,x,y,z)));"
    message = (
        r"first tree has 1 leaf .* \('e'\).* \('w', 'x', 'y' and 1 more\).*prune=True.* 4 leaves"
    )
    with pytest.raises(InputError, match=message):
        distance(a, b)
    with pytest.raises(InputError, match=r"Tree 3: .* 4 leaves that the first .*prune=True"):
        distance_matrix([a, a, b])


def test_too_few_shared_leaves_have_no_distance():
    a, b = "((a,b),c,(d,e));", "((a,c),b,(x,y));"
    with pytest.raises(InputError, match="share only 3 leaves, and a distance needs at least 4"):
        distance(a, b, prune=True)
    assert distance(a, b, prune=True, rooted=True) == 2
    with pytest.raises(InputError, match="share no leaf"):
        distance(a, "(A,B,C,D);", prune=True, rooted=True)
    tiny = "(a,b,c);"
    expected = [[0, -1, -1], [-1, 0, 0], [-1, 0, 0]]
    assert distance_matrix([a, tiny, tiny], prune=True).tolist() == expected


@either_rooting
@pytest.mark.parametrize("n", [6, 12, 40])
def test_pruning_is_pairwise(n, rooted):
    rng = random.Random(n)
    trees = [
        naive.restrict(tree, rng.sample(naive.leaves(tree), rng.choice([n, rng.randint(4, n)])))
        for tree in family(n, 25, rng)
    ]
    parsed = [as_tree(naive.newick(tree)) for tree in trees]
    matrix = distance_matrix(parsed, rooted=rooted, prune=True)
    for (i, a), (j, b) in product(enumerate(trees), repeat=2):
        shared = set(naive.leaves(a)) & set(naive.leaves(b))
        if len(shared) + rooted < 4:
            assert matrix[i, j] == -1
        else:
            expected = naive.distance(naive.restrict(a, shared), naive.restrict(b, shared), rooted)
            assert matrix[i, j] == expected
            assert distance(parsed[i], parsed[j], rooted=rooted, prune=True) == expected


@either_rooting
@pytest.mark.parametrize(("n", "count"), [(1, 6), (3, 6), (4, 30), (9, 3), (9, 90), (130, 45)])
def test_matrix_follows_the_definition(n, count, rooted, vector_path):
    rng = random.Random(n)
    trees = family(n, count, rng, swaps=6) + family(n, count // 3, rng)
    matrix = distance_matrix(map(naive.newick, trees), rooted=rooted)
    assert matrix.tolist() == naive_matrix(trees, rooted)


def test_deep_trees_take_linear_time():
    tree = shapes.caterpillar(50_000)
    trees = [tree.relabel({"t5": f"t{5 + step}", f"t{5 + step}": "t5"}) for step in range(6)]
    assert distance_matrix(trees)[0].tolist() == [0, 2, 4, 6, 8, 10]


@pytest.mark.parametrize("prune", [False, True])
def test_threads_and_progress(prune, monkeypatch):
    trees = [naive.newick(tree) for tree in family(30, 60, random.Random(3))]
    trees += ["((t0,t1),(t2,t3),x);"] * prune
    expected = distance_matrix(trees, prune=prune, threads=1)
    monkeypatch.setattr(tasks, "_TASK_LEAVES", 100)
    monkeypatch.setattr(rf, "_WORDS_PER_TASK", 1600)
    calls = []
    matrix = distance_matrix(trees, prune=prune, progress=lambda *call: calls.append(call))
    assert (matrix == expected).all()
    assert len(calls) > 2
    assert calls == sorted(calls)
    assert calls[-1] == (matrix.size, matrix.size)
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda _: distance_matrix(trees, prune=prune), range(4))
        assert all((result == expected).all() for result in results)


def test_no_tree_and_one_tree():
    assert distance_matrix([]).shape == (0, 0)
    assert distance_matrix(["((a,b),c,d);"]).tolist() == [[0]]


@pytest.mark.parametrize("option", [{"threads": 0}, {"threads": 1.5}, {"progress": True}])
def test_bad_options_are_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        distance_matrix(["(a,b,c);"], **option)


def test_a_matrix_too_large_for_memory_is_refused_before_reading():
    with pytest.raises(InputError, match="matrix of 5,000,000 trees needs about 100,000"):
        distance_matrix(["not read"] * 5_000_000)


def test_the_memory_estimate_covers_the_index():
    trees = [shapes.uniform(400, rng=seed) for seed in range(50)]
    distance_matrix(trees)  # the trees' own shapes are not the index's
    tracemalloc.start()
    distance_matrix(trees)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rf._INDEX_BYTES_PER_LEAF * 400 * 50


def test_ctrl_c_stops_a_pruned_matrix():
    setup = "trees = [rftree.shapes.balanced(500)] * 8000 + ['(t0,t1,t2,x);']"
    assert_interruptible(setup, "rftree.distance_matrix(trees, prune=True)")


@either_rooting
@pytest.mark.parametrize("prune", [False, True])
def test_normalized_entries_are_those_of_compare(prune, rooted):
    trees = [naive.newick(tree) for tree in family(9, 8, random.Random(5))]
    trees += ["(t0,t1,t2,t3,t4,t5,t6,t7,t8);"] * 2 + ["((t0,t1),(t2,t3),x);"] * prune
    options = {"rooted": rooted, "prune": prune}
    expected = [[compare(a, b, **options).normalized for b in trees] for a in trees]
    assert distance_matrix(trees, normalized=True, **options).tolist() == expected


def test_among_floats_a_pair_with_no_distance_is_nan():
    matrix = distance_matrix(["((a,b),c,d);", "((a,b),c,x);"], prune=True, normalized=True)
    np.testing.assert_array_equal(matrix, [[0, np.nan], [np.nan, 0]])
