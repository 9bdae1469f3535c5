"""The arguments that name trees, through commands that take them."""

import io
from argparse import Namespace
from pathlib import Path

import pytest

from rftree import InputError, as_tree
from rftree._cli import main
from rftree._cli.inputs import check_outgroup
from tests.cli.samples import OTHERS


@pytest.fixture
def genes():
    Path("genes").mkdir()
    for name in "g10.nwk", "g9.nwk":
        Path("genes", name).write_text(OTHERS)


def test_a_folder_and_a_pipe_each_have_their_burnin(genes, rows, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(OTHERS.encode())))
    found = rows("compare six.nwk genes - --burnin 0.75")
    assert [(Path(row["file"]).name, row["tree"]) for row in found] == [
        ("g9.nwk", 4),
        ("g10.nwk", 4),
        ("-", 4),
    ]


def test_an_output_never_replaces_a_file_in_an_input_folder(genes, run):
    assert "this is an input" in run("consensus genes -o genes/g9.nwk", 2)
    assert Path("genes/g9.nwk").read_text() == OTHERS


def test_an_empty_folder(run):
    Path("empty").mkdir()
    assert "empty: The folder holds no file" in run("consensus empty", 2)


def test_support_key(run):
    Path("t.nwk").write_text("((a,b)90/10,(c,d)10/90,e);")
    tree = as_tree(run("consensus t.nwk --support-key 1 --min-support 50"))
    assert tree.splits() == {frozenset("ab")}
    assert "--support-key" in run("consensus t.nwk --support-key pp1", 2)


def test_each_tree_is_rooted_on_the_outgroup_that_it_has(rows, run):
    Path("t.nwk").write_text("(a,b,(c,(d,e)));\n(a,b,(c,d));\n")
    line = "compare six.nwk t.nwk --rooted --prune --outgroup"
    assert [row["distance"] for row in rows(f"{line} a,b")] == [2, 0]
    assert "t.nwk, tree 2" in run(f"{line} e,f", 2)


def test_a_comma_in_the_outgroups_own_label(run):
    Path("t.nwk").write_text("((a,'b,c'),b,(c,d));")
    assert run("consensus t.nwk --outgroup b,c").startswith("('b,c',")


@pytest.mark.filterwarnings("default")
def test_an_outgroup_that_no_tree_has(capsys):
    assert main(["matrix", "others.nwk", "--rooted", "--outgroup", "a,typo"]) == 0
    assert "No tree has 'typo' of the outgroup" in capsys.readouterr().err


def test_an_outgroup_is_checked_before_a_long_job():
    check_outgroup(Namespace(outgroup=["a,b", "c"]), list("abcd"))
    with pytest.raises(InputError, match="no leaf named 'x'"):
        check_outgroup(Namespace(outgroup=["a,x"]), list("abcd"))


@pytest.mark.parametrize("start", ["consensus", "concordance six.nwk", "fit six.nwk"])
def test_a_file_that_is_pooled_twice_is_reported(start, capsys):
    assert main(f"{start} others.nwk six.nwk ./others.nwk".split()) == 0
    assert "warning: ./others.nwk is given more than once" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["compare six.nwk", "concordance six.nwk", "consensus"])
def test_a_file_is_not_taken_for_a_trees_number(command, run):
    Path("Tree 1").write_text("")
    assert "error: Tree 1: " in run(f"{command} six.nwk 'Tree 1'", status=2)


def renamed_copy(path, column):
    """The file's trees with their leaves in upper case, and a table with those in this column."""
    Path("upper.nwk").write_text(Path(path).read_text().upper())
    rows = [(x.upper(), x)[:: -1 if column else 1] for x in "abcdef"]
    Path("names.tsv").write_text("".join(f"{left}\t{right}\n" for left, right in rows))


@pytest.mark.parametrize("column", [0, 1])
@pytest.mark.parametrize("line", ["edit {}", "consensus {}", "matrix {}", "concordance six.nwk {}"])
@pytest.mark.parametrize("piped", [False, True])
def test_a_map_has_either_column_first(line, column, piped, run, monkeypatch):
    renamed_copy("others.nwk", column)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(OTHERS.upper().encode())))
    found = run(f"{line.format('-' if piped else 'upper.nwk')} --map names.tsv")
    assert found == run(line.format("others.nwk"))


@pytest.mark.parametrize("column", [0, 1])
def test_a_map_renames_both_inputs_or_a_single_tree(column, run):
    renamed_copy("six.nwk", column)
    for line in "concordance {0} {0}", "sample {0} --beta 1 --size 2 --seed 1 --outgroup a":
        assert run(f"{line.format('upper.nwk')} --map names.tsv") == run(line.format("six.nwk"))


def test_a_map_renames_a_later_file(run):
    renamed_copy("others.nwk", 0)
    assert run("consensus others.nwk upper.nwk --map names.tsv") == run("consensus others.nwk")


@pytest.mark.parametrize("line", ["counts six.nwk", "consensus others.nwk", "fit six.nwk six.nwk"])
def test_a_map_that_names_no_leaf(line, run):
    Path("names.txt").write_text("x|y\nz|w\n")
    assert "names no leaf" in run(f"{line} --map names.txt --separator | --layout list", 2)


def test_families_are_cut_into_genes(run):
    Path("family.nwk").write_text("(((a_1,b_1),(c_1,d_1)),((a_2,b_2),(c_2,e_2)));")
    found = run("supertree family.nwk --families --species-pattern (.)_ --threads 1 --seed 1")
    assert as_tree(found).splits() >= {frozenset("ab")}
    assert sorted(as_tree(found).labels) == list("abcde")


def test_an_outgroup_in_a_polytomy_changes_no_unrooted_result(run):
    Path("t.nwk").write_text("(a,b,(c,d),(e,f));")
    for line in "counts t.nwk", "compare t.nwk others.nwk":
        assert run(f"{line} --outgroup a,b") == run(line)


@pytest.mark.parametrize("line", ["consensus", "matrix", "compare six.nwk", "concordance six.nwk"])
@pytest.mark.filterwarnings("always")
def test_ignored_roots_are_reported_once(line, capsys):
    Path("marked.nwk").write_text("[&R] ((a,b),((c,d),(e,f)));\n" * 3)
    for flags, n_warnings in ("", 1), ("--rooted --outgroup a", 0):
        assert main(f"{line} marked.nwk {flags}".split()) == 0
        assert capsys.readouterr().err.count("--rooted") == n_warnings
