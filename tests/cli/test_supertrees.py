import inspect
import shlex
import signal
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest

import rftree
from rftree import shapes
from rftree._cli import main, posterior, supertrees
from rftree._cli.arguments import build_parser
from rftree._supertree.model.criteria import Criterion
from rftree._supertree.model.prior import Prior
from tests.cli.samples import OTHERS, SIX, posix
from tests.helpers import DATA


def test_likelihood(rows):
    model = rftree.SupertreeModel(OTHERS.split())
    found = rows("likelihood others.nwk others.nwk")
    assert [row["beta"] for row in found] == [model.fit_beta(tree) for tree in OTHERS.split()]
    assert found[3]["log_likelihood"] == model.log_likelihood(SIX, found[3]["beta"])
    (row,) = rows("likelihood six.nwk others.nwk --beta 2 --no-normalize")
    assert (row["log_likelihood"], row["total_distance"]) == (-24, 12)


def test_supertree(capsys):
    assert main(shlex.split("supertree others.nwk --seed 1 --bootstrap 5 --start six.nwk")) == 0
    out, err = capsys.readouterr()
    result = rftree.SupertreeModel(OTHERS.split()).search(rng=1, bootstrap=5, start=SIX)
    assert out == result.tree.to_newick() + "\n"
    assert f"log likelihood: {result.log_likelihood:.10g}\nbeta: {result.beta:.10g}" in err


def test_ties_replicates_and_the_summary(capsys):
    Path("genes.nwk").write_text("((a,b),c,(d,(e,f)));\n((a,b),f,x);\n")
    line = "supertree genes.nwk --seed 1 --ties ties.nwk --bootstrap 4 --replicates drawn.nwk"
    line += " --prior uniform"
    assert main(shlex.split(line)) == 0
    summary = capsys.readouterr().err
    assert (len(rftree.read_trees("ties.nwk")), len(rftree.read_trees("drawn.nwk"))) == (7, 4)
    for part in "splits missing: 0", "prior: uniform", "all share: 1 of 4", "move most: 'x'":
        assert part in summary


def test_a_map_comes_before_the_outgroup(run):
    Path("one.nwk").write_text("(a1,b1,(c1,d1));")
    Path("two.nwk").write_text("(b2,d2,(a2,e2));")
    Path("map.csv").write_text("".join(f"{x}{i},{x}\n" for x in "abcde" for i in (1, 2)))
    found = run("supertree one.nwk two.nwk --map map.csv --rooted --outgroup d")
    assert rftree.distance(found, "(d,(c,(b,(a,e))));", rooted=True) == 0
    Path("two.nwk").write_text("(b2,d2,(a2,a1));")
    message = run("supertree one.nwk two.nwk --map map.csv", status=2)
    assert all(part in message for part in ("two.nwk, tree 1", "'a1'", "'a2'"))


def test_fitted_lengths_are_the_sources_own(run):
    Path("one.nwk").write_text("((a:1,b:2):3,c:4,d:5);")
    assert run("supertree one.nwk --fit-lengths --digits 6").strip() == "(a:1,b:2,(c:4,d:5):3);"
    assert "needs input trees with a length" in run("supertree six.nwk --fit-lengths", status=2)


def test_a_constraint(run):
    Path("backbone.nwk").write_text("((a,e),b,f);")
    found = run("supertree others.nwk --constraint backbone.nwk --criterion rf")
    assert rftree.distance(found, "((a,e),b,f);", prune=True) == 0


def test_a_constraint_is_rooted_like_the_sources(run):
    sources, constraint = (
        DATA / "faults" / f"constraint-root-1{kind}.nwk" for kind in (".sources", "")
    )
    found = run(f"supertree '{sources}' --rooted --outgroup moss --constraint '{constraint}'")
    assert rftree.distance(found, "(moss,(((ash,elm),oak),(fir,yew)));", rooted=True) == 0


def test_replicates_that_divide_the_outgroup_are_rooted_on_one_leaf(capsys):
    sources = str(DATA / "faults" / "posterior-roots-1.nwk")
    flags = "--outgroup cod,eel --seed 1 --restarts 1 --bootstrap 8 --replicates drawn.nwk"
    assert main(["supertree", sources, *flags.split()]) == 0
    assert "The replicates" in capsys.readouterr().err
    assert outgroups_of("drawn.nwk") == {("cod",), ("cod", "eel")}


def outgroups_of(path):
    """What lies beside the greatest clade, in each tree of a file."""
    trees = rftree.read_trees(path)
    return {tuple(sorted(set(t.labels) - max(t.splits(rooted=True), key=len))) for t in trees}


@pytest.mark.parametrize("command", ["supertree --restarts 1", "posterior --samples 20"])
def test_gene_trees_are_sent_to_species(command, capsys):
    Path("genes.nwk").write_text(15 * "((a,b),c,(d,e));" + 5 * "((a,c),b,(d,e));")
    assert main(f"{command} genes.nwk --seed 1".split()) == 0
    assert "use `rftree species`" in capsys.readouterr().err


def test_a_divided_outgroup_costs_no_search(capsys, run):
    assert main(shlex.split("supertree six.nwk --outgroup a,c")) == 0
    out, err = capsys.readouterr()
    assert (rftree.distance(out, SIX), "is rooted on 'a'" in err) == (0, True)
    assert "'z'" in run("supertree six.nwk --outgroup a,z", status=2)


def test_a_source_is_named_by_its_file(run):
    message = run("supertree six.nwk others.nwk --criterion support", status=2)
    assert "(Source 2 is others.nwk, tree 1.) Use --criterion" in message


def test_a_samplers_trees_get_a_warning(capsys):
    assert main(shlex.split("supertree others.nwk --burnin 0.25")) == 0
    assert "`rftree consensus`" in capsys.readouterr().err


def stop_at(n_done, name, *arguments):
    """Run the command, and let its progress bring the signal, so that no timing is involved."""
    program = (
        "import contextlib, os, signal, sys; from rftree._cli import main, supertrees\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"
        f"stop = lambda done, _: done >= {n_done} and os.kill(os.getpid(), signal.{name})\n"
        "supertrees.progress_bar = lambda _: contextlib.nullcontext(stop)\n"
        f"sys.exit(main(['supertree', '-o', 'best.nwk', *{arguments}]))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 128 + getattr(signal, name)
    return done.stderr


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_writes_the_best_tree_and_the_replicates_so_far(name):
    summary = stop_at(12, name, "others.nwk", "--bootstrap=10000", "--replicates=drawn.nwk")
    model = rftree.SupertreeModel(OTHERS.split())
    assert f"distance: {model.distances(rftree.read_tree('best.nwk')).sum()}\n" in summary
    assert f"replicates: {len(rftree.read_trees('drawn.nwk'))}\n" in summary


@posix
def test_a_signal_before_the_first_tree_leaves_the_output_alone():
    Path("huge.nwk").write_text("".join(shapes.yule(20_000, rng=i).to_newick() for i in range(3)))
    Path("best.nwk").write_text(SIX)
    assert "before a first tree was built" in stop_at(0, "SIGINT", "huge.nwk")
    assert Path("best.nwk").read_text() == SIX


@pytest.mark.parametrize("command", ["supertree", "posterior --samples 20", "likelihood new.nwk"])
def test_a_maps_first_row_renames_a_leaf_that_it_names(command, run):
    Path("old.nwk").write_text("((sample,b),c,(d,e));")
    Path("new.nwk").write_text("((taxon,B),c,(d,e));")
    Path("map.csv").write_text("sample,taxon\nb,B\n")
    assert "sample" not in run(f"{command} old.nwk --map map.csv --seed 1")


@pytest.mark.parametrize("command", ["supertree", "posterior --samples 20"])
def test_the_summaries_word_the_prior_alike(command, capsys):
    assert main(f"{command} others.nwk --prior clades --seed 1".split()) == 0
    line = "prior: clades (each source's taxa are taken to lie together)"
    assert line in capsys.readouterr().err.splitlines()


@pytest.mark.parametrize(
    ("command", "method"),
    [(supertrees.supertree, "search"), (posterior.posterior, "sample_posterior")],
)
def test_the_flags_have_the_librarys_defaults_and_choices(command, method):
    """The commands repeat them, as reading them would load the supertrees for every command."""
    args = vars(build_parser([command]).parse_args([command.run.__name__, "six.nwk"]))
    parameters = inspect.signature(getattr(rftree.SupertreeModel, method)).parameters
    shared = args.keys() & parameters.keys()
    assert {"prior", "restarts" if method == "search" else "chains"} <= shared
    assert {key: args[key] for key in shared} == {key: parameters[key].default for key in shared}
    choices = {"--prior": get_args(Prior), "--criterion": get_args(Criterion)}
    for argument in command.arguments:
        if argument.names[0] in choices:
            assert argument.settings["choices"] == choices[argument.names[0]]


@pytest.mark.parametrize("label", ["source 1", "it's source 1", "source 1 " + 60 * "x"])
def test_a_label_or_a_file_is_not_taken_for_a_sources_number(label, run, capsys):
    quoted = label.replace("'", "''")
    Path("apart.nwk").write_text(f"('{quoted}',x,y,z);")
    message = run("supertree apart.nwk six.nwk", status=2)
    assert (label[:40] in message, message.count(", tree 1")) == (True, 2)
    for flag in "", "--test":
        Path("source 1.nwk").write_text(2 * SIX)
        Path("more.nwk").write_text(f"((a,b),c,'{quoted}');")
        message = run(f"likelihood 'source 1.nwk' six.nwk more.nwk {flag}", status=2)
        assert "error: source 1.nwk, tree 1: " in message
        assert f"of source 2: {label[:40]!r}"[:-1] in message
        assert "(Source 2 is more.nwk, tree 1.)" in message
    Path("loose.nwk").write_text(f"(a,b,'{quoted}');")
    assert main(shlex.split("supertree six.nwk loose.nwk --restarts 1")) == 0
    assert ", tree 1" not in capsys.readouterr().err


def test_a_constraint_that_is_rooted_on_a_fallback_is_reported(capsys):
    Path("source.nwk").write_text("(moss,((ash,elm),(oak,(fir,yew))));")
    Path("fixed.nwk").write_text("(ash,elm,(oak,(fir,yew)));")
    line = "supertree source.nwk --rooted --outgroup moss --fallback-outgroup fir"
    assert main([*line.split(), "--constraint", "fixed.nwk"]) == 0
    assert "rooted on the fallback 'fir'" in capsys.readouterr().err
