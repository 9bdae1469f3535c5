import random
from collections import Counter
from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy import stats

from rftree import InputError, as_tree, compare, compare_many, read_pairs, read_tree, shapes
from rftree._compare.pairing import Pairings
from rftree._compare.untangle import count_crossings, shared_edges, untangle
from tests import naive

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*children at its root", "ignore:The table", "ignore:No two edges"
)
either_rooting = pytest.mark.parametrize("rooted", [False, True])


def upper(tree):
    return tree.upper() if isinstance(tree, str) else tuple(map(upper, tree))


def random_case(rng, n_a, n_b, n_links):
    """Two trees, and links that may miss some of their leaves."""
    a, b = naive.random_tree(n_a, rng, 0.2), upper(naive.random_tree(n_b, rng, 0.2))
    every = list(product(naive.leaves(a), naive.leaves(b)))
    return a, b, rng.sample(every, min(n_links, len(every)))


def divisions(tree, ends, rooted):
    """Those of the links that the inner edges give. `ends` has each link's leaf in this tree."""
    everything, found = frozenset(range(len(ends))), set()
    for side in naive.splits(naive.restrict(tree, set(ends)), rooted):
        links = frozenset(link for link, end in enumerate(ends) if end in side)
        found.add(links if rooted or 0 in links else everything - links)
    return found


def linked(a, b, links, **options):
    return compare(naive.newick(a), naive.newick(b), links=links, null="permutation", **options)


@either_rooting
def test_the_statistic_follows_the_definition(rooted):
    rng, seen = random.Random(1), set()
    for _ in range(200):
        n = rng.randint(2, 12)
        a, b, links = random_case(rng, n, n, rng.randint(1, 4))
        if rng.random() < 0.8:  # trees that have much in common
            b = upper(naive.contract(a, rng, 0.2))
            links = sorted(
                {*links, *((x, x.upper()) for x in naive.leaves(a) if rng.random() < 0.9)}
            )
        in_a = divisions(a, [link[0] for link in links], rooted)
        in_b = divisions(b, [link[1] for link in links], rooted)
        result = linked(a, b, links, prune=True, rooted=rooted, draws=1)
        assert (result.shared_splits, result.distance) == (len(in_a & in_b), len(in_a ^ in_b))
        assert (result.n_leaves, result.max_distance) == (len(links), len(in_a) + len(in_b))
        seen.add(result.shared_splits)

        a, b = as_tree(naive.newick(a)), as_tree(naive.newick(b))
        for marks in shared_edges(next(Pairings(a, [b], True, links)), rooted):
            assert set(marks) - {0} == set(range(1, result.shared_splits + 1))
    assert seen >= {0, 1, 2}


@either_rooting
def test_the_null_matches_every_shuffle_of_both_trees(rooted):
    a, b = (("a", "b"), ("c", ("d", "e"))), ((("V", "W"), "X"), ("Y", "Z"))
    links = ["aV", "aW", "bW", "cX", "dY", "eZ", "eY"]
    of_a, of_b = (
        [
            divisions(tree, [order[naive.leaves(tree).index(link[end])] for link in links], rooted)
            for order in permutations(naive.leaves(tree))
        ]
        for end, tree in enumerate([a, b])
    )
    exact = Counter(len(x & y) for x, y in product(of_a, of_b))
    options = {"null": "permutation", "draws": 200_000, "rng": 0, "rooted": rooted}
    results = compare_many(naive.newick(a), [naive.newick(b)], links=map(tuple, links), **options)
    result = next(results)
    seen = results.last.null.counts
    assert set(np.flatnonzero(seen)) == set(exact)
    expected = np.array(list(exact.values())) * 200_000 / 120**2
    assert stats.chisquare(seen[list(exact)], expected).pvalue > 1e-3
    assert result.pvalue == (1 + seen[result.shared_splits :].sum()) / 200_001


def test_one_link_for_each_leaf_is_the_plain_test():
    a = "((((a,b),(c,d)),((e,f),(g,h))),(((i,j),(k,l)),((m,n),(o,p))));"
    b = "((((a,b),(e,g)),((c,d),(i,k))),(((f,m),(h,o)),((j,n),(l,p))));"
    options = {"null": "permutation", "draws": 100_000, "rng": 1}
    plain = compare(a, b, **options)
    result = compare(a, b.upper(), links={x: x.upper() for x in as_tree(a).labels}, **options)
    assert (result.distance, result.max_distance, result.n_leaves) == (22, 26, 16)
    assert result.shared_splits == plain.shared_splits
    assert result.pvalue == pytest.approx(plain.pvalue, abs=4 * (2 * 0.1 / 100_000) ** 0.5)


def test_unrelated_trees_are_rejected_no_more_often_than_they_should_be():
    rng = random.Random(2)
    pvalues = np.array(
        [
            linked(*random_case(rng, 12, 12, 9), prune=True, draws=199, rng=seed).pvalue
            for seed in range(600)
        ]
    )
    assert pvalues.min() < 0.1
    for level in 0.02, 0.05, 0.1, 0.25, 0.5:
        hits = int(np.sum(pvalues <= level))
        assert stats.binomtest(hits, 600, level, alternative="greater").pvalue > 0.01


def test_neither_the_direction_nor_the_order_of_the_table_matters():
    a, b, links = random_case(random.Random(3), 9, 9, 11)
    turned = [link[::-1] for link in links[::-1] + links]
    assert linked(a, b, links, prune=True, rng=1) == linked(a, b, turned, prune=True, rng=1)


def test_the_gophers(shared):
    folder = shared / "trees/links"
    trees = read_tree(folder / "Gopher2_phyml.newick"), read_tree(folder / "Lice_phyml.newick")
    links = read_pairs(folder / "GopherLice_HafnerMatrix.csv")
    options = {"null": "permutation", "draws": 99_999, "rng": 0}
    with pytest.warns(UserWarning, match=r"(?s)\(a\)'. Did .*bursariusA.*\(b\)'. Did .*bursariusB"):
        result = compare(*trees, links=links, prune=True, **options)
    assert (result.n_leaves, result.shared_splits) == (15, 1)
    assert result.pvalue == pytest.approx(0.11, abs=0.005)
    mended = [(host.replace(" (a)", "A").replace(" (b)", "B"), louse) for host, louse in links]
    result = compare(*trees, links=mended, **options)
    assert (result.n_leaves, result.shared_splits) == (17, 2)
    assert result.pvalue == pytest.approx(0.009, abs=0.001)


@pytest.mark.filterwarnings("ignore:The table", "ignore:No two edges")
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"null": "uniform"}, 'null="permutation"'),
        ({}, r"no link: 1 leaf of the first tree \('d'\), and 2 .*prune=True"),
        ({"links": [("a", "Q")]}, "No link joins"),
        ({"links": [("p", "Q")]}, "names no leaf"),
        ({"links": "links.csv"}, "read_pairs"),
        ({"links": ["aA"]}, "one is 'aA'"),
        ({"links": []}, "no pair"),
        ({"names": {"a": "A"}}, "not both"),
        ({"power": 1}, "branch lengths"),
    ],
)
def test_bad_links_are_refused(options, message):
    given = {"links": [("a", "A"), ("b", "B"), ("c", "B")], "null": "permutation"} | options
    with pytest.raises(InputError, match=message):
        compare("((a,b),c,d);", "((A,B),C,D);", **given)


def pairs_of(paired):
    ends = zip(paired.ends_a, paired.ends_b, strict=True)
    return {(paired.a.labels[i], paired.b.labels[j]) for i, j in ends}


def test_untangling_keeps_the_trees_and_the_links():
    rng = random.Random(4)
    for _ in range(10):
        a, b, links = random_case(rng, 10, 12, 16)
        a, b = as_tree(naive.newick(a)), as_tree(naive.newick(b))
        before = next(Pairings(a, [b], True, links))
        after = untangle(before)
        assert pairs_of(after) == set(links)
        for old, new in (before.a, after.a), (before.b, after.b):
            assert old.splits(rooted=True) == new.splits(rooted=True)
        ends = zip(after.ends_a.tolist(), after.ends_b.tolist(), strict=True)
        crossings = sum((p[0] - q[0]) * (p[1] - q[1]) < 0 for p, q in combinations(ends, 2))
        assert count_crossings(after) == crossings < count_crossings(before)


def test_equal_trees_untangle_wholly():
    a = shapes.yule(60, rng=0)
    b = a.ladderize()
    paired = next(Pairings(a, [b], False, None))
    assert count_crossings(paired) > count_crossings(untangle(paired)) == 0
