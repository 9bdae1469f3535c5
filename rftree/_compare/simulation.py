"""Simulated nulls. Kernels draw batches of random trees, and any metric scores them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from rftree._base.arguments import (
    Ints,
    Progress,
    Seed,
    check_choice,
    check_integer,
    check_progress,
    draw_seed,
)
from rftree._base.memory import check_memory
from rftree._base.threads import count_threads, map_threads
from rftree._compare.metrics import RF, find_metric
from rftree._compare.metrics.protocol import Batch, Metric, Scores
from rftree._compare.nulls import NULLS, Null, NullDistribution
from rftree._compare.pairing import Paired
from rftree._compare.tasks import plan
from rftree._kernels.splits import draws as draw
from rftree._kernels.tree.shape import Shape
from rftree._tree import Tree, shape_of

_MAX_DRAWS = 10**12
_BYTES_PER_DRAW = 16


class Links(NamedTuple):
    """Two trees and their links, as `draws.linked` takes them.

    Each link becomes a leaf of both trees, in the place of the leaf at its end. Where several
    take one place they form a clade, below a new node: that leaf's hub.
    """

    a: Shape
    b: Shape
    ends: Ints
    hubs_a: Ints
    hubs_b: Ints
    rooted: bool

    @staticmethod
    def of(paired: Paired, rooted: bool, has_hubs: bool) -> Links:
        a, b = shape_of(paired.a, rooted), shape_of(paired.b, rooted)
        ends = np.array([paired.ends_a, paired.ends_b])
        if rooted:  # the roots are linked too
            ends = np.column_stack([ends, [a.n_leaves - 1, b.n_leaves - 1]])
        ends = np.ascontiguousarray(ends[:, np.lexsort(ends[::-1])], np.intc)
        return Links(a, b, ends, _hubs(ends[0], has_hubs), _hubs(ends[1], has_hubs), rooted)

    def batch(self) -> Batch:
        """Both trees as they are, with the links for their leaves."""
        (n_a, in_a, to_a), (n_b, in_b, to_b) = draw.linked(*self, 0, 0, 1, shuffles=False)
        parents = np.empty((2, max(n_a[0], n_b[0])), np.intc)
        parents[0, : n_a[0]], parents[1, : n_b[0]] = in_a[0], in_b[0]
        return Batch(np.append(n_a, n_b), parents, np.vstack([to_a, to_b]), self.rooted)


def _hubs(ends: Ints, has_hubs: bool) -> Ints:
    is_hub = (np.bincount(ends) > 1) & has_hubs
    if len(is_hub) <= 2:  # the two leaves have one edge, which divides the links only once
        is_hub[0], is_hub[-1] = is_hub.all(), False
    return np.where(is_hub, is_hub.cumsum() - 1, -1).astype(np.intc)


class NullTest(NamedTuple):
    """A metric and a null. The seed alone decides the draws, on any number of threads."""

    metric: Metric[Any]
    null: Null
    rooted: bool
    draws: int
    seed: int
    threads: int
    progress: Progress | None

    @staticmethod
    def of(
        metric: str,
        null: Null,
        rooted: bool,
        draws: int,
        rng: Seed,
        threads: int | None,
        progress: Progress | None = None,
    ) -> NullTest:
        """From a caller's arguments."""
        found = find_metric(metric)
        check_choice("null", null, NULLS)
        check_progress(progress)
        draws = check_integer("draws", draws, least=1, most=_MAX_DRAWS)
        if found is not RF:  # whose draws are only counted
            check_memory(_BYTES_PER_DRAW * draws, f"A null of {draws:,} draws")
        test = NullTest(found, null, bool(rooted), draws, 0, count_threads(threads), progress)
        return test if test.is_exact and rng is None else test._replace(seed=draw_seed(rng))

    @property
    def is_exact(self) -> bool:
        return self.null == "uniform" and self.metric.uniform_null is not None

    def of_leaves(self, first: Tree, second: Tree) -> NullDistribution:
        """Random trees against the first. Only a permutation looks at the second, for its shape."""
        metric, null, rooted, seed = self.metric, self.null, self.rooted, self.seed
        if null == "uniform" and metric.uniform_null is not None:
            return metric.uniform_null(first, rooted)
        a, b = shape_of(first, rooted), shape_of(second, rooted)
        n = a.n_leaves
        if n < 4:
            return self._of_no_splits()
        reference = metric.prepare(Batch.of([a], [np.arange(n, dtype=np.intc)], rooted))

        def score(start: int, stop: int) -> Scores:
            if null == "permutation":
                arrays = draw.shuffled(b, rooted, seed, start, stop)
            else:
                arrays = draw.binary(n, null == "yule", rooted, seed, start, stop)
            each = np.arange(stop - start, dtype=np.intc)
            drawn = metric.prepare(Batch(*arrays, rooted))
            return metric.score(reference, np.zeros_like(each), drawn, each)

        return metric.drawn_null(self._run(score, n), has_links=False)

    def of_links(self, links: Links) -> NullDistribution:
        """The labels of both trees are shuffled, and the links kept."""
        metric, n = self.metric, links.ends.shape[1]
        if n < 4:
            return self._of_no_splits()

        def score(start: int, stop: int) -> Scores:
            both = draw.linked(*links, self.seed, start, stop)
            first, second = (metric.prepare(Batch(*arrays, self.rooted)) for arrays in both)
            each = np.arange(stop - start, dtype=np.intc)
            return metric.score(first, each, second, each)

        return metric.drawn_null(self._run(score, n), has_links=True)

    def _of_no_splits(self) -> NullDistribution:
        """There is only one tree, so one draw tells all."""
        return self.metric.drawn_null([Scores(*np.zeros((3, 1)))], has_links=False)

    def _run(self, score: Callable[[int, int], Scores], n_taxa: int) -> Iterator[Scores]:
        step, threads = plan(self.metric, n_taxa, self.draws, self.threads)
        starts, done = range(0, self.draws, step), 0
        for part in map_threads(
            lambda start: score(start, min(start + step, self.draws)), starts, threads
        ):
            done += len(part.shared)
            if self.progress is not None:
                self.progress(done, self.draws)
            yield part
