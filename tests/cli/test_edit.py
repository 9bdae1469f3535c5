"""`rftree edit`."""

import os
import tracemalloc
from pathlib import Path

import pytest

import rftree
from rftree._cli import main
from tests.helpers import DATA

FIVE = "((a:1,b:1)95:2,c:3,(d:2,e:2)40:4);"
NEXUS = """#NEXUS
begin trees;
translate 1 a, 2 'b c', 3 d, 4 e;
tree 'first one' = [&R] [&W 1/4] ((1:1,2:2)[&posterior=0.5952380952]:3,(3:1,4:1):1);
tree second = [&U] (1:1,2:2,(3:1,4:1)0.9:1);
end;
"""
UNTIDY = "(a,b,(x,y));\n(a,x,(b,y));\n(a,b,(c,d));\n(a,b,(c,e));\n"


@pytest.fixture
def warned(capsys):
    def warned(line):
        assert main(line.split()) == 0
        return capsys.readouterr()

    return warned


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", FIVE),
        ("--outgroup a", "(a:0.5,(b:1,(c:3,(d:2,e:2)40:4)95:2):0.5);"),
        ("--midpoint", "((d:2,e:2)40:2.5,((a:1,b:1)95:2,c:3)40:1.5);"),
        ("--keep a,c --keep d,e", "(a:3,c:3,(d:2,e:2)40:4);"),
        ("--keep a,b,c,d --drop b", "(a:3,c:3,d:6);"),
        ("--min-support 70 --ladderize", "(c:3,d:2,e:2,(a:1,b:1)95:2);"),
        ("--outgroup a,c --drop b", "((a:3,c:3)40:2,(d:2,e:2)40:2);"),
        ("--outgroup a --drop a", "(b:1,(c:3,(d:2,e:2)40:4)95:2):0.5;"),
        ("--midpoint --drop d,e", "(c:3,(a:1,b:1)95:2);"),
    ],
)
def test_each_edit(flags, expected, run):
    Path("five.nwk").write_text(FIVE)
    found, wanted = map(rftree.as_tree, (run(f"edit five.nwk {flags}"), expected))
    if "--midpoint --drop" in flags:  # the root's own length and the order do not matter
        found, wanted = found.ladderize(), wanted.ladderize()
    assert found.to_newick() == wanted.to_newick()


def test_nexus_keeps_names_weights_and_marks(run, warned):
    Path("in.nex").write_text(NEXUS)
    run("edit in.nex -o out.nex")
    before, after = rftree.read_trees("in.nex"), rftree.read_trees("out.nex")
    assert after == before
    assert [tree.marked_rooted for tree in after] == [True, False]
    out, err = warned("edit in.nex --digits 2")
    assert out.splitlines()[0] == "[&W 0.25] ((a:1,'b c':2)0.6:3,(d:1,e:1):1);"
    assert "--format nexus keeps them" in err
    assert run("edit in.nex --outgroup a --format nexus").count("[&R]") == 2


def test_each_file_is_thinned_after_its_burnin(run):
    for name in "xy":
        Path(name).write_text("".join(f"(a,b,{name}{i});\n" for i in range(10)))
    found = run("edit x y y --burnin 0.2 --every 3").split()
    assert [tree[5:7] for tree in found] == ["x2", "x5", "x8", *["y2", "y5", "y8"] * 2]


def test_fallbacks_are_taken_in_order_and_reported(run, warned):
    Path("g.nwk").write_text(UNTIDY)
    assert "--fallback-outgroup" in run("edit g.nwk --outgroup x,y -o out.nwk", 2)
    flags = "--outgroup x,y --fallback-outgroup y --fallback-outgroup x,d"
    out, err = warned(f"edit g.nwk {flags}")
    assert out.split() == ["((x,y),(a,b));", "(y,(b,(a,x)));", "(d,(c,(a,b)));", "(a,b,(c,e));"]
    ends = [line.rpartition("which is ")[2] for line in err.splitlines()]
    assert ends == [
        "rooted on 'y': g.nwk, tree 2.",
        "rooted on 'x,d': g.nwk, tree 3.",
        "left with the root as written: g.nwk, tree 4.",
    ]
    out, err = warned(f"matrix g.nwk --rooted --prune --format tsv {flags}")
    assert out.split("\n")[0] == "tree\tname\t1\t2\t3"
    assert "left out: g.nwk, tree 4." in err


def test_a_name_that_no_tree_has(warned):
    assert "named 'aa'" in warned("edit others.nwk --drop b,aa").err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--keep x", "late.nwk, tree 1: The edit leaves none"),
        ("--drop a,b,c", "late.nwk, tree 2: The edit leaves none"),
        ("--midpoint", "late.nwk, tree 2: The tree has no lengths"),
        ("--outgroup e", "late.nwk, tree 2: The tree has no leaf named 'e'"),
        ("--outgroup a --midpoint", "Give one of them"),
        ("--fallback-outgroup a", "--outgroup, which is not given"),
        ("--species-pattern (", "no regular expression"),
        ("--species-pattern x", "needs parentheses"),
        ("--outgroup ,", "at least one leaf"),
        ("--every 0", "1 or more"),
        ("-o late.nwk", "this is an input"),
    ],
)
def test_a_refusal_loses_no_file(flags, message, run):
    Path("late.nwk").write_text(FIVE + "(a,b,c);")
    Path("out.nwk").write_text("old")
    assert message in run(f"edit late.nwk -o out.nwk {flags}", 2)
    assert Path("out.nwk").read_text() == "old"
    assert sorted(os.listdir()) == ["late.nwk", "others.nwk", "out.nwk", "six.nwk"]


@pytest.mark.slow
def test_memory_does_not_grow_with_the_file(run):
    line = FIVE.replace("a", "a" * 4000) + "\n"
    peaks = []
    for n_trees in 1500, 6000:
        Path("many.nwk").write_text(line * n_trees)
        tracemalloc.start()
        run("edit many.nwk --outgroup c --drop e --ladderize -o out.nex")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 2**20


def test_joining_the_runs_of_a_trace_is_reported(capsys):
    trace = str(DATA / "faults" / "revbayes-runs-1.trees")
    assert main(["edit", trace]) == 0
    assert "runs are written as one" in capsys.readouterr().err
    assert main(["edit", trace, "--burnin", "0.25"]) == 0
    assert "runs are written as one" not in capsys.readouterr().err
