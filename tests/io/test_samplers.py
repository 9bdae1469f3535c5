"""What samplers write: RevBayes's traces, SIMMAP's histories, and the mark of a rooted tree."""

import io

import pytest

import rftree
from rftree import InputError
from rftree._io.read import parse_trees
from tests.helpers import DATA

FAULTS = DATA / "faults"
AB, AC = "((a,b),c,d);", "((a,c),b,d);"


def numbers(text, **options):
    return [number for _, number, _ in rftree.iter_numbered_trees(io.StringIO(text), **options)]


def test_each_run_has_its_own_burnin():
    trees = rftree.read_trees(FAULTS / "revbayes-runs-1.trees", burnin=0.25)
    assert [int(tree.name) for tree in trees] == [*range(2, 8), *range(10, 16)]
    assert len({tree.to_newick() for tree in trees}) == 1


@pytest.mark.parametrize("separator", "\t ,")
@pytest.mark.parametrize("n_parameters", [0, 5000])
def test_runs_may_alternate_and_rows_may_be_long(separator, n_parameters):
    rows = [["Iteration", "Replicate_ID", *["rate"] * n_parameters, "psi", "x"]]
    rows += [[str(i), str(i % 2), *["0.12345"] * n_parameters, f"[&R]{AB}", "7"] for i in range(8)]
    text = "\r\n".join(map(separator.join, rows))
    assert [(tree.run, tree.marked_rooted) for tree in parse_trees(text)] == [(0, 1), (1, 1)] * 4
    assert numbers(text, burnin=0.3) == [3, 4, 5, 6, 7, 8]
    assert rftree.read_tree(io.StringIO(text), index=5).name == "5"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ('"Iteration"\t"Replicate_ID"\t"psi"', '{i}\t{run}\t"{tree}"'),
        ('"Iteration","Replicate_ID","psi"', '"{i}","{run}","{tree}"'),
        ('"Iteration" "Replicate_ID" "psi"', '"7{i}" {i} {run} "{tree}"'),
        ("Iteration;Replicate_ID;psi", "{i};{run};{tree}"),
        ("Sample\tREPLICATE_ID \tpsi", "{i}\t {run}\t {tree}"),
    ],
)
def test_a_trace_that_was_saved_again_keeps_its_runs(header, row):
    text = "\n".join([header, *(row.format(i=i, run=i // 2, tree=AB) for i in range(4))])
    assert [(tree.name, tree.run) for tree in parse_trees(text)] == list(
        zip("0123", [0, 0, 1, 1], strict=True)
    )


def test_runs_that_are_named_after_the_trees_are_not_pooled_in_silence():
    with pytest.warns(UserWarning, match="the runs are taken as one"):
        list(parse_trees(f"Iteration\tpsi\tReplicate_ID\n0\t{AB}\t0\n"))


def test_traces_that_were_joined_are_runs():
    trace = f"Iteration\tPosterior\tpsi\n0\t-1\t{AC}\n1\t-1\t{AB}\n"
    assert [tree.run for tree in parse_trees(trace * 3)] == [None, None, 1, 1, 2, 2]
    assert numbers(trace * 3, burnin=0.5) == [2, 4, 6]


def test_the_scale_of_supports_is_learnt_from_every_run():
    rows = [f"{i}\t{i // 2}\t((a,b){support},c,d);" for i, support in enumerate([1, 1, 90, 1])]
    assert numbers(
        "\n".join(["Iteration\tReplicate_ID\tt", *rows]), burnin=0.5, min_support=50
    ) == [2, 4]


@pytest.mark.parametrize("burnin", [0, 0.5])
def test_only_the_first_column_of_trees_is_read(burnin):
    with pytest.warns(UserWarning, match=r"line 2: .* only the first, 'species', is read") as seen:
        trees = rftree.read_trees(FAULTS / "revbayes-columns-1.trees", burnin=burnin)
    assert (len(seen), len(trees)) == (1, 4 * (1 - burnin))
    assert {rftree.distance(tree, "((ash,elm),oak,(fir,yew));") for tree in trees} == {0}


def test_a_damaged_trace():
    header = "Iteration\tReplicate_ID\tpsi\n"
    assert numbers(f"{header}0\t0\t{AB}\n1\t0") == [1]  # the run is still going
    with pytest.raises(InputError, match=r"Line 2.* 'x' is no whole number"):
        numbers(f"{header}0\tx\t{AB}\n")


def test_simmaps_durations_are_added_up():
    right = "((ash:1,elm:1):0.5,oak:1.5,(fir:0.25,yew:0.25):1.25);"
    assert rftree.read_tree(FAULTS / "simmap-1.tre").to_newick() == right
    nexus = (
        "#NEXUS\nBEGIN SMPTREES; TRANSLATE 1 a, 2 b, 3 c;\n"
        "TREE * t = [&R] ((1:{sea grass,1e-1},2: {B,1:A,2}[&x=1])95:{A,1},3:4{Test}); END;"
    )
    assert rftree.as_tree(nexus).to_newick() == "((a:0.1,b:3)95:1,c:4);"


@pytest.mark.parametrize("history", ["{A,1:B}", "{A,x}", "{A,1", "{A,1e999}", "{A,1:[B,2}"])
def test_a_damaged_history_is_refused(history):
    with pytest.raises(InputError, match="SIMMAP"):
        rftree.as_tree(f"(a:{history},b,c);")


def test_a_history_hides_no_comment_that_a_burn_in_would_see():
    with pytest.raises(InputError, match="column 4"):
        rftree.as_tree("(a:{[A,1},b,c);")


def test_the_mark_of_a_rooted_tree():
    marks = ["[&R]", "", "[&r] [&W 2]", "[&U]", "[&rate=1]", "g1: [&R]", "[R]"]
    newick = "".join(f"{mark} {AB}\n" for mark in marks)
    assert [tree.marked_rooted for tree in parse_trees(newick)] == [1, 0, 1, 0, 0, 1, 0]
    nexus = f"#NEXUS\nbegin trees; tree a [&lnP=-1] = [&R] {AB} tree b = {AB} end;"
    assert [tree.marked_rooted for tree in parse_trees(nexus)] == [True, False]
