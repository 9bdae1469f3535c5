"""rftree species."""

import csv
import json
from pathlib import Path

import pytest

import rftree
from rftree._cli import main

TRUE = "((a,b),c,(d,e));"
GENES = 6 * [TRUE] + 3 * ["((a,c),b,(d,e));"] + ["((b,c),a,(d,e));"]


@pytest.fixture(autouse=True)
def genes(folder):
    Path("genes.nwk").write_text("\n".join(GENES))
    Path("true.nwk").write_text(TRUE)


def edges():
    with open("edges.tsv") as file:
        return {row["taxa"]: row for row in csv.DictReader(file, delimiter="\t")}


def test_the_tree_and_its_summary(capsys):
    assert main(["species", "genes.nwk", "--seed", "1"]) == 0
    out, err = capsys.readouterr()
    assert out == rftree.species_tree(GENES, rng=1).tree.to_newick() + "\n"
    assert "genes' supports: not used" in err
    assert "posterior of 0.95 or more: 1 of 2" in err


def test_the_edges_follow_the_outgroup(run):
    tree = rftree.as_tree(run("species genes.nwk --outgroup e --edges edges.tsv"))
    row = edges()["a,b"]
    assert tree.labels[0] == "e"
    assert float(row["posterior"]) == tree.supports[int(row["node"])]
    assert (float(row["n_genes"]), float(row["q1"])) == (10, 0.6)
    rivals = {row["second"]: float(row["q2"]), row["third"]: float(row["q3"])}
    assert rivals == {"a + c": 0.3, "b + c": 0.1}


def test_a_given_tree_is_scored(run):
    Path("other.nwk").write_text("((a,c),b,(d,e));")
    out = run("species genes.nwk --score other.nwk --digits 2 --edges edges.json")
    assert out == "((a,c)0.093:0,b,(d,e)1:2);\n"
    assert [row["q1"] for row in json.loads(Path("edges.json").read_text())] == [0.3, 1]
    assert "--time-limit is for a search" in run(
        "species genes.nwk --score true.nwk --time-limit 0", 2
    )


def test_the_bootstrap(run):
    out = run("species genes.nwk --bootstrap 4 --seed 1 --replicates all.nwk --digits 2")
    assert "1/100:" in out
    assert len(rftree.read_trees("all.nwk")) == 4
    assert "not given" in run("species genes.nwk --replicates all.nwk", 2)


def test_a_constraint_and_a_start(run):
    Path("backbone.nwk").write_text("((a,d),b,c);")
    tree = rftree.as_tree(run("species genes.nwk --constraint backbone.nwk"))
    assert rftree.distance(tree.restrict(list("abcd")), "((a,d),b,c);") == 0
    assert "start must have" in run(
        "species genes.nwk --constraint backbone.nwk --start true.nwk", 2
    )


@pytest.mark.parametrize("flags", ["--map map.tsv", "--species-pattern (.)_"])
@pytest.mark.parametrize("families", ["", "--families"])
def test_leaves_that_share_a_species(run, flags, families):
    Path("copies.nwk").write_text("(((a_1,a_2),b_1),c_1,(d_1,e_1));")
    Path("map.tsv").write_text("a_2\ta\n" + "".join(f"{name}_1\t{name}\n" for name in "abcde"))
    for more in "--outgroup e", "--score true.nwk", "--start true.nwk":
        assert rftree.distance(run(f"species copies.nwk {flags} {families} {more}"), TRUE) == 0


def test_fitted_lengths_are_in_the_genes_units(run):
    gene = "((a:0.1,b:0.2):0.3,c:0.4,(d:0.5,e:0.6):0.7);"
    Path("measured.nwk").write_text(gene)
    out = run("species measured.nwk --fit-lengths --digits 2")
    assert out == "(a:0.1,b:0.2,(c:0.4,(d:0.5,e:0.6)0.67:0.7)0.67:0.3);\n"
    assert "needs input trees with a length" in run("species genes.nwk --fit-lengths", 2)


def test_a_fault_names_its_file(run):
    Path("more.nwk").write_text("((w,x),y,z);")
    assert "gene 11 is more.nwk, tree 1" in run("species genes.nwk more.nwk", 2)
    assert "no leaf named 'x'" in run("species genes.nwk --outgroup x", 2)


def test_an_interruption_writes_the_best_tree(monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("rftree._species.search.Search._shaken", stop)
    assert main(["species", "genes.nwk", "-o", "best.nwk"]) == 130
    assert rftree.distance(rftree.read_tree("best.nwk"), TRUE) == 0


def test_an_interruption_says_that_the_lengths_were_not_fitted(monkeypatch, capsys):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("rftree._species.search.Search._shaken", stop)
    Path("measured.nwk").write_text("((a:0.1,b:0.2):0.1,c:0.1,(d:0.3,e:0.1):0.2);")
    assert main(["species", "measured.nwk", "--fit-lengths"]) == 130
    assert "lengths in coalescent units" in capsys.readouterr().err


def test_the_picture_has_the_frequencies(run):
    pytest.importorskip("matplotlib")
    run("species genes.nwk --plot species.svg")
    assert "60/30/10" in Path("species.svg").read_text()
