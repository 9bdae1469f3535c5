"""Run short tasks, which release the GIL, on several threads."""

import functools
import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from rftree._base import cgroups
from rftree._base.arguments import check_integer
from rftree._base.errors import InputError, quote

Task = TypeVar("Task")
Result = TypeVar("Result")

_cpu_quota = functools.cache(cgroups.cpu_limit)  # reading it takes longer than a small job


def count_threads(threads: int | None) -> int:
    """How many threads to start: as many as asked for, up to the cores that we may use.

    By default that is all of those cores, or as many as a container's CPU quota can keep busy.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if threads is None:
        return math.ceil(min(_cpu_quota(), cores or 1))
    return min(check_integer("threads", threads, least=1), cores or 1)


def check_executor(executor: object) -> None:
    if isinstance(executor, type) or not (executor is None or hasattr(executor, "submit")):
        raise InputError(f"executor must be an Executor object, not {quote(executor)}.")


def map_threads(
    function: Callable[[Task], Result], tasks: Iterable[Task], threads: int
) -> Iterator[Result]:
    """Like `map`. Ctrl-C waits only for the tasks under way, so keep each well under a second.

    The pool lives for one call: a lasting one, like OpenMP's, would hang a forked child.
    """
    if threads == 1:
        yield from map(function, tasks)
        return
    from concurrent.futures import Future, ThreadPoolExecutor  # slow to import
    from threading import Event, current_thread

    # Ctrl-C reaches only the main thread. A long kernel on a worker can look at this instead.
    abandoned = Event()
    pool = ThreadPoolExecutor(
        threads, "rftree", lambda: setattr(current_thread(), "abandoned", abandoned)
    )
    pending: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            pending.append(pool.submit(function, task))
            if len(pending) > 8 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)
