import random

import numpy as np
import pytest

from rftree import InputError, Tree, shapes
from tests import naive
from tests.helpers import node_sides


def decorated(seed):
    """A random tree in which each split has its own whole length and support."""
    rng = random.Random(seed)
    nested = naive.random_tree(seed // 2 + 2, rng, polytomies=0.3 * (seed % 2))
    tree = Tree.from_newick(naive.newick(nested))
    sides = node_sides(tree)
    supports = {side: rng.randrange(10**6) for side in sides}
    return Tree.from_parents(
        tree.parents,
        tree.labels,
        lengths=[rng.randrange(10**6) for _ in sides[:-1]] + [None],
        supports=[supports[side] for side in sides],
        name="gene",
        weight=2,
    )


def by_split(tree):
    """The length of each split of the unrooted tree, and the supports of the non-trivial ones."""
    lengths, supports = {}, {}
    for node, side in enumerate(node_sides(tree)[:-1]):
        lengths[side] = lengths.get(side, 0) + tree.lengths[node]
        if 1 < len(side) < tree.n_leaves - 1:
            supports.setdefault(side, set()).add(tree.supports[node])
    return lengths, supports, tree.name, tree.weight


@pytest.mark.parametrize("seed", range(30))
def test_rerooting_anywhere_leaves_each_support_and_length_on_its_split(seed):
    tree = decorated(seed)
    everything = frozenset(tree.labels)
    for side in node_sides(tree)[:-1]:
        for outgroup in (side, everything - side):
            rooted = tree.reroot(outgroup)
            assert by_split(rooted) == by_split(tree)
            below_root = np.flatnonzero(rooted.parents == len(rooted.parents) - 1)
            clades = {node_sides(rooted, rooted=True)[node] for node in below_root}
            assert clades == {outgroup, everything - outgroup}
            assert rooted.reroot(outgroup) == rooted


@pytest.mark.parametrize(
    ("text", "outgroup", "expected"),
    [
        ("((a,b)9:2,c,d)top:7;", ["c", "d"], "((c,d)9:1,(a,b)9:1);"),
        ("((a,b)Apes,c,d);", ["a", "b"], "((a,b)Apes,(c,d));"),
        ("((a,b)60,(c,d)80/90);", "a", "(a,(b,(c,d)80/90));"),
        ("(a:1,(b,(c,d)70)99:2);", "d", "(d,(c,(b,a:3)70));"),
        ("(a:1,(b,c):5);", "a", "(a:1,(b,c):5);"),
        ("(x,y,'a b');", "a_b", "('a b',(x,y));"),
    ],
)
def test_reroot(text, outgroup, expected):
    assert Tree.from_newick(text).reroot(outgroup).to_newick() == expected


@pytest.mark.parametrize(
    ("outgroup", "message"),
    [
        ("Homo_sapien", "no leaf named 'Homo_sapien' for the outgroup. Did you mean 'Homo_sapi"),
        (["b", "c"], "not one side of a split: .* also holds 'Homo_sapiens'\\."),
        (["c", "d"], "not one side of a split: .* also holds 'e', 'f'\\."),
        (["Homo sapiens", *"bcdef"], "every leaf"),
        ([], "at least one leaf"),
        (None, "outgroup must be a list"),
    ],
)
def test_reroot_refuses(outgroup, message):
    with pytest.raises(InputError, match=message):
        Tree.from_newick("(((Homo_sapiens,b),c),d,e,f);").reroot(outgroup)


@pytest.mark.parametrize("seed", range(30))
def test_ladderize_sorts_children_and_changes_nothing_else(seed):
    tree = decorated(seed)
    ladder = tree.ladderize()
    assert by_split(ladder) == by_split(tree)
    assert ladder.splits(rooted=True) == tree.splits(rooted=True)
    assert ladder.ladderize() == ladder
    sizes = np.array([len(clade) for clade in node_sides(ladder, rooted=True)])
    for parent in set(ladder.parents):
        assert (np.diff(sizes[ladder.parents == parent]) >= 0).all()


def test_deep_trees_are_edited_without_recursion():
    assert shapes.caterpillar(20_000).reroot("t0").ladderize().labels[:3] == ("t0", "t1", "t2")


def test_with_supports_ignores_leaves_and_the_root():
    tree = Tree.from_newick("((a,b)old,(c,d)1,(e,f)2)root;")
    values = np.array([1, 1, 0.1, 1, 1, np.nan, 1, 1, 100, 1], np.float32)
    assert tree.with_supports(values).to_newick() == "((a,b)0.1,(c,d),(e,f)100);"
    with pytest.raises(InputError, match="10 nodes, but 3 supports"):
        tree.with_supports([1, 2, 3])
    for wrong in np.inf, True, [80, 95]:
        with pytest.raises(InputError, match="support of node 2 must be a finite number"):
            tree.with_supports([wrong] * 10)
