import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import rftree
from rftree._cli import main
from tests.cli.samples import posix
from tests.cli.test_supertrees import outgroups_of
from tests.helpers import DATA

SOURCES = 2 * ["(('a x',b_1),c-d,('o''k',e));"] + ["(('a x',c-d),b_1,('o''k',e));"]
# The command, which signals itself from its progress callback once the chains are under way.
STOPPED = """
import contextlib, os, sys
from rftree._cli import main, posterior

def stop(n_sweeps, total):
    if n_sweeps:
        os.kill(os.getpid(), int(sys.argv[1]))

posterior.progress_bar = lambda label: contextlib.nullcontext(stop)
sys.exit(main(sys.argv[2:]))
"""


@pytest.fixture(autouse=True)
def sources(folder):
    Path("genes.nwk").write_text("\n".join(SOURCES), "utf-8")


def test_the_files_hold_the_sample_of_the_library(capsys):
    import dendropy

    line = "posterior genes.nwk --seed 1 --samples 50 --trees s.nex --trace t.log --plot t.svg"
    assert main(line.split()) == 0
    out, err = capsys.readouterr()
    sample = rftree.SupertreeModel(SOURCES).sample_posterior(samples=50, rng=1)
    assert out == sample.consensus.to_newick() + "\n"
    assert (f"ASDSF: {sample.asdsf:.4f}\n" in err, err.endswith("converged: yes\n")) == (True, True)
    written = [tree.splits() for tree in rftree.read_trees("s.nex")]
    assert written == [tree.splits() for tree in sample.trees]
    theirs = dendropy.TreeList.get(path="s.nex", schema="nexus", preserve_underscores=True)
    assert (len(theirs), theirs[0].is_rooted) == (50, False)
    assert sorted(theirs.taxon_namespace.labels()) == sorted(sample.consensus.labels)
    trace = np.genfromtxt("t.log", names=True, delimiter="\t")
    assert trace["state"].tolist() == list(range(50))
    assert (tuple(trace["beta"]), tuple(trace["likelihood"])) == (
        sample.betas,
        sample.log_likelihoods,
    )
    assert Path("t.svg").stat().st_size


@pytest.mark.parametrize("labels", [["5", "3", "1", "2", "4"], ["o'k", "a;x", "9606", "1", "木"]])
def test_labels_that_are_numbers_keep_their_places_in_nexus(run, labels):
    import dendropy

    tree = rftree.as_tree("((a,b),c,(d,e));").relabel(dict(zip("abcde", labels, strict=True)))
    Path("genes.nwk").write_text(2 * tree.to_newick(), "utf-8")
    for name in "s.nex", "s.nwk":
        run(f"posterior genes.nwk --seed 1 --samples 20 --beta 0.5 --outgroup 1 --trees {name}")
    theirs = dendropy.TreeList.get(data=Path("s.nex").read_text("utf-8"), schema="nexus")
    expected = [tree.splits() for tree in rftree.read_trees("s.nwk")]
    assert [tree.splits() for tree in rftree.read_trees("s.nex")] == expected
    assert [rftree.as_tree(tree).splits() for tree in theirs] == expected


def test_a_constraint_an_outgroup_and_newick(run):
    Path("backbone.nwk").write_text("((b_1,e),c-d,'a x');", "utf-8")
    run("posterior genes.nwk --beta 1 --constraint backbone.nwk --outgroup e --trees s.nwk")
    lines = Path("s.nwk").read_text("utf-8").splitlines()
    assert len(lines) == 1000
    for tree in map(rftree.as_tree, set(lines)):
        assert frozenset(tree.labels) - {"e"} in tree.splits(rooted=True)
        assert rftree.distance(tree, rftree.read_tree("backbone.nwk"), prune=True) == 0


def test_trees_that_divide_the_outgroup_are_rooted_on_one_leaf(capsys):
    sources = str(DATA / "faults" / "posterior-roots-1.nwk")
    flags = "--outgroup cod,eel --seed 1 --samples 200 --trees out.nex"
    assert main(["posterior", sources, *flags.split()]) == 0
    assert "The sample" in capsys.readouterr().err
    assert outgroups_of("out.nex") == {("cod",), ("cod", "eel")}


def test_a_run_that_has_not_converged_says_so(capsys):
    assert main(["posterior", "genes.nwk", "--time-limit", "0", "--plot", "t.png"]) == 0
    err = capsys.readouterr().err
    assert "NOT CONVERGED" in err
    assert "converged: NO" in err


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--chains 1", "chains must be at least 2"),
        ("--no-normalize", "Give --beta too"),
        ("--trace genes.nwk", "genes.nwk"),
        ("--outgroup zebra", "zebra"),
    ],
)
def test_bad_options(run, option, message):
    assert message in run(f"posterior genes.nwk {option}", 2)


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_the_samples_so_far(number):
    line = f"{number:d} posterior genes.nwk --samples 100000 --trees s.nex --trace t.log"
    done = subprocess.run(
        [sys.executable, "-c", STOPPED, *line.split()],
        capture_output=True,
        encoding="utf-8",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (done.returncode, "converged: NO" in done.stderr) == (128 + number, True)
    trees = rftree.read_trees("s.nex")
    assert len(trees) == len(Path("t.log").read_text("utf-8").splitlines()) - 1 >= 64
    assert done.stdout == rftree.consensus(trees).to_newick() + "\n"
