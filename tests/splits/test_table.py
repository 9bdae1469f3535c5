import random
import statistics
from collections import Counter

import numpy as np
import pytest

from rftree import InputError, as_tree, shapes
from rftree._kernels.splits.table import SplitTable
from rftree._splits.diagnostics import asdsf
from rftree._splits.table import Splits, Tally
from tests import naive


def sides_by_node(tree, rooted):
    """The side of each node's edge that lacks the least label, or the root."""
    labels = iter(tree.labels)
    below = [{next(labels)} if is_leaf else set() for is_leaf in tree.is_leaf]
    for node, parent in enumerate(tree.parents[:-1]):
        below[parent] |= below[node]
    least, everything = min(tree.labels), below[-1]
    return [
        frozenset(everything - side if least in side and not rooted else side)
        for side in below[:-1]
    ]


@pytest.mark.parametrize("hash_mask", [0, 3, 2**32 - 1])
@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("n", [2, 3, 4, 7, 12])
def test_equal_numbers_mean_equal_splits_whatever_the_hash(n, rooted, hash_mask):
    rng = random.Random(n)
    splits = Splits([f"t{leaf}" for leaf in range(n)], rooted)
    splits.table = SplitTable(n, rooted, hash_mask)
    seen = {}
    for _ in range(150):
        tree = as_tree(naive.newick(naive.random_tree(n, rng, rng.random() / 2)))
        *numbers, at_root = splits.number(tree).tolist()
        assert at_root == -1
        for number, side in zip(numbers, sides_by_node(tree, rooted), strict=True):
            assert seen.setdefault(side, number) == number
            assert (number >= n) == (1 < len(side) < n - 1 + rooted)
    assert len(set(seen.values())) == len(seen)
    for side, number in seen.items():
        if number >= n:
            assert {splits.labels[taxon] for taxon in splits.table.taxa(number)} == side


def test_trees_that_are_already_known_take_no_room():
    tree = shapes.caterpillar(50_000)
    splits = Splits(tree.labels)
    first = splits.number(tree)
    for _ in range(3):
        assert np.array_equal(splits.number(tree), first)
    assert splits.table.n_numbers == 2 * 50_000 - 3


def test_asdsf_matches_the_definition():
    rng = random.Random(2)
    chains = [[naive.random_tree(7, rng) for _ in range(size)] for size in (20, 30, 10)]
    splits = Splits([f"t{leaf}" for leaf in range(7)])
    found = []
    for chain in chains:
        tally, late = Tally(splits), Tally(splits)
        for number, tree in enumerate(chain):
            (tally if number < 4 else late).add(splits.number(as_tree(naive.newick(tree))))
        tally.merge(late)
        found.append(tally.frequencies())
    counts = [Counter(side for tree in chain for side in naive.splits(tree)) for chain in chains]
    rows = [
        [count[side] / len(chain) for count, chain in zip(counts, chains, strict=True)]
        for side in set().union(*counts)
    ]
    common = [row for row in rows if max(row) >= 0.1]
    assert len(common) < len(rows)
    assert asdsf(found) == pytest.approx(statistics.mean(map(statistics.stdev, common)), rel=1e-12)


@pytest.mark.parametrize("stem", ["", "seven_", "eight__", "a_name_of_more_than_two_words_"])
def test_text_is_numbered_as_its_tree_is(stem):
    rng = random.Random(3)
    splits = Splits([f"{stem}t{leaf}" for leaf in range(12)])
    for _ in range(30):
        text = naive.newick(naive.random_tree(12, rng, 0.2)).replace("t", f"{stem}t")
        text = text.replace(")", ":0.5)90")
        assert splits._number_plain_text(text).tolist() == splits.number(as_tree(text)).tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("((a,a),c,d);", "Duplicate"),
        ("((a,b),c,dd);", "leaves differ"),
        ("((a,b),c);", "leaves differ"),
        ("((a,b),c,d); (a,b,c,d);", "2 trees"),
        ("((a,b),c,d:x);", "not a number"),
        ("((a,b),c,d", "cut off"),
    ],
)
def test_faults_in_text_are_those_of_the_reader(text, message):
    with pytest.raises(InputError, match=message):
        Splits("abcd").number(text)


@pytest.mark.parametrize("text", ["(((a,b)),c,d);", "(('a',b),c,d);", " ((a, b),c,d)"])
def test_text_that_is_not_plain_takes_the_long_way(text):
    splits = Splits("abcd")
    assert splits.number(text).tolist() == splits.number("((a,b),c,d);").tolist()
