"""Run independent tasks on threads or on any executor, and lose no result that has finished."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from threading import Event
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

_MOST_SUBMITTED = 256
_SECONDS_PER_LOOK = 0.2


class Workers:
    def __init__(self, executor: Executor) -> None:
        from concurrent.futures import ThreadPoolExecutor

        self.executor = executor
        self.stop = Event() if isinstance(executor, ThreadPoolExecutor) else None
        """For a task's Clock. It is set when threads should hand over what they have."""

    def run(
        self,
        tasks: Iterable[tuple[Any, ...]],
        take: Callable[[int, Any], object],
        progress: Callable[[int], object],
    ) -> None:
        """Run each task, a function and its arguments, and `take` its number and its outcome.

        Tasks are asked for only as there is room, so a generator can end them on time. None is
        cancelled for that: Dask would cancel even one that runs. An outcome of None is dropped.
        """
        from concurrent.futures import FIRST_COMPLETED, wait

        numbered, n_done = enumerate(tasks), 0
        pending: dict[Future[Any], int] = {}

        def collect(future: Future[Any]) -> None:
            outcome = future.result()
            if outcome is not None:
                take(pending[future], outcome)
            del pending[future]

        try:
            while True:
                for number, task in islice(numbered, _MOST_SUBMITTED - len(pending)):
                    pending[self.executor.submit(*task)] = number
                if not pending:
                    return
                for future in wait(pending, _SECONDS_PER_LOOK, FIRST_COMPLETED).done:
                    collect(future)
                    n_done += 1
                progress(n_done)
        finally:  # after Ctrl-C, or the death of a worker
            begun = [future for future in pending if future.done() or not future.cancel()]
            if begun and self.stop is not None:
                self.stop.set()
                wait(begun)
            for future in begun:
                if future.done() and not future.cancelled() and future.exception() is None:
                    collect(future)


@contextmanager
def open_workers(executor: Executor | None, threads: int) -> Iterator[Workers]:
    """Workers on the caller's executor, which may be a Dask Client, or else on new threads."""
    if executor is not None:
        # A Client has `submit`, but its futures are not those that `concurrent.futures` waits for.
        adapt = getattr(executor, "get_executor", None)
        yield Workers(executor if adapt is None else adapt(pure=False))
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(threads, "rftree") as pool:
        yield Workers(pool)


@contextmanager
def handing_over(result: Callable[[], object]) -> Iterator[None]:
    """Whatever ends the block early carries the result so far, as its attribute `result`."""
    try:
        yield
    except BaseException as fault:
        fault.result = result()  # type: ignore[attr-defined]
        raise
