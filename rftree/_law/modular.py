"""Run the modular count: its primes go to threads or to an executor, and are joined here."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing
from typing import TYPE_CHECKING

import numpy as np

from rftree._base.arguments import Ints, Progress
from rftree._base.threads import map_threads
from rftree._kernels.exact import modular
from rftree._kernels.exact.program import write_program
from rftree._kernels.tree.shape import Shape
from rftree._law.primes import plan_for

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from numpy.typing import NDArray

# Work is measured in points times leaves squared.
_WORK_PER_TASK = 2 * 10**9  # a tenth of a second or less, so that Ctrl-C is prompt
_WORK_PER_BATCH = 2 * 10**7  # of primes, beside which a call costs little
_WORK_WORTH_THREADS = 5 * 10**7
_MOST_BATCHES = 500  # for an executor, which gets the program with each


def count_by_residues(
    shape: Shape, threads: int, executor: Executor | None, progress: Progress
) -> list[int]:
    """q_s for each s: the number of binary trees that share exactly s splits with the tree."""
    table = _ResidueTable(shape)
    if executor is None:
        filling = table.fill_on_threads(threads, progress)
    else:
        filling = table.fill_on_executor(executor, progress)
    # This thread turns the finished rows into digits while the others evaluate.
    with closing(filling):
        for rows in filling:
            modular.to_digits(*table.rows(slice(rows.stop)), rows.start)
    counts = modular.from_digits(*table.rows(slice(None)))
    table.check(counts)
    return counts


class _ResidueTable:
    """q(T, z) at z = 0, 1, 2 ..., with a row for each prime.

    Each way to fill it goes down the rows, and yields those that are ready.
    """

    def __init__(self, shape: Shape) -> None:
        self.program, self.n_leaves = write_program(shape), shape.n_leaves
        self.plan = plan_for(shape)
        self.widths: list[int] = self.plan.widths.tolist()
        self.n_points = sum(self.widths)
        self.values = np.zeros((len(self.widths), shape.n_inner), np.uintc)

    def fill_on_threads(self, threads: int, progress: Progress) -> Generator[slice, None, None]:
        if self.n_points * self.n_leaves**2 < _WORK_WORTH_THREADS:
            threads = 1
        step = _WORK_PER_TASK // self.n_leaves**2 // 8 * 8  # whole vectors

        def evaluate(task: tuple[slice, int]) -> tuple[slice, int]:
            rows, first = task
            modular.evaluate(self.program, self.n_leaves, *self.rows(rows), first, first + step)
            return task

        done = 0
        batches = self._batches(_WORK_PER_BATCH / self.n_leaves**2)
        tasks = ((rows, z) for rows in batches for z in range(0, self.widths[rows.start], step))
        for rows, first in map_threads(evaluate, tasks, threads):
            for width in self.widths[rows]:
                done += min(first + step, width) - min(first, width)
                progress(done, self.n_points)
            if first + step >= self.widths[rows.start]:
                yield rows

    def fill_on_executor(
        self, executor: Executor, progress: Progress
    ) -> Generator[slice, None, None]:
        enough = max(_WORK_PER_TASK / self.n_leaves**2, self.n_points / _MOST_BATCHES)
        futures, done = [], 0
        try:
            for rows in self._batches(enough):
                batch = self.program, self.n_leaves, *self.rows(rows)[:2]
                futures.append((rows, executor.submit(_find_rows, *batch)))
            for rows, future in futures:
                self.values[rows, : self.widths[rows.start]] = future.result()
                done += sum(self.widths[rows])
                progress(done, self.n_points)
                yield rows
        finally:
            for _, future in futures:
                future.cancel()

    def check(self, counts: list[int]) -> None:
        """The counts must give q(T, z) at a point, and modulo a prime, that played no part."""
        prime, z = self.plan.spare_prime, len(counts)
        values, expected = np.empty((1, z + 1), np.uintc), 0
        primes, widths = np.array([[prime], [z + 1]], np.intc)
        modular.evaluate(self.program, self.n_leaves, primes, widths, values, z, z + 1)
        for count in reversed(counts):
            expected = (expected * z + count) % prime
        if values[0, z] != expected:
            raise RuntimeError("The counts fail their check. This is a bug in rftree.")

    def rows(self, rows: slice) -> tuple[Ints, Ints, NDArray[np.uintc]]:
        return self.plan.primes[rows], self.plan.widths[rows], self.values[rows]

    def _batches(self, enough: float) -> Generator[slice, None, None]:
        """Runs of whole rows, each with enough points."""
        start = n_points = 0
        for stop, width in enumerate(self.widths, 1):
            n_points += width
            if n_points >= enough or stop == len(self.widths):
                yield slice(start, stop)
                start, n_points = stop, 0


def _find_rows(program: Ints, n_leaves: int, primes: Ints, widths: Ints) -> NDArray[np.uintc]:
    # Dask may deliver an array at an address that is not aligned.
    rows = primes.copy(), widths.copy(), np.zeros((len(primes), widths[0]), np.uintc)
    modular.evaluate(program.copy(), n_leaves, *rows, 0, int(widths[0]))
    return rows[2]
