from pathlib import Path

import pytest

import rftree
from rftree._cli import main
from tests.cli.samples import OTHERS, SIX
from tests.helpers import DATA


def test_the_tree(run):
    trees = OTHERS.split()
    assert run("consensus others.nwk") == f"{rftree.consensus(trees).to_newick()}\n"
    assert run("consensus others.nwk --burnin 0.75") == "(a,b,((c,d)1,(e,f)1)1);\n"
    tree = rftree.as_tree(run("consensus others.nwk --outgroup e,f"))
    assert tree.splits(rooted=True) == {frozenset("ef"), frozenset("abcd")}
    assert "'x'" in run("consensus others.nwk --outgroup x", status=2)


def test_the_table_of_splits(rows, run):
    Path("three.nwk").write_text(2 * "(('a,1',b),c,d,e);" + "(('a,1',c),b,d,e);")
    assert rows("consensus three.nwk --min-frequency 0") == [
        {"frequency": 2 / 3, "in_consensus": True, "size": 2, "split": ["a,1", "b"]},
        {"frequency": 1 / 3, "in_consensus": False, "size": 2, "split": ["a,1", "c"]},
    ]
    assert run("consensus three.nwk --format table").endswith("  'a,1',b\n")
    strict = run("consensus three.nwk --min-frequency 1 --format tsv")
    assert strict == "frequency\tin_consensus\tsize\tsplit\n"


def test_several_runs_give_the_asdsf(capsys):
    Path("run2.nwk").write_text(4 * SIX)
    assert main(["consensus", "others.nwk", "run2.nwk", "--burnin", "0.5"]) == 0
    expected = rftree.summarize([OTHERS.split()[2:], 2 * [SIX]])
    out, err = capsys.readouterr()
    assert out == f"{expected.consensus.to_newick()}\n"
    assert expected.asdsf == pytest.approx(0.5 / 2**0.5)
    assert "ASDSF 0.3536 among 2 files, with 4 trees" in err


def test_other_leaves_name_the_tree_and_point_to_supertree(run):
    Path("genes.nwk").write_text(3 * SIX + "((a,b),c,(d,x));")
    message = run("consensus others.nwk genes.nwk --burnin 0.5", status=2)
    assert "error: genes.nwk, tree 4: The leaves differ" in message
    assert "`rftree supertree`" in message


def test_a_percentage_is_refused(run):
    assert "from 0 to 1" in run("consensus others.nwk --min-frequency 50", status=2)


def test_a_dated_tree_in_nexus(run):
    Path("dated.nwk").write_text("((a:1,b:1):3,c:4); ((a:2,b:2):4,c:6);")
    text = run("consensus dated.nwk --rooted --best --branch-lengths heights --format nexus")
    assert ")1[&height=1.5,height_95%_HPD={1,2},posterior=1]:3.5," in text
    Path("dated.nex").write_text(text)
    assert rftree.read_tree("dated.nex").to_newick() == "((a:1.5,b:1.5)1:3.5,c:5);"
    line = "consensus dated.nwk --branch-lengths mean --outgroup c --digits 2"
    assert run(line) == "(c:4.2,(a:1.5,b:1.5):4.2);\n"


@pytest.mark.parametrize("flag", ["--min-support 0.9", "--min-length 3"])
def test_collapsing_may_not_move_dates_in_silence(run, capsys, flag):
    Path("dated.nwk").write_text("(((a:1,b:1)0.5:2,c:3)1:4,d:7);")
    line = f"dated.nwk --rooted {flag}"
    assert "lose their lengths" in run(f"consensus {line} --branch-lengths heights", status=2)
    assert main(["edit", *line.split()]) == 0
    assert "any dates below them change" in capsys.readouterr().err


def test_an_outgroup_may_not_move_the_root_of_heights(run):
    Path("dated.nwk").write_text("((a:1,b:1):3,c:4);")
    line = "consensus dated.nwk --rooted --branch-lengths heights --outgroup"
    assert run(f"{line} c") == "((a:1,b:1)1:3,c:4);\n"
    assert "dated.nwk, tree 1: --outgroup would move the root" in run(f"{line} a", status=2)


@pytest.mark.parametrize(("flags", "has_ess"), [("", False), ("--burnin 0.1", True)])
def test_one_run_of_a_sampler_gets_its_ess(flags, has_ess, capsys):
    assert main(f"consensus others.nwk {flags}".split()) == 0
    assert ("Topological ESS" in capsys.readouterr().err) == has_ess


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--branch-lengths mean", "others.nwk, tree 1: The tree has no branch lengths"),
        ("--branch-lengths heights", "give --rooted"),
        ("--branch-lengths mean --format tsv", "needs a tree"),
        ("--best --min-frequency 0.9", "takes no --min-frequency"),
    ],
)
def test_a_refusal_loses_no_file(flags, message, run):
    assert message in run(f"consensus others.nwk {flags} -o six.nwk", status=2)
    assert Path("six.nwk").read_text() == SIX


def test_runs_that_differ_are_reported_listed_and_drawn(capsys, rows):
    Path("1.nwk").write_text(4 * "((a,b),c,d);")
    Path("2.nwk").write_text("((a,b),c,d);" + 3 * "((a,c),b,d);")
    assert main(["consensus", "1.nwk", "2.nwk", "--plot", "runs.svg"]) == 0
    err = capsys.readouterr().err
    assert "NOT CONVERGED" in err
    assert "1.00 0.25  'a', 'b'" in err
    assert "2.nwk" in Path("runs.svg").read_text()
    (row,) = rows("consensus 1.nwk 2.nwk")
    assert list(row.items())[4:] == [("difference", 0.75), ("run_1", 1), ("run_2", 0.25)]


def test_ignored_roots_get_one_warning(capsys):
    assert main(["consensus", *map(str, sorted(DATA.glob("faults/rooted-runs-1*")))]) == 0
    err = capsys.readouterr().err
    assert (err.count("warning"), err.count("--rooted")) == (1, 1)
