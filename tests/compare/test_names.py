import pickle
import re
from io import StringIO

import pytest

from rftree import InputError, as_tree, compare, compare_many, read_pairs, relabel_trees
from rftree._leaves import Renaming, Taxa, renamed_with, renaming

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
    monkeypatch.setattr(renaming, "SAMPLE_LEAVES", 1)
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


def labels_of(trees):
    return [" ".join(tree.labels) for tree in trees]


def test_a_table_may_have_the_old_names_second():
    table = [("Pinus", "p1"), ("Pinus", "p2"), ("Rosa", "r1"), ("Tilia", "Tilia")]
    genes = ["(p1,r1,Tilia);", "(p2,r1,x);"]
    for rows in table, table[1:], [row[::-1] for row in table]:
        assert labels_of(relabel_trees(genes, rows))[1] == "Pinus Rosa x"
    with pytest.raises(InputError, match="names no leaf"):  # a dict has a direction
        list(relabel_trees(genes, {"Rosa": "r1"}))


def test_synonyms_are_not_turned_round_because_the_new_names_are_commoner(monkeypatch):
    trees, synonyms = ["(new,x,y);"] * 3 + ["(old,x,y);"], [("old", "new")]
    assert set(labels_of(relabel_trees(trees, synonyms))) == {"new x y"}
    monkeypatch.setattr(renaming, "SAMPLE_LEAVES", 4)
    with pytest.raises(InputError, match=r"Tree 4: The earlier trees .* 'old', from the first"):
        list(relabel_trees(trees, synonyms))


def test_a_pattern_gives_its_first_group():
    pattern = re.compile(r"^(\w+)@")
    with pytest.warns(UserWarning, match="no name in 'out'"):
        assert labels_of(relabel_trees(["(a@1,b@1,out);"], pattern)) == ["a b out"]
    assert Renaming(pattern).labels(["a@1", "a@2"]) == ("a", "a")
    for bad, message in ("@", "group in parentheses"), ("(#)", "in no leaf"), ("(@)", "both"):
        with pytest.raises(InputError, match=message):
            list(relabel_trees(["(a@1,b@1,c);"], re.compile(bad)))


@pytest.mark.parametrize(
    "names",
    [re.compile("(.*)_"), [("A_a", "A_a_1"), ("B_b", "B_b_1")], {"A_a_1": "A_a", "B_b_1": "B_b"}],
)
@pytest.mark.parametrize("reference", ["(A_a,B_b);", "(A_a_1,B_b_1);"])
def test_a_reference_is_renamed_only_if_it_has_the_old_names(names, reference):
    tree, genes = renamed_with(as_tree(reference), [as_tree("(B_b_1,A_a_1);")], names)
    assert labels_of([tree, *genes]) == ["A_a B_b", "B_b A_a"]


def test_taxa_are_numbered_however_they_are_spelled():
    taxa = Taxa(["a b", "\xe9"])
    assert taxa.find(["e\u0301", "a_b", "c"]).tolist() == [1, 0, -1]
    assert taxa.add(["c d", "a_b", "c_d"]).tolist() == [2, 0, 2]
    assert pickle.loads(pickle.dumps(taxa)).labels == ["a b", "\xe9", "c d"]
