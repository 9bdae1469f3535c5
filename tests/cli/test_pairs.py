import csv
import io
import math
from pathlib import Path

import pytest

import rftree
from rftree import shapes
from rftree._cli import main, pairs, pictures
from rftree._compare import nulls
from rftree._compare.metrics import rf
from tests.cli.samples import OTHERS, SIX


@pytest.mark.parametrize("null", ["uniform", "yule", "permutation"])
def test_compare(null, rows):
    found = rows(f"compare six.nwk others.nwk --null {null} --seed 1 --burnin 0.25")
    for number, (row, text) in enumerate(zip(found, OTHERS.split()[1:], strict=True), 2):
        expected = vars(rftree.compare(SIX, text, null=null, rng=1))
        del expected["weighted_distance"]
        assert row == {
            "tree": number,
            "name": None,
            **expected,
            "file": "others.nwk",
            "draws": None if null == "uniform" else 9999,
        }


@pytest.mark.parametrize("layout", ["table", "tsv", "json"])
def test_a_tiny_pvalue_is_never_shown_as_zero(layout, run):
    Path("tree.nwk").write_text(shapes.caterpillar(200).to_newick())
    assert "e-429" in run(f"compare tree.nwk tree.nwk --format {layout}")


@pytest.mark.parametrize("table", ["{old}\t{new}\n", "{new},{old}\r\n"])
def test_a_map_pairs_the_leaves_either_way_round(table, rows):
    Path("lice.nwk").write_text(SIX.upper())
    lines = [table.format(old=leaf.upper(), new=leaf) for leaf in "abcdef"]
    Path("map.txt").write_text("".join([table.format(old="louse", new="host"), *lines]))
    assert rows("compare six.nwk lice.nwk --map map.txt")[0]["distance"] == 0


def test_unchanged_names_do_not_turn_a_map_round(rows):
    Path("new.nwk").write_text("((a,b),(c,E),(d,F));")
    Path("map.txt").write_text("a a\nb b\ne E\nf F\n")
    (row,) = rows("compare six.nwk new.nwk --map map.txt --prune --threads 1")
    assert (row["n_leaves"], row["distance"]) == (6, 4)


def test_matrix(rows, run):
    expected = rftree.distance_matrix(OTHERS.split()).tolist()
    assert [row["distances"] for row in rows("matrix others.nwk")] == expected
    assert (
        run("matrix others.nwk --burnin 0.5 --format tsv")
        == "tree\tname\t3\t4\n3\t\t0\t6\n4\t\t6\t0\n"
    )


@pytest.mark.parametrize("command", ["compare six.nwk", "matrix"])
def test_names_stay_text(command, rows, run):
    names = ["=1+1", "a\tb\nc", "\x1b[31mred", '"open']
    commands = "".join(f"tree '{name}' = {SIX}" for name in names)
    Path("named.nex").write_text(f"#NEXUS begin trees; {commands}", newline="")
    assert [row["name"] for row in rows(f"{command} named.nex")] == names
    table = list(
        csv.DictReader(io.StringIO(run(f"{command} named.nex --format tsv")), delimiter="\t")
    )
    assert [row["name"] for row in table] == ["'=1+1", "a\\tb\\nc", "\\x1b[31mred", "'\"open"]
    assert all(line.isprintable() for line in run(f"{command} named.nex").split("\n"))


def test_different_leaves_name_the_tree_and_the_way_out(run, rows):
    Path("genes.nwk").write_text(SIX + "((a,b),c,(d,x));")
    assert "genes.nwk, tree 2: " in run("compare six.nwk genes.nwk", status=2)
    assert [row["n_leaves"] for row in rows("compare six.nwk genes.nwk --prune")] == [6, 4]


def test_links_imply_the_permutation_null(rows, run):
    Path("lice.nwk").write_text("((A,B),(C,D),((E,G),F));")
    Path("links.csv").write_text("a,A\nb,B\nc,C\nd,D\ne,E\ne,G\nf,F\n")
    (row,) = rows("compare six.nwk lice.nwk --links links.csv --seed 1")
    assert (row["null"], row["n_leaves"], row["shared_splits"]) == ("permutation", 7, 3)
    assert "Leave out --null" in run("compare six.nwk lice.nwk --links links.csv --null yule", 2)
    assert "use --links" in run("compare six.nwk lice.nwk --map links.csv", status=2)


def test_rows_name_their_file(rows, run):
    Path("genes").mkdir()
    Path("genes/1.nwk").write_text(SIX)
    Path("genes/2.nwk").write_text(OTHERS)
    places = [(str(Path("genes/1.nwk")), 1)] + [(str(Path("genes/2.nwk")), i) for i in range(1, 5)]
    for command in "compare six.nwk", "matrix":
        assert [(row["file"], row["tree"]) for row in rows(f"{command} genes")] == places
        assert "2.nwk" in run(f"{command} genes")
    headings = run("matrix six.nwk six.nwk --format tsv").split("\n")[0]
    assert headings == "tree\tname\tsix.nwk:1\tsix.nwk:1\tfile"
    Path("genes/3.nwk").write_text(SIX + "((a,b),c,(d,x));")
    for command in "compare six.nwk", "matrix":
        assert "3.nwk, tree 2: The leaves differ" in run(f"{command} genes", status=2)


def test_lengths_and_normalizing(rows, run):
    Path("a.nwk").write_text("((a:1,b:1):3,c:1,d:1);")
    Path("b.nwk").write_text("((a:1,c:1):4,b:1,d:1); ((a:1,c:1):4,b:1,x:1);")
    found = rows("compare a.nwk b.nwk --prune --lengths 2")
    assert [row["weighted_distance"] for row in found] == [5, None]
    assert rows("matrix a.nwk b.nwk --prune --lengths 1")[0]["distances"] == [0, 7, None]
    assert rows("matrix a.nwk b.nwk --prune --normalize")[0]["distances"] == [0, 1, None]
    assert "six.nwk, tree 1: This tree has no branch" in run("matrix six.nwk --lengths 1", status=2)


def test_the_table_computes_only_what_it_shows(run, monkeypatch):
    sizes, real = [], rftree.distance_matrix
    monkeypatch.setattr(
        rftree, "distance_matrix", lambda trees, **k: sizes.append(len(trees)) or real(trees, **k)
    )
    Path("many.nwk").write_text(50 * OTHERS)
    assert "Only 20 of 200 trees" in run("matrix many.nwk")
    assert sizes == [20]


def test_a_bound_is_marked_in_every_format(rows, run, monkeypatch):
    monkeypatch.setattr(
        rf.ExactSplitNull, "tail", lambda *_: nulls.Tail(0.25, math.log(0.25), True)
    )
    assert rows("compare six.nwk six.nwk")[0]["is_bound"] is True
    assert "\ttrue\t" in run("compare six.nwk six.nwk --format tsv")
    table = run("compare six.nwk six.nwk --plot p.svg")
    assert all(part in table for part in ("<=0.25", "<=-0.602", "upper bound"))
    assert "p \N{LESS-THAN OR EQUAL TO} 0.25" in Path("p.svg").read_text("utf-8")


def test_a_mean_above_the_maximum_is_explained(capsys):
    assert main(["compare", "six.nwk", "six.nwk", "--rooted"]) == 0
    out, err = capsys.readouterr()
    assert "that of a binary tree" in out
    assert "3 children at its root" in err
    assert "--outgroup" in err


@pytest.mark.parametrize("others", ["six.nwk", "others.nwk"])
def test_a_picture_computes_no_null_again(others, run, monkeypatch):
    calls, real = [], rf.distribution
    monkeypatch.setattr(rf, "distribution", lambda *a, **k: calls.append(a) or real(*a, **k))
    run(f"compare six.nwk {others} --plot p.svg")
    assert len(calls) == 1
    assert "uniform null" in Path("p.svg").read_text("utf-8")


@pytest.mark.parametrize("table", ["--links", "--map"])
def test_each_side_of_a_table_has_its_own_outgroup(table, rows, run, capsys):
    Path("upper.nwk").write_text(SIX.upper())
    Path("pairs.csv").write_text("".join(f"{name.upper()},{name}\n" for name in "abcdef"))
    line = f"compare six.nwk upper.nwk {table} pairs.csv --rooted --draws 9 --outgroup"
    assert rows(f"{line} a,A")[0]["distance"] == 0
    assert rows(f"{line} a,E")[0]["distance"] == 6
    assert "upper.nwk, tree 1: The tree has no leaf named 'a'" in run(f"{line} a", status=2)
    assert main(f"{line} a,A,z".split()) == 0
    assert "No tree has 'z' of the outgroup" in capsys.readouterr().err


def test_the_table_explains_a_pair_without_a_distance(run):
    Path("far.nwk").write_text("((a,x),y,z);")
    assert "-1 marks a pair" in run("matrix six.nwk far.nwk --prune")
    assert "nan marks a pair" in run("matrix six.nwk far.nwk --prune --normalize")
    assert "marks" not in run("matrix others.nwk --prune")


def test_a_distance_whose_square_overflows(rows):
    Path("long.nwk").write_text("(a:1,b:1,c:1);(a:1e200,b:1,c:1);")
    assert rows("matrix long.nwk --lengths 2")[0]["distances"] == [0, 1e200]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("flag", ["--map", "--links"])
@pytest.mark.parametrize("header", ["", "old,new\n", "host,parasite\n"])
@pytest.mark.parametrize("trees", ["hosts.nwk lice.nwk", "lice.nwk hosts.nwk"])
def test_a_first_row_that_names_leaves_is_a_pair(trees, header, flag, rows):
    Path("hosts.nwk").write_text("((taxon,b),(c,d),(e,f));")
    Path("lice.nwk").write_text("((sample,B),(C,D),(E,F));")
    Path("pairs.csv").write_text(f"{header}sample,taxon\nB,b\nC,c\nD,d\nE,e\nF,f\n")
    (row,) = rows(f"compare {trees} {flag} pairs.csv --prune --draws 9")
    assert (row["n_leaves"], row["shared_splits"]) == (6, 3)


@pytest.mark.parametrize(
    ("last", "flags"),
    [
        ("((a:1,b:1):1,c:1,x:1);", ""),
        ("(a:1,b:1,c:1);", "--normalize"),
        ("((a:1,b:1),c:1,d:1);", "--lengths 1"),
        ("((a:1,b:1),c:1,x:1);", "--lengths 2 --prune"),
    ],
)
def test_the_table_refuses_a_tree_that_it_would_not_show(last, flags, run):
    Path("many.nwk").write_text(30 * "((a:1,b:1):1,c:1,d:1);" + last)
    message = run(f"matrix many.nwk {flags}", status=2)
    assert "many.nwk, tree 31: " in message
    assert message == run(f"matrix many.nwk {flags} --format tsv", status=2)
    assert "Only 20 of 31 trees" in run("matrix many.nwk --prune")


def test_a_tanglegrams_title_names_the_trees_from_left_to_right(run, monkeypatch):
    drawn = []
    monkeypatch.setattr(pictures, "save_picture", lambda _, ax: drawn.append(ax))
    Path("lice.nwk").write_text(SIX.upper())
    Path("links.csv").write_text("".join(f"{name.upper()},{name}\n" for name in "abcdef"))
    run("compare six.nwk lice.nwk --links links.csv --draws 9 --plot p.svg")
    middle, left, _ = drawn[0].figure.axes
    assert middle.get_title() == "six.nwk and lice.nwk"
    assert "a" in [text.get_text().strip() for text in (*left.texts, *left.get_yticklabels())]


@pytest.mark.parametrize("metric", ["information", "transfer", "quartet"])
def test_a_graded_metric(metric, rows, run):
    line = f"compare six.nwk others.nwk --metric {metric} --draws 99 --seed 1"
    expected = rftree.compare_many(SIX, OTHERS.split(), metric=metric, draws=99, rng=1)
    assert [(row["adjusted"], row["distance"]) for row in rows(line)] == [
        (result.adjusted, result.distance) for result in expected
    ]
    assert run(line).split()[:4] == ["tree", "leaves", "adjusted", "distance"]
    found = rows(f"matrix others.nwk --against six.nwk --metric {metric}")
    expected = rftree.distance_matrix(OTHERS.split(), others=[SIX], metric=metric)
    assert [row["distances"] for row in found] == expected.tolist()


def test_large_trees_get_fewer_draws_and_say_so(monkeypatch, capsys, rows):
    monkeypatch.setitem(pairs._DRAWN_LEAVES, "quartet", (4, 5, 6))
    assert main(["compare", "six.nwk", "six.nwk", "--metric", "quartet"]) == 0
    assert "has 99 draws" in capsys.readouterr().err
    assert rows("compare six.nwk six.nwk --metric quartet --draws 200")[0]["draws"] == 200


def test_a_map_serves_both_sets_of_a_matrix(capsys):
    Path("lice.nwk").write_text(SIX.upper())
    Path("map.txt").write_text("".join(f"{x.upper()}|{x}\n" for x in "abcdef"))
    line = "matrix six.nwk --against lice.nwk --map map.txt --separator | --format tsv"
    assert main(line.split()) == 0
    assert capsys.readouterr() == ("tree\tname\t1\n1\t\t0\n", "")


def test_a_misfit_in_the_second_set_is_placed(run):
    Path("odd.nwk").write_text(SIX * 25 + SIX.replace("a", "x"))
    assert "odd.nwk, tree 26" in run("matrix six.nwk --against odd.nwk", 2)
    assert "needs --plot" in run("matrix others.nwk --points", 2)
