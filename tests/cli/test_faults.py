"""Each case of tests/data/faults/cases.json, as it is written there, gives the right result."""

import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import dendropy
import pytest

import rftree
from rftree._cli import main
from rftree._tree import inner_labels
from tests.cli.samples import RFTREE
from tests.helpers import DATA, node_sides

FAULTS = DATA / "faults"
COMMANDS = {
    case["kind"]: case["command"].removesuffix(", and other seeds")
    for case in json.loads((FAULTS / "cases.json").read_text())
}


@pytest.fixture
def case(request, capsys):
    """Runs the command of the case that the test is named after, with any further flags."""
    kind = request.function.__name__.removeprefix("test_").replace("_", "-")
    for path in FAULTS.glob(f"{kind}-*"):
        shutil.copy(path, ".")

    def case(flags="", statuses=(0,)):
        status = main(shlex.split(f"{COMMANDS[kind].partition('rftree ')[2]} {flags}"))
        printed = capsys.readouterr()
        assert status in statuses, printed.err
        return printed

    return case


def rows_of(printed):
    return json.loads(printed.out)


def clades(text):
    """Each clade below the root, with its support as it is written."""
    tree = rftree.as_tree(text)
    return dict(zip(node_sides(tree, rooted=True), inner_labels(tree), strict=True))


def test_every_case_has_a_test():
    assert {f"test_{kind.replace('-', '_')}" for kind in COMMANDS} <= globals().keys()


@pytest.mark.slow
def test_wrong_peak(case):
    out, err = case()
    model = rftree.SupertreeModel(rftree.read_trees("wrong-peak-1.nwk"))
    assert model.score(out).log_likelihood == pytest.approx(-1324.0, abs=0.05)
    assert "converged: yes" in err


@pytest.mark.slow
def test_two_peaks(case):
    assert "converged: yes" in case("--trees sample.nwk").err
    sample = [tree.splits() for tree in rftree.read_trees("sample.nwk")]
    shares = sorted(sample.count(splits) / len(sample) for splits in set(sample))
    assert shares[-2:] == pytest.approx([0.5, 0.5], abs=0.05)


@pytest.mark.slow
def test_missed_best(case):
    found = re.search(r"log likelihood: (\S+)", case().err)
    assert float(found[1]) == pytest.approx(-2697.1, abs=0.05)


def test_rival_absent(case):
    counts = [row["rival_count"] for row in rows_of(case("--format json")) if row["rival"]]
    assert max(counts) == 10


def test_rival_missed(case):
    rows = rows_of(case("--format json"))
    assert [row["rival_count"] for row in rows if row["taxa"] == ["a", "b"]] == [52]


def test_constraint_root(case):
    out, err = case()
    assert rftree.distance(out, "(moss,(((ash,elm),oak),(fir,yew)));", rooted=True) == 0
    assert "total distance: 0\n" in err


def test_au_fallback(case):
    assert rows_of(case("--format json"))[2]["p_au"] < 0.001


def test_revbayes_runs(case):
    out, err = case()
    assert set(re.findall(r"\)([\d.]+)", out)) == {"1"}
    assert "ASDSF 0 " in err


def test_revbayes_columns(case):
    out, err = case()
    assert (clades(out), "warning" in err) == (clades("(ash,elm,(oak,(fir,yew)1)1);"), True)


def test_rooted_runs(case):
    assert case().err.count("--rooted") == 1
    assert "ASDSF 0.5657" in case("--rooted").err


def test_posterior_roots(case):
    err = case().err
    trees = rftree.read_trees("out.nex")
    ingroup = frozenset(trees[0].labels) - {"cod", "eel"}
    others = [tree for tree in trees if ingroup not in tree.splits(rooted=True)]
    assert others
    assert all(ingroup | {"eel"} in tree.splits(rooted=True) for tree in others)
    assert f"{len(others)} of the 200 trees" in err


def test_outgroup_polytomy(case):
    assert clades(case().out) == clades("((cod,eel),((owl,hen)1,(cat,dog)1));")


def test_draw_astral(case):
    case()
    texts = [text.text for text in ElementTree.parse("out.svg").findall(".//{*}text")]
    assert "0.5" in texts  # the scale bar


@pytest.mark.slow
def test_jupyter(case):
    setting, _, *words = shlex.split(COMMANDS["jupyter"])
    name, backend = setting.split("=")
    subprocess.run([*RFTREE, *words], env=os.environ | {name: backend}, check=True)
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def links_and_shared(case):
    (row,) = rows_of(case("--format json"))
    return row["n_leaves"], row["shared_splits"]


def test_hash_row(case):
    assert links_and_shared(case) == (6, 3)


def test_remark_in_name():
    first, _ = rftree.read_pairs(FAULTS / "remark-in-name-1.csv")
    assert first == ("Mus sp. # 3", "louse")


def test_numbered_species():
    path = FAULTS / "numbered-species-1.csv"
    pairs = rftree.read_pairs(path, layout="list")
    assert (len(pairs), pairs[0]) == (5, ("g1", "1"))
    with pytest.raises(rftree.InputError, match="layout="):
        rftree.read_pairs(path)


def test_percent_support():
    path = FAULTS / "percent-support-1.nwk"
    for tree in (
        rftree.read_tree(path),
        rftree.as_tree(dendropy.Tree.get(path=path, schema="newick")),
    ):
        assert 95 in tree.supports


def test_colon_table(case):
    assert links_and_shared(case) == (6, 3)


def test_map_order(case):
    assert rftree.distance(case().out, "((Pinus,Quercus),(Rosa,Salix),Tilia);") == 0


def test_simmap(case):
    out, err = case(statuses=(0, 2))
    assert "SIMMAP" in err or out.split()[0] == "distance"
