"""The sampler's promises: its size, its seed, its diagnostics, its memory and its ends."""

import dataclasses
import math
import pickle
import pickletools
import random
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context

import numpy as np
import pytest

from rftree import InputError, SupertreeModel, consensus, shapes, summarize
from rftree._base.clock import Clock
from rftree._splits.diagnostics import compare_chains
from rftree._supertree.model.candidate import Beta
from rftree._supertree.model.rings import from_ring
from rftree._supertree.posterior import sampler, segments
from rftree._supertree.posterior.history import History, SplitCounts
from tests import naive
from tests.base.test_tasks import DyingPool
from tests.helpers import assert_interruptible
from tests.supertree import slow

pytestmark = pytest.mark.filterwarnings("ignore:The sources", "ignore:The place of")

OPTIONS = {"prior": "clades", "samples": 101, "chains": 3, "rng": 1}
# Each half is far from the other, and no tree between them is near either.
ISLANDS = ["((((a,b),c),d),(((e,f),g),h));", "((((a,e),g),c),(((b,f),h),d));"]


def small_model():
    return slow.random_model(6, 5, 0)


@cache
def small_sample():
    return small_model().sample_posterior(**OPTIONS, threads=1)


def test_the_sample_has_its_size_and_each_tree_its_own_values():
    model, sample = small_model(), small_sample()
    assert (len(sample.trees), sample.converged, sample.prior) == (101, True, "clades")
    assert np.bincount(sample.chains).tolist() == [34, 34, 33]
    assert min(sample.sweeps) > max(sample.sweeps) / 4
    assert sample.consensus.to_newick() == consensus(sample.trees).to_newick()
    assert (sample.asdsf < 0.01, 75 < sample.ess <= 101) == (True, True)
    logs = list(map(model.log_likelihood, sample.trees, sample.betas))
    assert sample.log_likelihoods == pytest.approx(logs, rel=1e-10)
    sources = list(map(slow.nested, model._sources.trees))
    steps = np.array([slow.prior_count(slow.nested(tree), sources) for tree in sample.trees])
    assert sample.log_priors == pytest.approx(-1.5 * steps - np.array(sample.betas) / 2)


def test_the_trace_has_the_priors_own_strength():
    sources = slow.uneven_sources(random.Random(0))
    model = SupertreeModel(map(naive.newick, sources))
    sample = model.sample_posterior(beta=0.5, prior="clades", samples=20, rng=0)
    steps = np.array([slow.prior_count(slow.nested(tree), sources) for tree in sample.trees])
    assert slow.prior_strength(sources) < 1.2
    assert sample.log_priors == pytest.approx(-slow.prior_strength(sources) * steps)


def test_the_seed_alone_decides():
    assert small_model().sample_posterior(**OPTIONS, threads=3, time_limit=1e6) == small_sample()
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert small_model().sample_posterior(**OPTIONS, executor=pool) == small_sample()


@pytest.mark.slow
def test_on_a_dask_cluster():
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "n_workers": 2}
    with LocalCluster(**local, threads_per_worker=1) as cluster, Client(cluster) as client:
        sample = small_model().sample_posterior(**OPTIONS, executor=client)
    assert sample == small_sample()


def test_a_pickle_holds_only_public_names():
    stored = pickle.dumps(small_sample())
    assert pickle.loads(stored) == small_sample()
    texts = [text for _, text, _ in pickletools.genops(stored) if isinstance(text, str)]
    assert not any("_supertree" in text or "numpy" in text for text in texts)


def test_chains_on_two_islands_with_no_jumps_stop_at_the_cap_and_say_so(monkeypatch):
    monkeypatch.setattr(sampler.Sampler, "_add_jumps", lambda *_: None)
    monkeypatch.setattr(sampler, "MOST_MOVES", 0)
    with pytest.warns(UserWarning, match="NOT CONVERGED by the cap"):
        sample = SupertreeModel(ISLANDS).sample_posterior(beta=200, chains=6, samples=60, rng=0)
    assert (sample.converged, sample.largest_difference, len(sample.trees)) == (False, 1, 60)
    assert sample.ess < 30
    assert 2000 <= max(sample.sweeps) < 2400


def test_with_no_time_the_starts_are_no_converged_sample():
    with pytest.warns(UserWarning, match="NOT CONVERGED by the time limit"):
        sample = slow.noisy_model().sample_posterior(time_limit=0, rng=0)
    assert (sample.sweeps, sample.converged) == ((0, 0), False)


def test_sources_with_no_information_give_the_prior():
    sample = SupertreeModel(["(a,b,c);", "(b,c,d);"]).sample_posterior(samples=3000, rng=0)
    assert np.mean(sample.betas) == pytest.approx(2, abs=0.15)
    assert sample.consensus.n_splits == 0
    assert len({tree.splits() for tree in sample.trees}) == 3


@pytest.mark.parametrize("n_tasks", [1, 3, 7])
def test_a_dead_worker_loses_no_leg_that_had_finished(n_tasks):
    with DyingPool(n_tasks) as pool, pytest.raises(BrokenExecutor) as caught:
        small_model().sample_posterior(rng=0, executor=pool)
    result = caught.value.result
    assert (result and max(result.sweeps)) == {1: None, 3: 32, 7: 96}[n_tasks]
    assert not (result and result.converged)


def test_ctrl_c():
    setup = "model = rftree.SupertreeModel(rftree.shapes.yule(150, rng=i) for i in range(3))"
    assert_interruptible(setup, "model.sample_posterior()")


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"chains": 1}, "chains must be at least 2"),
        ({"samples": 0}, "samples must be at least 1"),
        ({"samples": 2.5}, "samples must be a whole number"),
        ({"beta": -1}, "beta must be"),
        ({"normalized": False}, "beta cannot be sampled"),
        ({"prior": "yule"}, "Choose from"),
        ({"time_limit": math.nan}, "time_limit must be"),
        ({"executor": 4}, "executor must be"),
        ({"constraint": "(t0,t1,t2);"}, "constrain nothing"),
    ],
)
def test_bad_options(option, message):
    with pytest.raises(InputError, match=message):
        small_model().sample_posterior(**option)


def test_three_taxa_need_a_root():
    with pytest.raises(InputError, match="only one tree"):
        SupertreeModel(["((a,b),c);"]).sample_posterior()
    sample = SupertreeModel(["((a,b),c);"], rooted=True).sample_posterior(beta=1, rng=0)
    assert np.nanmax(sample.consensus.supports) == pytest.approx(1 / (1 + 2 / math.e**2), abs=0.05)


def histories(model, n_segments, n_wanted):
    """Two chains' histories, and the tree of each of their sweeps."""
    target = segments.Target(model._space("uniform", None), Beta(0.3), True)
    for seed in 0, 1:
        state, segment = segments.start_chain(target, segments.explore(target, Clock(), seed)[0])
        history, rings = History(segment, n_wanted), list(segment.draws.rings)
        for first in range(1, 20 * n_segments, 20):
            state, segment = segments.run_segment(
                target, state, range(first, first + 20), 1, Clock(), first
            )
            history.add(segment)
            rings.extend(segment.draws.rings)
        yield history, rings


def test_the_asdsf_is_that_of_every_sweep_after_the_burn_in():
    model = slow.random_model(8, 4, 1)
    chains = list(histories(model, 30, 5))
    runs = [[from_ring(r, model._sources) for r in rings[-h.n_counted :]] for h, rings in chains]
    assert all(300 < len(run) <= 450 for run in runs)
    found, _ = compare_chains([history.frequencies() for history, _ in chains])
    assert found == pytest.approx(summarize(runs).asdsf, rel=1e-12)


@pytest.mark.slow
def test_a_history_does_not_grow_though_nearly_every_split_is_new():
    model = SupertreeModel([naive.newick(tuple(f"t{leaf}" for leaf in range(30)))])
    history, _ = next(histories(model, 300, 5))
    assert len(history.segments) <= 12
    assert 5 <= history.n_draws <= 30
    assert max(len(segment.splits.hashes) for segment in history.segments) <= 200 * 27


def test_bounded_counts_fall_short_by_no_more_than_their_bound():
    values = np.random.default_rng(0).zipf(1.2, (50, 1000))
    summary = SplitCounts.of(values[0])
    for row in values[1:]:
        summary = SplitCounts.joined([summary, SplitCounts.of(row)]).bounded(100)
    found = dict(zip(*summary, strict=True))
    lacks = [n - found.get(value, 0) for value, n in zip(*SplitCounts.of(values), strict=True)]
    assert 0 <= min(lacks) < max(lacks) <= values.size / 100


def test_the_picture_has_a_line_for_each_chain():
    from matplotlib import pyplot

    import rftree.plot

    sample = small_sample()
    ax = rftree.plot.trace(sample)
    assert (len(ax.figure.axes), ax.get_title()[:9]) == (4, "Converged")
    assert np.concatenate([line.get_ydata() for line in ax.lines]).tolist() == [
        *sample.log_likelihoods
    ]
    alone = rftree.plot.trace(dataclasses.replace(sample, converged=False), ax=pyplot.subplots()[1])
    assert (len(alone.figure.axes), alone.get_title()[:13]) == (1, "NOT CONVERGED")
    with pytest.raises(InputError, match="Expected the result of sample_posterior"):
        rftree.plot.trace([shapes.yule(5)])
    pyplot.close("all")
