"""Newick and NEXUS, as our reader and DendroPy's read them back."""

from io import StringIO

import numpy as np
import pytest

import rftree
from rftree import InputError, Tree


def nexus(trees, **options):
    return "\n".join(rftree.format_trees(trees, format="nexus", **options))


def test_digits_round_huge_lengths_but_never_to_infinity():
    tree = Tree.from_newick("(a:1.2345e200,b:1.7e308);")
    assert tree.to_newick(digits=1) == "(a:1e+200,b:1.7e+308);"


def test_digits_round_numbers_and_leave_names():
    text = "((1.23456:1.23456e-9,b:99.96)80.55/95:1234.5,(c,d)v1.2345,(e,f)0.99996,(g,h)12345);"
    rounded = "((1.23456:1.23e-09,b:100)80.5/95:1234,(c,d)v1.2345,(e,f)1,(g,h)12345);"
    assert Tree.from_newick(text).to_newick(digits=3) == rounded
    assert Tree.from_newick(text).to_newick(digits=999) == Tree.from_newick(text).to_newick()
    with pytest.raises(InputError, match="digits must be at least 1"):
        Tree.from_newick(text).to_newick(digits=0)


def test_with_lengths():
    tree = Tree.from_newick("(a:1,b,c);")
    assert tree.with_lengths([None, 2, np.nan, 4]).to_newick() == "(a,b:2,c):4;"
    for wrong, message in ([1], "4 nodes, but 1 lengths"), ([np.inf] * 4, "infinite"):
        with pytest.raises(InputError, match=message):
            tree.with_lengths(wrong)


@pytest.mark.parametrize(
    "leaves",
    [
        [["a", "o'k", "x y", "[z]"], ["a", "end", "tree", "木"]],
        [["3", "1", "2", "9"], ["2", "1", "4", "a"]],
        [["a", "b", "c", "d"], ["2", "a", "1", "e"], ["a", "b", "c", "d"]],
    ],
)
def test_nexus_reads_back(leaves):
    dendropy = pytest.importorskip("dendropy")
    parents, supports = [2, 2, 5, 5, 5, -1], [None, None, "80/95", None, None, None]
    trees = [
        Tree.from_parents(
            parents, labels, lengths=range(6), supports=supports, name=name, weight=weight
        )
        for labels, name, weight in zip(leaves, ["it's = 1", "a*", "7"], [0.5, 1, 0], strict=False)
    ]
    text = nexus(trees, annotations=[{"height": range(6)}] * len(trees))
    assert rftree.read_trees(StringIO(text)) == trees
    theirs = dendropy.TreeList.get(data=text, schema="nexus")
    assert [[leaf.taxon.label for leaf in tree.leaf_node_iter()] for tree in theirs] == leaves


def test_annotations_stand_on_their_nodes():
    dendropy = pytest.importorskip("dendropy")
    notes = {"height": [0, np.nan, 1 / 3], "height_95%_HPD": [[np.nan] * 2] * 2 + [[0.25, 2 / 3]]}
    text = nexus(["(a:1,b:1);"], annotations=[notes], digits=2, rooted=True)
    tree = dendropy.Tree.get(data=text, schema="nexus")
    found = [node.annotations.values_as_dict() for node in tree.postorder_node_iter()]
    assert found == [{"height": "0"}, {}, {"height": "0.33", "height_95%_HPD": ["0.25", "0.67"]}]
    assert tree.is_rooted


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"annotations": [{"a]": [1, 2, 3]}]}, "one word"),
        ({"annotations": [{"a": [1, 2]}]}, "3 nodes"),
        ({"annotations": {"a": [1, 2, 3]}}, "must be lists"),
        ({"annotations": []}, "more trees than annotations"),
    ],
)
def test_bad_annotations(options, message):
    with pytest.raises(InputError, match=message):
        nexus(["(a,b);"], **options)
