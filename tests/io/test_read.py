import gzip
import io
import json
import subprocess
import sys
import tracemalloc
from collections import deque

import dendropy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rftree import InputError, Tree, as_tree, distance, iter_trees, read_tree, read_trees, shapes
from rftree._base.labels import taxa_of
from tests import fuzz_reader
from tests.helpers import DATA, MANIFEST, REAL, needs_plain_memory

DIALECTS = DATA / "dialects"
CASES = json.loads((DIALECTS / "cases.json").read_text("utf-8"))
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=300)

NEXUS = """#NEXUS
[a [nested] comment; with 'one quote]
Begin Taxa; Dimensions ntax=4; TaxLabels 'Müller''s frog' b c d; End;
begin paup; set x='end; begin trees;'; end;
BEGIN TREES;
  Translate 1 'Müller''s frog', 2 b,
    3 c, 4 d;
  TREE * 'first one' [&lnP=-3] = [&U] [&W 1/4] ((1:1,2:2e-1)[&posterior=0.5]:3,3,4);
  tree second=(1,(2,3),4);
END;
"""
WRITTEN = ["(('Müller''s frog':1,b:0.2)0.5:3,c,d);", "('Müller''s frog',(b,c),d);"]


def newicks(data):
    return [tree.to_newick() for tree in read_trees(io.BytesIO(data))]


@pytest.mark.parametrize("case", [c for c in CASES if "trees" in c], ids=lambda case: case["file"])
def test_valid_dialects(case):
    trees = read_trees(DIALECTS / case["file"])
    assert len(trees) == len(case["trees"])
    for tree, text in zip(trees, case["trees"], strict=True):
        expected = dendropy.Tree.get(
            data=text,
            schema="newick",
            preserve_underscores=True,
            taxon_namespace=dendropy.TaxonNamespace(is_case_sensitive=True),
            case_sensitive_taxon_labels=True,
        )
        assert sorted(tree.labels) == sorted(taxon.label for taxon in expected.taxon_namespace)
        clades = {frozenset(leaf.taxon.label for leaf in node.leaf_iter()) for node in expected}
        assert tree.splits(rooted=True) == {c for c in clades if 1 < len(c) < tree.n_leaves}


FAULTS = {
    "err_unclosed.nwk": "line 1, column 31: Unbalanced brackets",
    "err_duplicate.nwk": "line 1, column 17: Duplicate leaf label 'ant'",
    "err_empty_label.nwk": "line 1, column 33: Leaf 4 has no label",
    "err_open_quote.nwk": "line 1, column 7: This quote is never closed",
    "err_empty.nwk": "empty",
    "err_fasta.fa": "FASTA",
    "err_cut_off.t": "tree 3, line 14, column 80: The text is cut off",
    "err_translate_missing.nex": "line 11, column 26: Leaf '7' is not in the TRANSLATE table",
    "err_hybrid.enwk": "line 1, column 12: This is a network",
    "err_decimal_comma.nwk": "line 1, column 7: .* decimal comma",
}


@pytest.mark.parametrize("file", [case["file"] for case in CASES if "error" in case])
def test_bad_dialects(file):
    with pytest.raises(InputError, match=f"{file}.*{FAULTS[file]}"):
        read_trees(DIALECTS / file)


@pytest.mark.parametrize("entry", MANIFEST, ids=lambda entry: entry["file"])
def test_real_files(entry):
    trees = read_trees(REAL / entry["file"])
    found = len(trees), trees[0].n_leaves, trees[0].n_splits, trees[0].is_binary
    assert found == tuple(entry[key] for key in ("trees", "leaves", "internal_edges", "binary"))


def test_beast_and_paup_agree_on_the_pythons(shared):
    files = "pythonidae.beast.summary.tre", "pythonidae.mle.nex"
    assert distance(*(read_tree(REAL / file) for file in files)) == 0


def test_the_supertree_sets(shared):
    sizes = {"seabirds": 7, "marsupials": 158, "placental": 726, "song_mammals": 424, "cpl": 39}
    files = list((shared / "trees/supertree").rglob("*.nwk"))
    assert len(files) > len(sizes)
    for file in files:
        assert len(read_trees(file)) == sizes.get(file.stem, 1)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "latin-1"]
)
def test_however_a_file_is_saved(encoding, newline, pack):
    for text in NEXUS, "2\n" + "\n\n".join(WRITTEN):
        assert newicks(pack(text.replace("\n", newline).encode(encoding))) == WRITTEN


def test_names_weights_and_open_files():
    file = io.StringIO(NEXUS)
    assert [(t.name, t.weight) for t in read_trees(file)] == [("first one", 0.25), ("second", 1)]
    assert not file.closed


@pytest.mark.parametrize(
    "text",
    [
        "((a,b),c,d)",
        "4 1\n((a,b),c,d);",
        "# (a remark)\ngene1: ((a,b),c,d);",
        "Best tree (ML, second run)\n((a,b),c,d);",
        "Model (GTR,G4)\nML tree (Smith et al., 2020);\n((a,b),c,d);",
        "tree t = ((a,b),c,d);\nEND;",
        "'COI (partial)' ((a,b),c,d);",
        "gene1 (ML): ((a,b),c,d);",
        "#NEXUS\nbegin trees;\n# names\ntranslate 1 a, X b;\n// best\ntree t=((1,x),c,d);",
        "#NEXUS begin taxa; taxlabels a b c d; end; begin trees; tree t=((A,B),c,d);",
        "#NEXUS begin taxa; title 'Set 1'; taxlabels a b c d; end; begin taxa; title x; "
        "taxlabels w x y z; end; begin trees; link characters=m taxa=set_1; tree t=((1,2),3,4);",
        "tree one = [&R] ((a,b),c,d);",
        "( ( a , b ) ,\n\tc ,\xa0d ) ;",
        "((\u2018a\u2019,\u201cb\u201d),\"c\",'d');",
        "((a #1,b) $2,c,d);",
        "(((a),b),c,d);;\n\n",
        "#nexus\nbegin taxa; taxlabels a b c d; end; begin trees; tree t = ((1,2),3,4); end;",
    ],
)
def test_as_people_type_it(text):
    assert newicks(text.encode()) == ["((a,b),c,d);"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"(a,b,c);\n((a,b),c", "Tree 2, line 2, column 9: The text is cut off"),
        (b"((a,b),c));", "this '\\)' has no '\\('"),
        (b"(a,b),c;", "comma lies outside"),
        (b"(a,,c);", "Leaf 2 has no label"),
        (b"(a_b,'a b',c);", "Duplicate leaf label 'a b', the same taxon as 'a_b'"),
        (b"(a:0,1,b:0,25,c:1,5);", "decimal comma"),
        (b"(a:x,b,c);", "'x' is not a number"),
        (b"(a,'b,c);", "quote is never closed"),
        (b"(a,b[,c);", "comment that is never closed"),
        (b"[&W -1] (a,b,c);", "weight must be"),
        (b"[&W 1/0] (a,b,c);", "weight must be"),
        (b"((a,(b)#H1),(#H1,c));", "network"),
        (b">a\nACGT\n>b\nACGT\n", "FASTA"),
        (b"2 4\na ACGT\nb ACGT\n", "PHYLIP alignment"),
        (b"<?xml version='1.0'?>\n<phyloxml>", "phyloXML"),
        (b"<?xml version='1.0'?>\n<nex:nexml>", "NeXML"),
        (b"#NEXUS\nbegin data; matrix a ACGT; end;", "alignment but no TREES"),
        (b"#NEXUS\nbegin trees; translate 1 a, 2 b; tree t = (1,2,3);", "not in the TRANSLATE"),
        (b"#NEXUS\nbegin trees;\nbest one\ntree t=(a,b,c);", "Line 3.* runs into the next command"),
        ("(a,b,c);\r\n".encode("utf-16") + b"(a,c,b);\r\n", "goes on in another encoding"),
        (gzip.compress(b"(a,b,c);" * 999)[:-20], "gzip data is cut off"),
        (b"(" + b"\x80" * 4000 + b",b);", "more than 10,000 bytes"),  # found by the fuzzer
        (b"(" + b"a" * 10_001 + b",b);", "more than 10,000 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_are_named(data, message):
    with pytest.raises(InputError, match=message):
        newicks(data)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_fault_is_placed_far_into_a_file(newline):
    text = f"(é,b,c);{newline}" * 20_000 + "(é,b,c);" * 20_000 + "(a,,c);"
    with pytest.raises(InputError, match="Tree 40,001, line 20001, column 160004: Leaf 2"):
        newicks(text.encode())


def test_a_small_tree_among_named_ones_is_no_title():
    text = "g1 ((a,b),c,d)\ng2 (Homo sapiens,b,c,d)\ng3\t(a:0.1);\n"
    assert [tree.name for tree in read_trees(io.StringIO(text))] == ["g1", "g2", "g3"]
    assert as_tree(as_tree("'end';").to_newick()).labels == ("end",)


def test_one_tree_is_never_picked_silently():
    with pytest.raises(InputError, match=r"holds 2 trees.*index="):
        read_tree(io.StringIO(NEXUS))
    with pytest.raises(InputError, match="holds 2 trees"):
        as_tree("(a,b,c);(a,b,d);")
    with pytest.raises(InputError, match="only 2 trees"):
        read_tree(io.StringIO(NEXUS), index=2)
    assert read_tree(io.StringIO(NEXUS), index=1).name == "second"


def test_paths_and_text_are_not_confused(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_tree(tmp_path / "absent.nwk")
    with pytest.raises(InputError, match="folder"):
        read_tree(tmp_path)
    with pytest.raises(InputError, match="text, not a path"):
        read_tree("(a,b,c);")
    with pytest.raises(InputError, match="looks like a path"):
        as_tree("trees/species.nwk")


@needs_plain_memory
@pytest.mark.slow
@pytest.mark.parametrize("filler", [b"(", b" ", b"(a,", b"a", b"[", b"a\n", b"\0"])
def test_a_gzip_bomb_is_refused_within_a_gigabyte(filler, tmp_path):
    path = tmp_path / "bomb.gz"
    path.write_bytes(gzip.compress(filler * 2**22) * 1000)
    cap = "import resource; resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))"
    program = f"{cap}\nimport rftree\nrftree.read_trees({str(path)!r})"
    environment = {"OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, env=environment)
    assert run.stderr.splitlines()[-1].startswith(b"rftree.errors.InputError")


def test_iter_trees_streams():
    file = io.BytesIO((shapes.yule(100, rng=0).to_newick() + "\n").encode() * 10_000)
    next(iter_trees(file))
    assert file.tell() < len(file.getvalue()) / 20
    file.seek(0)
    tracemalloc.start()
    deque(iter_trees(file), maxlen=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(file.getvalue()) / 5


@st.composite
def labelled_trees(draw):
    text = st.text(
        st.characters(codec="utf-8") | st.sampled_from("'\"()[]{}\\:;, _\t\n#1."), min_size=1
    )
    labels = draw(st.lists(text, min_size=2, max_size=7, unique_by=lambda s: taxa_of([s])))
    parents = shapes.uniform(len(labels), rng=draw(st.integers(0, 99))).parents
    length = st.none() | st.floats(allow_nan=False, allow_infinity=False)
    support = st.none() | st.integers(0, 100) | text
    lengths, supports = ([draw(kind) for _ in parents] for kind in (length, support))
    return Tree.from_parents(parents, labels, lengths=lengths, supports=supports)


@pytest.mark.filterwarnings("ignore:.*line break")
@seeded
@given(labelled_trees())
def test_round_trip(tree):
    assert as_tree(tree.to_newick()) == tree == read_tree(io.BytesIO(tree.to_newick().encode()))


@seeded
@given(labelled_trees().filter(lambda tree: not set(tree.labels) & set("(),:;")))
def test_dendropy_reads_the_labels_that_we_write(tree):
    theirs = dendropy.Tree.get(
        data=Tree.from_parents(tree.parents, tree.labels).to_newick(),
        schema="newick",
        preserve_underscores=True,
        taxon_namespace=dendropy.TaxonNamespace(is_case_sensitive=True),
        case_sensitive_taxon_labels=True,
    )
    assert tuple(leaf.taxon.label for leaf in theirs.leaf_node_iter()) == tree.labels


@settings(seeded, max_examples=150)
@given(st.sampled_from(fuzz_reader.samples()), st.randoms(use_true_random=False))
def test_a_mutated_file_gives_trees_or_an_input_error(data, rng):
    result = fuzz_reader.check(fuzz_reader.mutate(data, rng, [data, NEXUS.encode()]))
    assert isinstance(result, str) or all(isinstance(tree, Tree) for tree in result)
