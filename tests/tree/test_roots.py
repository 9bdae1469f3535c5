"""Outgroups in polytomies, fallback outgroups and midpoints."""

import pickle
import random
from io import StringIO
from itertools import combinations

import numpy as np
import pytest

import rftree
from rftree import InputError, InputWarning, Tree
from rftree._tree.tree import on_outgroup
from tests.helpers import node_sides
from tests.tree.test_edit import by_split, decorated


@pytest.mark.parametrize("seed", [5, 7, 9, 11])
def test_an_outgroup_is_taken_exactly_if_no_split_conflicts_with_it(seed):
    tree = decorated(seed)
    everything, sides = frozenset(tree.labels), node_sides(tree)[:-1]
    for size in range(1, tree.n_leaves):
        for group in map(frozenset, combinations(tree.labels, size)):
            rest = everything - group
            if any(s & group and s & rest and group - s and rest - s for s in sides):
                with pytest.raises(InputError, match="not one side of a split"):
                    tree.reroot(group)
                continue
            rooted = tree.reroot(group)
            assert {group, rest} <= set(node_sides(rooted, rooted=True))
            before, after = by_split(tree), by_split(rooted)
            for new in after[0].keys() - before[0].keys():
                assert new in (group, rest)
                assert after[0].pop(new) == 0
                assert np.isnan(list(after[1].pop(new))).all()
            assert after == before
            assert by_split(on_outgroup(tree, list(group), resolve=False)) == before


def depths(tree):
    found = np.zeros(len(tree.parents))
    for node in range(len(found) - 2, -1, -1):
        found[node] = found[tree.parents[node]] + tree.lengths[node]
    return dict(zip(tree.labels, found[tree.is_leaf].tolist(), strict=True))


@pytest.mark.parametrize("seed", range(2, 30))
def test_the_two_farthest_leaves_lie_on_either_side_of_the_midpoint(seed):
    tree = decorated(seed)
    if seed % 3 == 0:  # ties, and midpoints that fall on nodes
        tree = tree.with_lengths(random.Random(seed).choices([1, 2], k=len(tree.parents)))
    lengths, supports, *_ = by_split(tree)
    longest = max(
        sum(length for side, length in lengths.items() if (a in side) != (b in side))
        for a, b in combinations(tree.labels, 2)
    )
    rooted = tree.reroot_at_midpoint()
    assert max(depths(rooted).values()) == pytest.approx(longest / 2, rel=1e-12)
    assert by_split(rooted)[0] == pytest.approx(lengths)
    assert by_split(rooted)[1] == supports


@pytest.mark.parametrize("seed", range(6, 26, 2))
def test_the_midpoint_is_dendropys(seed):
    dendropy = pytest.importorskip("dendropy")
    tree = decorated(seed)
    theirs = dendropy.Tree.get(data=tree.to_newick(), schema="newick", preserve_underscores=True)
    theirs.reroot_at_midpoint()
    expected = {leaf.taxon.label: leaf.distance_from_root() for leaf in theirs.leaf_node_iter()}
    assert depths(tree.reroot_at_midpoint()) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a:1;", "a:1;"),
        ("(a:1,b:3);", "(b:2,a:2);"),
        ("(a:0,b:0,c:4);", "(c:2,(a:0,b:0):2);"),
        ("((a:1,b:3)9:1,c:1,d:2);", "(a:1,b:3,(c:1,d:2)9:1);"),
        ("(a:1e308,b:1e308,c:1);", "(a:1e+308,b:1e+308,c:1);"),
    ],
)
def test_midpoint(text, expected):
    found = Tree.from_newick(text).reroot_at_midpoint()
    assert (depths(found), found.n_splits) == (
        depths(wanted := Tree.from_newick(expected)),
        wanted.n_splits,
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(a,b,c);", "has no lengths"),
        ("(a:1,b,c:1);", "1 edge has no length"),
        ("(a:1,b:-1,c:-1);", "2 edges have a negative length"),
        ("(a:0,b:0,c:0);", "Every length is 0"),
    ],
)
def test_midpoint_refuses(text, message):
    with pytest.raises(InputError, match=message):
        Tree.from_newick(text).reroot_at_midpoint()


def test_fallbacks():
    genes = "(a,b,(x,y)); (a,x,(b,y)); (a,b,(c,d));"
    with pytest.raises(InputError, match="Tree 3: No fallback") as caught:
        list(rftree.reroot_trees(genes, ["x", "y"], fallbacks=["y"]))
    assert caught.value.index == 2
    with pytest.warns(InputWarning) as warned:
        found = list(rftree.reroot_trees(genes, ["x", "y"], fallbacks=["y"], otherwise="drop"))
    assert [tree.to_newick() for tree in found] == ["((x,y),(a,b));", "(y,(b,(a,x)));"]
    ends = [str(warning.message).partition("which is ")[2] for warning in warned]
    assert ends == ["rooted on 'y': tree 2.", "left out: tree 3."]


def test_the_mark_of_a_rooted_tree_survives_edits_and_pickles():
    tree = rftree.read_tree(StringIO("[&R] ((a:1,b:1)9:1,(c:1,d:3):1);"))
    edited = tree.reroot("a").restrict("abc"[i] for i in range(3)).ladderize().relabel({"a": "x"})
    assert pickle.loads(pickle.dumps(edited.reroot_at_midpoint())).marked_rooted
    assert not Tree.from_newick(tree.to_newick()).marked_rooted


def test_joined_edges_may_not_overflow():
    with pytest.raises(InputError, match="largest length"):
        Tree.from_newick("((a:1e308,b):1e308,c,d);").restrict(["a", "c", "d"])
