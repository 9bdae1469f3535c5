"""Other libraries' trees. With RFTREE_REQUIRE_INTEROP set, as in CI, none may be skipped."""

import importlib
import io
import math
import os
import subprocess
import sys

import pytest

from rftree import InputError, as_tree, compare, distance, distance_matrix, shapes
from rftree._tree import as_topology

READERS = {
    "dendropy": lambda m, text: m.Tree.get(data=text, schema="newick"),
    "ete3": lambda m, text: m.Tree(text),
    "ete4": lambda m, text: m.Tree(text),
    "Bio.Phylo": lambda m, text: m.read(io.StringIO(text), "newick"),
    "skbio": lambda m, text: m.TreeNode.read([text]),
    "cogent3": lambda m, text: m.make_tree(text),
    "treeswift": lambda m, text: m.read_tree_newick(text),
    "toytree": lambda m, text: m.tree(text),
}
WRITERS = {
    "dendropy": lambda tree: tree.as_string("nexus"),
    "ete3": lambda tree: tree.write(features=[]),
    "ete4": lambda tree: tree.write(),
    "Bio.Phylo": lambda tree: tree.format("newick"),
    "skbio": str,
    "cogent3": lambda tree: tree.to_json(),
    "treeswift": lambda tree: tree.newick(),
    "toytree": lambda tree: tree.write(),
}
TEXT = "((a:1,b:2)95:0.5,(c:1,d:1e-07,e:3)40:0.25,f:3);"

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::SyntaxWarning")


def load(library):
    if os.environ.get("RFTREE_REQUIRE_INTEROP") and (
        library != "ete3" or sys.version_info < (3, 13)
    ):
        return importlib.import_module(library)
    return pytest.importorskip(library, exc_type=ImportError)


def read(library, text):
    return READERS[library](load(library), text)


@pytest.mark.parametrize("library", READERS)
def test_labels_lengths_and_supports_are_kept_and_the_object_is_unchanged(library):
    theirs = read(library, TEXT)
    before = WRITERS[library](theirs)
    assert as_tree(theirs).to_newick() == TEXT
    assert as_tree(theirs).collapse(min_support=70).n_splits == 1
    assert compare(theirs, TEXT).distance == distance_matrix([TEXT, theirs])[0, 1] == 0
    assert WRITERS[library](theirs) == before


@pytest.mark.parametrize("library", READERS)
def test_nothing_is_invented(library):
    tree = as_tree(read(library, "(((a,b)),(c,d),e);"))
    assert tree.to_newick() == "((a,b),(c,d),e);"
    with pytest.raises(InputError, match="no supports"):
        tree.collapse(min_support=0.5)


@pytest.mark.parametrize("library", READERS)
def test_quotes_and_underscores_name_the_same_taxa(library):
    text = "(('x-y',b_c),(d,e),f);"
    assert distance(read(library, text), text) == 0


@pytest.mark.parametrize("library", sorted(READERS.keys() - {"skbio"}))
def test_supports_in_annotations(library):
    theirs = read(library, "((a:1,b:2):2[&&NHX:B=70],(c:1,d:1):2[&&NHX:B=20],e:1);")
    assert as_tree(theirs).to_newick() == "((a:1,b:2)70:2,(c:1,d:1)20:2,e:1);"


@pytest.mark.parametrize("library", ["dendropy", "Bio.Phylo", "cogent3", "treeswift", "toytree"])
def test_posteriors(library):
    theirs = read(library, "((a:1,b:2)[&rate=2,posterior=0.9]:2,c:1,d:1);")
    assert as_tree(theirs).to_newick() == "((a:1,b:2)0.9:2,c:1,d:1);"


@pytest.mark.parametrize("library", sorted(READERS.keys() - {"dendropy", "toytree"}))
def test_deep_trees(library):
    tree = shapes.caterpillar(3000)
    assert as_tree(read(library, tree.to_newick())) == tree


@pytest.mark.parametrize("library", ["ete3", "ete4", "Bio.Phylo", "skbio", "treeswift"])
def test_duplicate_labels_are_refused(library):
    with pytest.raises(InputError, match="Duplicate leaf label 'a'"):
        as_tree(read(library, "((a,b),a,c);"))


@pytest.mark.parametrize("library", ["ete4", "Bio.Phylo", "skbio", "cogent3", "treeswift"])
def test_missing_labels_are_refused(library):
    with pytest.raises(InputError, match="Leaf 2 has no label"):
        as_tree(read(library, "((a:1,:1),b,c);"))


def test_quotes_from_biopythons_nexus_reader():
    text = "#NEXUS\nbegin trees; tree t = (('a b',b),c,d); end;"
    assert as_tree(load("Bio.Phylo").read(io.StringIO(text), "nexus")).labels[0] == "a b"


def test_biopythons_nexus_reader_invents_no_lengths():
    text = "#NEXUS\nbegin trees; tree t = ((a,b),c,(d,e)); end;"
    tree = as_tree(load("Bio.Phylo").read(io.StringIO(text), "nexus"))
    assert tree.to_newick() == "((a,b),c,(d,e));"
    with pytest.raises(InputError, match="no inner branch lengths"):
        tree.collapse(min_length=0.01)


@pytest.mark.parametrize(
    "inner",
    ["[&posterior=0.9]:2", "[&rate=2,posterior=0.9]:2", ":2[&prob=0.9,rate=2]", ":2[&&NHX:B=0.9]"],
)
def test_treeswifts_parsed_params(inner):
    theirs = read("treeswift", f"((a:1,b:2){inner},c:1,d:1);")
    theirs.parse_params()
    assert as_tree(theirs).to_newick() == "((a:1,b:2)0.9:2,c:1,d:1);"


def test_dendropys_labels_on_edges():
    options = {"schema": "newick", "is_assign_internal_labels_to_edges": True}
    assert as_tree(load("dendropy").Tree.get(data=TEXT, **options)).to_newick() == TEXT


@pytest.mark.parametrize("library", ["dendropy", "Bio.Phylo", "treeswift"])
def test_a_sampled_ancestor_is_reported(library):
    with pytest.warns(UserWarning, match="'Fossil' .* is dropped"):
        assert as_tree(read(library, "((a,(b)Fossil),c,d);")).n_leaves == 4


def test_a_subtree_stands_alone():
    assert as_tree(read("ete4", TEXT).children[1]).labels == ("c", "d", "e")
    assert as_tree(read("Bio.Phylo", TEXT).root[1]).labels == ("c", "d", "e")


def test_names_weights_lists_and_subclasses():
    dendropy = load("dendropy")
    text = "#NEXUS\nbegin trees; tree best = [&W 1/4] ((a,b),c,d); tree b = ((a,c),b,d); end;"
    trees = dendropy.TreeList.get(data=text, schema="nexus", store_tree_weights=True)
    assert (as_tree(trees[0]).name, as_tree(trees[0]).weight) == ("best", 0.25)
    assert distance_matrix(trees)[0, 1] == 2
    assert as_tree(type("Mine", (dendropy.Tree,), {})(trees[1])).labels == ("a", "c", "b", "d")
    with pytest.raises(InputError, match="not TreeList"):
        as_tree(trees)
    with pytest.raises(InputError, match="not one tree"):
        distance_matrix(trees[0])


def test_a_cycle_is_refused():
    theirs = read("treeswift", TEXT)
    theirs.root.children[0].children.append(theirs.root)
    with pytest.raises(InputError, match="own ancestor"):
        as_tree(theirs)


def test_tskit():
    tskit = load("tskit")
    theirs = tskit.Tree.generate_random_binary(400, random_seed=1)
    ours, written = as_tree(theirs), as_tree(theirs.as_newick())
    assert ours.to_newick() == written.to_newick()
    with pytest.raises(InputError, match="not TreeSequence"):
        as_tree(theirs.tree_sequence)
    with pytest.raises(InputError, match="400 roots"):
        as_tree(theirs.tree_sequence.decapitate(0.5).first())


def test_only_tskits_samples_are_taxa():
    tskit = load("tskit")
    tables = tskit.Tree.generate_balanced(8).tree_sequence.dump_tables()
    tables.nodes.flags = [node in (0, 3, 4, 5, 7) for node in range(tables.nodes.num_rows)]
    simplified = tables.tree_sequence().simplify(filter_nodes=False).first()
    assert distance(tables.tree_sequence().first(), simplified.as_newick(), rooted=True) == 0
    tables.nodes[8] = tables.nodes[8].replace(flags=tskit.NODE_IS_SAMPLE)
    with pytest.warns(UserWarning, match="'n8' .* is dropped"):
        as_tree(tables.tree_sequence().first())


def test_import_is_light():
    heavy = {name.split(".")[0] for name in READERS} | {"tskit", "scipy", "matplotlib", "tqdm"}
    program = (
        "import sys, rftree; rftree.compare('(a,b,c,d);', '((a,b),c,d);'); print(*sys.modules)"
    )
    assert not heavy & set(
        subprocess.check_output([sys.executable, "-c", program], text=True).split()
    )


ANNOTATED = [
    ("[&posterior=95%]", 95),
    ("[&support=-1]", -1),
    ("[&prob=.5,posterior=9e-1]", 0.9),
    ("[&posterior=1-2,prob=0.5]", 0.5),
    ("[&label=80/NA/7]", 7),
    ("[&rate=2]", None),
    ("[95%]", 95),
    ("[2020-01-01]", None),
    ("[clade/1]", None),
    ("90%[&posterior=0.5]", 90),
    ("'90:g__Alpha'[&posterior=0.5]", 90),
    ("Aves[&posterior=0.5]", 0.5),
    ("H5N1/2[&posterior=0.5]", 0.5),
    ("1-2[&posterior=0.5]", 0.5),
]


@pytest.mark.parametrize(("inner", "support"), ANNOTATED)
@pytest.mark.parametrize("library", [None, "dendropy", "Bio.Phylo"])
def test_a_support_is_the_same_by_every_route(library, inner, support):
    text = f"((a,b){inner},c,d);"
    found = as_tree(read(library, text) if library else text).supports[2]
    assert found == support if support else math.isnan(found)


@pytest.mark.parametrize("library", READERS)
def test_a_topology_alone(library):
    assert as_topology(read(library, TEXT)).to_newick() == "((a,b),(c,d,e),f);"


def test_a_repeated_label_names_the_way_out():
    with pytest.raises(InputError, match="gene family"):
        as_tree(read("treeswift", "((a,b),a,c);"))
