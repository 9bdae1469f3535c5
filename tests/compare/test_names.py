from io import StringIO

import pytest

from rftree import InputError, compare, compare_many, read_pairs, relabel_trees
from rftree._compare import comparison

pytestmark = pytest.mark.filterwarnings("error")

HOSTS = "(('gopher ',mouse),rat,(vole,hare));"
LICE = "((L1,L2),L3,(' L4',L5));"
TABLE = [("L1", "gopher"), ("L2 ", "mouse"), ("L3", " rat"), ("L4", "vole"), ("L5", "hare")]


@pytest.mark.parametrize("step", [1, -1])
def test_a_table_pairs_leaves_either_way_round_whatever_spaces_end_a_name(step):
    result = compare(HOSTS, LICE, names=[pair[::step] for pair in TABLE])
    assert (result.n_leaves, result.distance, result.shared_splits) == (5, 0, 2)


def test_names_that_match_no_leaf_are_listed_with_the_nearest_label():
    table = [("L1", "gophre"), *TABLE[1:], ("L9", "mole")]
    with pytest.warns(UserWarning, match="3 names") as caught:
        assert compare(HOSTS, LICE, names=table, prune=True).n_leaves == 4
    listed = str(caught[0].message).split("\n  ")[1:]
    assert listed == ["'gophre'. Did you mean 'gopher '?", "'L9'", "'mole'"]


def test_a_header_is_named_as_one():
    with pytest.warns(UserWarning, match=r"\('bug', 'beast'\) .* header") as caught:
        compare(HOSTS, LICE, names=[("bug", "beast"), *TABLE])
    assert len(caught) == 1
    assert compare(HOSTS, LICE, names=[("louse", "host"), *TABLE]).distance == 0  # with no warning


def test_a_name_that_only_a_late_tree_has_is_no_fault(monkeypatch):
    monkeypatch.setattr(comparison, "_SAMPLE_LEAVES", 1)
    others = 3 * ["((L1,L2),L3,L4);"]
    assert len(list(compare_many(HOSTS, [*others, LICE], names=TABLE, prune=True))) == 4
    with pytest.warns(UserWarning, match=r"1 name .*\n.*'L5'"):
        list(compare_many(HOSTS, others, names=TABLE, prune=True))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([*TABLE, ("L1", "rat")], "pairs 'L1' with both 'gopher' and 'rat'.*links="),
        ([("L1", "mouse"), *TABLE[1:]], "'L1' and 'L2' are both paired with 'mouse'.*links="),
        ([("x", "y"), ("z", "w")], "column of 'x', 'z' names no leaf"),
    ],
)
def test_a_table_that_is_not_one_to_one_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        compare(HOSTS, LICE, names=table)


def test_trees_are_relabelled_one_by_one():
    names = {"a": "ant", "bees": "Apis", "c": "ant"}
    trees = relabel_trees(["(a,bee,x);", "('c ',x,y);"], names)
    assert [next(trees).labels, next(trees).labels] == [("ant", "bee", "x"), ("ant", "x", "y")]
    with pytest.warns(UserWarning, match="'bees'. Did you mean 'bee'"):
        assert list(trees) == []
    with pytest.raises(InputError, match="Tree 1: 'a' and 'c' are both paired with 'ant'"):
        list(relabel_trees(["(a,c,x);"], names))


def test_a_name_belongs_to_the_leaf_that_is_spelled_like_it():
    (tree,) = relabel_trees(["(a_,a,b_);"], {"a": "x", "b": "y"})
    assert tree.labels == ("a_", "x", "y")
    with pytest.raises(InputError, match="fits 'a ', ' a' alike"):
        list(relabel_trees(["('a ',' a',b);"], {"a": "x"}))


def test_the_leaves_tell_whether_a_first_row_is_a_header():
    names = read_pairs(StringIO("sample,taxon\na,x\n"))
    assert names == [("a", "x")]
    (tree,) = relabel_trees(["(a,b,c);"], names)
    _, late = relabel_trees(["(a,b,c);", "(a,b,sample);"], names)
    assert (tree.labels, late.labels) == (("x", "b", "c"), ("x", "b", "taxon"))
    with pytest.warns(UserWarning, match=r"1 name .*\n.*'taxon'. Did you mean 'taxon1'"):
        compare("(x,b,c,taxon1);", "(a,b,c,sample);", names=names, prune=True)


def test_a_header_may_share_a_name_with_a_pair():
    names = read_pairs(StringIO("old,new\na,x\nb,new\n"))
    assert compare("(x,new,c);", "(a,b,c);", names=names).n_leaves == 3


def test_a_leaf_with_an_unseen_character_matches_its_copy_in_a_table():
    names = read_pairs(StringIO("a\xa01,x\u200b1\nb,y\n"))
    assert compare("(x\u200b1,y,c);", "(a\xa01,b,c);", names=names).n_leaves == 3
