"""The search on executors, and what it hands over when it is cut short."""

import logging
import os
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from multiprocessing import get_context

import pytest

from rftree import SupertreeModel, shapes
from tests.helpers import assert_interruptible
from tests.supertree.slow import noisy_model

OPTIONS = {"bootstrap": 3, "restarts": 2, "rng": 2}


class DyingPool(ProcessPoolExecutor):
    """Its one worker dies in place of a task."""

    def __init__(self, n_tasks):
        super().__init__(1, get_context("spawn"))
        self.n_tasks = n_tasks

    def submit(self, *task):
        self.n_tasks -= 1
        return super().submit(*(task if self.n_tasks >= 0 else (os._exit, 1)))


def test_on_a_process_pool():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert noisy_model().search(**OPTIONS, executor=pool) == noisy_model().search(**OPTIONS)


@pytest.mark.parametrize("n_finished", [0, 1, 5])
def test_a_dead_worker_loses_nothing_that_had_finished(n_finished):
    with DyingPool(n_finished) as pool, pytest.raises(BrokenExecutor) as caught:
        noisy_model().search(**OPTIONS, executor=pool)
    result, whole = caught.value.result, noisy_model().search(**OPTIONS)
    if n_finished:
        assert result.replicates == whole.replicates[: max(n_finished - 3, 0)]  # 1 centres
        assert result.log_likelihood == pytest.approx(whole.log_likelihood)
    else:
        assert result is None


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Time ran out")
def test_on_a_dask_cluster(caplog):
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "n_workers": 2}
    with LocalCluster(**local, threads_per_worker=1) as cluster, Client(cluster) as client:
        executor, futures = client.get_executor(), []
        assert noisy_model().search(**OPTIONS, executor=client) == noisy_model().search(**OPTIONS)
        submit = executor.submit
        executor.submit = lambda *task: futures.append(submit(*task)) or futures[-1]
        with caplog.at_level(logging.ERROR):
            result = noisy_model().search(restarts=300, time_limit=1, executor=executor)
    assert "InvalidStateError" not in caplog.text
    assert not any(future.cancelled() for future in futures)
    best = max(future.result().best.fit for future in futures if hasattr(future.result(), "best"))
    assert result.log_likelihood == pytest.approx(best)


def test_ctrl_c():
    setup = "model = rftree.SupertreeModel(rftree.shapes.yule(5000, rng=i) for i in range(3))"
    assert_interruptible(setup, "model.search()")


def test_ctrl_c_before_a_first_tree_hands_over_nothing(monkeypatch):
    from rftree._supertree.search import climb

    def add_once_stopped(landscape, clock, rng):
        while not clock.is_over():
            time.sleep(0.01)
        return add_stepwise(landscape, clock, rng)

    def interrupt(*_):
        raise KeyboardInterrupt

    add_stepwise = climb.add_stepwise
    monkeypatch.setattr(climb, "add_stepwise", add_once_stopped)
    with pytest.raises(KeyboardInterrupt) as caught:
        SupertreeModel([shapes.yule(50, rng=0)]).search(progress=interrupt)
    assert caught.value.result is None
