import csv
from pathlib import Path

import numpy as np
import pytest

import rftree
from rftree._cli import main

TREE = "((a,b),(c,d),(e,(f,g)));"
SWAPPED = "((a,b),(c,d),(f,(e,g)));"


@pytest.fixture(autouse=True)
def files(folder):
    Path("tree.nwk").write_text(TREE)
    Path("genes.nwk").write_text(6 * TREE + 3 * SWAPPED + "((a,b),c,d,e);")


def test_concordance_names_the_edges_and_their_rivals(rows, run):
    found = rows("concordance tree.nwk genes.nwk")
    assert [row["edge"] for row in found] == ["(f, g)", "(c, d)", "(a, b)", "(e .. g: 3)"]
    first = found[0]
    assert (first["decisive"], first["agree"], first["conflict"], first["rival_count"]) == (
        9,
        6,
        3,
        3,
    )
    assert (first["rival"], first["taxa"], first["rival_taxa"]) == ("e + g", ["f", "g"], ["e", "g"])
    assert (found[1]["gcf"], found[1]["conflict"], found[1]["rival"]) == (90, 0, None)
    assert run("concordance tree.nwk genes.nwk").splitlines()[1].split()[2:4] == ["66.7", "9"]
    table = csv.DictReader(
        run("concordance tree.nwk genes.nwk --format tsv").splitlines(), delimiter="\t"
    )
    assert next(table)["taxa"] == "f,g"


def test_the_two_halves_of_a_root_are_one_row_unless_rooted(rows):
    Path("rooted.nwk").write_text("((a,b),(c,(d,e)));")
    assert [row["edge"] for row in rows("concordance rooted.nwk rooted.nwk")] == [
        "(a, b)",
        "(d, e)",
    ]
    assert len(rows("concordance rooted.nwk rooted.nwk --rooted")) == 3


def test_annotated_trees_read_back(run):
    run("concordance tree.nwk genes.nwk --annotate gcf.nwk --outgroup a")
    assert sorted(set(np.nan_to_num(rftree.read_tree("gcf.nwk").supports))) == [0, 66.67, 90, 100]
    run("fit tree.nwk genes.nwk --annotate fit.nwk")
    model = rftree.EdgeModel.fit(TREE, rftree.read_trees("genes.nwk"))
    np.testing.assert_allclose(
        rftree.read_tree("fit.nwk").supports, model.edge_probabilities, atol=1e-4
    )


def test_thresholds_apply_to_the_genes_alone(rows):
    Path("tree.nwk").write_text("((a,b)0.4,c,(d,e)1);")
    Path("genes.nwk").write_text("((a,c)20,b,(d,e)90);")
    assert [row["conflict"] for row in rows("concordance tree.nwk genes.nwk --min-support 50")] == [
        0,
        0,
    ]


def test_fit_puts_outliers_first_and_names_their_files(rows, run):
    tree = rftree.shapes.yule(20, rng=1)
    Path("tree.nwk").write_text(tree.to_newick())
    Path("genes.nwk").write_text(
        "".join(t.to_newick() for t in rftree.sample_trees(tree, 2.5, 60, rng=1))
    )
    Path("odd.nwk").write_text(rftree.shapes.uniform(20, rng=2).to_newick())
    found = rows("fit tree.nwk genes.nwk odd.nwk --seed 1")
    assert (len(found), found[0]["file"], found[0]["tree"]) == (61, "odd.nwk", 1)
    assert found[0]["qvalue"] < 0.05 < found[1]["qvalue"]
    table = " ".join(run("fit tree.nwk genes.nwk odd.nwk --seed 1").split())
    assert "The first gene is an outlier" in table
    assert "oddest of 61 genes" in table


def test_fit_gives_edges_and_models(rows):
    assert rows("fit tree.nwk genes.nwk --rows edges")[0]["probability"] == pytest.approx(
        2 / 3, abs=1e-3
    )
    one, each = rows("fit tree.nwk genes.nwk --rows models")
    assert (one["n_betas"], each["n_betas"], each["beta"]) == (1, 4, None)
    assert each["log_likelihood"] > one["log_likelihood"]


def test_withheld_pvalues_are_explained_in_every_format(capsys, run):
    Path("genes.nwk").write_text(f"[&W 0.7] {TREE} [&W 0.3] {SWAPPED}")
    assert "only ranked" in " ".join(run("fit tree.nwk genes.nwk").split())
    assert main(["fit", "tree.nwk", "genes.nwk", "--format", "json"]) == 0
    out, err = capsys.readouterr()
    assert '"pvalue": null' in out
    assert "not whole numbers" in err


@pytest.mark.parametrize("command", ["concordance", "fit"])
def test_pictures_and_bad_genes(run, command):
    pytest.importorskip("matplotlib")
    run(f"{command} tree.nwk genes.nwk --plot picture.svg")
    assert "<svg" in Path("picture.svg").read_text()
    Path("foreign.nwk").write_text(f"{TREE}((w,x),y,z);")
    message = run(f"{command} tree.nwk genes.nwk foreign.nwk", 2)
    assert "foreign.nwk, tree 2: This gene shares no taxon" in message
    Path("star.nwk").write_text("(a,b,c,d,e,f,g);")
    assert "inner edge" in run(f"{command} star.nwk genes.nwk", 2)


@pytest.mark.parametrize("command", ["concordance", "fit"])
def test_a_reader_that_leaves_does_not_cost_the_annotated_tree(command, monkeypatch):
    def closed_pipe(*_):
        raise BrokenPipeError

    monkeypatch.setattr("rftree._cli.tables.write_lines", closed_pipe)
    assert main([command, "six.nwk", "others.nwk", "--annotate", "kept.nwk"]) == 141
    assert rftree.read_tree("kept.nwk").n_leaves == 6


def test_fit_refuses_a_huge_tree_before_it_reads_the_genes(run):
    Path("tree.nwk").write_text(rftree.shapes.balanced(50_001).to_newick())
    assert "limit for checking a fit is 50,000" in run("fit tree.nwk genes.nwk", 2)


def test_fit_shows_which_betas_the_genes_do_not_fix(rows, run):
    Path("genes.nwk").write_text(6 * "(a,b,(c,d),(e,(f,g)));" + 3 * "(a,b,(c,d),(f,(e,g)));")
    found = {row["edge"]: row for row in rows("fit tree.nwk genes.nwk --rows edges")}
    assert (found["(a, b)"]["decisive"], found["(a, b)"]["conflict"]) == (9, 0)
    assert found["(f, g)"]["conflict"] == 3
    table = " ".join(run("fit tree.nwk genes.nwk --rows edges").split())
    assert "Where conflict is 0, the genes do not fix the beta" in table


def test_concordance_lists_the_genes(rows):
    Path("tree.nwk").write_text("((a,b),c,d);")
    Path("genes.nwk").write_text("((a,c),b,d);((a,b),c,d);(a,b,c,d);((a,c),b,d);")
    listed = rows("concordance tree.nwk genes.nwk --rows genes")
    found = [(row["edge"], row["agrees_with"], row["tree"]) for row in listed]
    assert found == [("(a, b)", "edge", 2), ("(a, b)", "rival", 1), ("(a, b)", "rival", 4)]


def test_families_count_as_their_single_copy_trees(rows):
    Path("tree.nwk").write_text("((a,b),c,(d,e));")
    Path("genes.nwk").write_text("(((a_1,b_1),(c_1,d_1)),((a_2,c_2),(b_2,(d_2,e_2))));")
    inputs = "tree.nwk genes.nwk --families --species-pattern '(.)_'"
    worst = rows(f"concordance {inputs}")[0]
    assert (worst["edge"], worst["agree"], worst["conflict"]) == ("(a, b)", 1, 1)
    assert [row["tree"] for row in rows(f"fit {inputs}")] == [1, 1]
