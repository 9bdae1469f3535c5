"""The diagnostics of any sampler's runs."""

import copy
import dataclasses
import pickle
import warnings

import numpy as np
import pytest

from rftree import (
    InputWarning,
    Tree,
    as_tree,
    consensus,
    distance,
    iter_trees,
    read_trees,
    shapes,
    split_frequencies,
    summarize,
)
from rftree._splits import diagnostics
from tests.helpers import DATA

AB, AC = as_tree("((a,b),(c,d));"), as_tree("((a,c),b,d);")


def chain(n, switch, rng):
    """Between two trees. Its autocorrelation at lag k is (1 - 2 * switch) ** k."""
    return [(AB, AC)[state] for state in np.cumsum(rng.random(n) < switch) % 2]


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
def test_the_effective_size_of_an_autoregression(correlation):
    from scipy.signal import lfilter

    series = lfilter([1], [1, -correlation], np.random.default_rng(0).normal(size=(8, 2, 10_000)))
    expected = 20_000 * (1 - correlation) / (1 + correlation)
    assert diagnostics.effective_size(series) == pytest.approx(expected, rel=0.1)
    assert diagnostics.effective_size(series + 5 * series.std() * np.arange(2)[:, None]) < 5


@pytest.mark.parametrize("switch", [0.5, 0.15])
def test_the_topological_ess_of_a_markov_chain(switch):
    rng = np.random.default_rng(0)
    summary = summarize([chain(2000, switch, rng) for _ in range(2)])
    assert summary.ess == pytest.approx(4000 * switch / (1 - switch), rel=0.25)


def test_a_long_run_is_thinned_evenly():
    trace = diagnostics.Trace(4)
    for number in range(9000):
        trace.add(np.array([4 + number], np.intc), 1)
    assert np.concatenate(trace.trees).tolist() == list(range(4, 9004, 4))


def test_the_verdicts():
    stuck = summarize([300 * [AB], 300 * [AC]])
    assert (stuck.runs_agree, stuck.converged, stuck.largest_difference) == (False, False, 1)
    assert stuck.ess < 5
    short, long = summarize(2 * [5 * [AB]]), summarize(2 * [300 * [AB]])
    assert (short.runs_agree, short.converged, long.converged) == (True, False, True)
    drifting = summarize(2 * [300 * [AB] + 300 * [AC]])
    assert (drifting.asdsf, drifting.converged) == (0, False)
    assert summarize([300 * [AB]]).converged is None


def test_weighted_trees_and_single_trees_are_no_chain():
    weighted = [Tree.from_parents(AB.parents, AB.labels, weight=w) for w in range(1, 9)]
    assert summarize([weighted, weighted]).ess is None
    for runs in [[AB], 9 * [AC]], [9 * [AC], []], [[], 9 * [AC]]:
        summary = summarize(runs)
        assert (summary.n_runs, summary.ess, summary.run_frequencies) == (0, None, None)
        assert summary.n_trees == sum(map(len, runs))


def test_each_runs_splits_and_distances():
    rng = np.random.default_rng(1)
    runs = [[shapes.yule(7, rng=rng) for _ in range(size)] for size in (5, 9, 6)]
    summary, expected = summarize(runs, min_frequency=0.2), list(map(split_frequencies, runs))
    for each in pickle.loads(pickle.dumps(summary)), copy.deepcopy(summary), summary:
        assert list(each.run_frequencies) == expected
    assert b"rftree._" not in pickle.dumps(summary)
    assert dataclasses.asdict(summary)["n_runs"] == 3
    by_split = {s: tuple(run.get(s, 0) for run in expected) for s in set().union(*expected)}
    assert summary.disputed.items() <= by_split.items()
    worst = sorted(map(np.ptp, by_split.values()), reverse=True)[:10]
    assert list(map(np.ptp, summary.disputed.values())) == pytest.approx(worst)
    assert summary.run_distances == tuple(
        tuple(distance(tree, summary.consensus) for tree in run) for run in runs
    )


def test_the_runs_of_one_revbayes_trace_stay_apart():
    summary = summarize([iter_trees(DATA / "faults/revbayes-runs-1.trees", burnin=0.25)])
    assert (summary.n_runs, summary.asdsf, np.nanmin(summary.consensus.supports)) == (2, 0, 1)


def test_runs_may_take_turns_in_a_trace(tmp_path):
    rows = [f"{i}\t{i % 2}\t-1\t{(AB, AC)[i % 2].to_newick()}\n" for i in range(8)]
    (tmp_path / "mixed.trees").write_text(
        "Iteration\tReplicate_ID\tPosterior\tpsi\n" + "".join(rows)
    )
    summary = summarize([iter_trees(tmp_path / "mixed.trees")])
    assert summary.disputed == {frozenset("ab"): (1, 0), frozenset("ac"): (0, 1)}


def test_ignored_roots_get_one_warning():
    runs = [read_trees(DATA / f"faults/rooted-runs-1{end}.t") for end in ("", ".other")]
    for job in summarize, lambda runs: consensus(runs[0]):
        with pytest.warns(InputWarning, match=r"\[&R\].*rooted=True") as caught:
            job(runs)
        assert len(caught) == 1
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert summarize(runs, rooted=True).asdsf == pytest.approx(0.5657, abs=1e-4)


def test_the_fungus_runs_have_not_converged(shared):
    paths = sorted((shared / "trees/samples").glob("fungus.run*"))
    summary = summarize(iter_trees(path, burnin=0.25) for path in paths)
    assert (summary.n_runs, summary.converged, summary.largest_difference) == (4, False, 1)
    assert summary.ess < 20
