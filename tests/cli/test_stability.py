from pathlib import Path

import pytest

A, B = "(((a,x)90,b)99,c,(d,(e,f)70)80);", "((a,b)1,c,(d,(e,(f,x)0.6)0.7)0.95);"


@pytest.fixture(autouse=True)
def trees(folder):
    Path("a.nwk").write_text(A)
    Path("b.nwk").write_text(B)
    Path("both.nwk").write_text(A + B)


def test_diff_lists_the_firmest_first(rows, run):
    first, *rest = rows("diff a.nwk b.nwk")
    assert (first["tree"], first["support"], first["rival_support"]) == ("A", 99, 0.95)
    assert [row["moved"] for row in [first, *rest]] == 8 * [["x"]]
    assert "rogue scores: x " in " ".join(run("diff a.nwk b.nwk").split())
    assert rows("diff a.nwk a.nwk") == []
    assert "No edge" in run("diff a.nwk a.nwk")


def test_diff_prunes_only_on_request(run, rows):
    Path("less.nwk").write_text("((a,b),c,(d,(e,f)));")
    assert "--prune" in run("diff a.nwk less.nwk", 2)
    assert rows("diff a.nwk less.nwk --prune") == []


def test_diff_takes_a_tree_of_each_file(run, rows):
    assert "--index" in run("diff a.nwk both.nwk", 2)
    assert rows("diff both.nwk both.nwk --index 1,2") == rows("diff a.nwk b.nwk")
    assert "as in 1,3" in run("diff a.nwk both.nwk --index 2", 2)


def test_diff_claims_no_more_than_it_knows(run):
    Path("one.nwk").write_text("(((a,b)99,c),((d,e)99,f),(g,h));")
    Path("bare.nwk").write_text("(((a,c),b),((d,f),e),(g,h));")
    text = " ".join(run("diff one.nwk bare.nwk").split())
    assert "Only one tree has supports" in text
    assert "move most" not in text  # six taxa are tied


def test_a_kept_support_stays_in_its_field(run):
    Path("part.nwk").write_text("(((a,x)90,b),c,(d,(e,f)70)80);")
    Path("less.nwk").write_text("((a,b),c,(d,(e,f)));")
    kept = run("support part.nwk less.nwk --prune --keep-supports")
    assert kept == "(((a,x)90/,b)/1,c,(d,(e,f)70/1)80/1);\n"


def test_support(run):
    assert run("support a.nwk both.nwk") == "(((a,x)0.5,b)0.5,c,(d,(e,f)0.5)0.5);\n"
    kept = run("support a.nwk both.nwk --method transfer --keep-supports")
    assert kept == "(((a,x)90/0.5,b)99/0.75,c,(d,(e,f)70/0.5)80/0.75);\n"
    assert "others.nwk, tree 1: The leaves differ" in run("support a.nwk both.nwk others.nwk", 2)


@pytest.mark.parametrize("inputs", ["both.nwk", "a.nwk b.nwk", "b.nwk --tree both.nwk --index 1"])
def test_rogues(rows, inputs):
    first, second, *_ = rows(f"rogues {inputs}")
    assert (first["taxon"], first["gain"], first["dropped"]) == ("x", 3, True)
    assert not second["dropped"]


def test_rogues_on_different_leaves_have_no_gain(run):
    Path("less.nwk").write_text("((a,b),c,(d,(e,f)));")
    assert "give --tree" in " ".join(run("rogues both.nwk less.nwk").split())
