"""The gains from moving subtrees. A subtree slides along a path, and each step is one swap."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._base.clock import Clock
from rftree._species.packed import Packed
from rftree._species.ring import Ring, following

if TYPE_CHECKING:
    from numpy.typing import NDArray

_MOST_REMEMBERED = 1_500_000  # sums, at about 100 bytes each
_WORK_PER_LOOK = 2**29  # nodes times queries, between two looks at the clock


class Reach(NamedTuple):
    """How far a subtree slides."""

    radius: int  # the most steps
    beam: int  # the paths that each subtree keeps after a step
    least_ratio: float  # a path ends when it gains less than this share of the weight it loses


class Slides(NamedTuple):
    """Places where subtrees could go."""

    subtrees: Ints  # the slot whose side moves
    targets: Ints  # the slot on whose edge it lands
    gained: Floats  # the weight of the quartets that the tree would gain
    lost: Floats
    before: Ints  # the slide that is one step shorter, or -1

    def take(self, rows: NDArray[np.intp]) -> Slides:
        return Slides._make(column[rows] for column in self)

    def apart(self, ranked: NDArray[np.intp]) -> Iterator[tuple[int, int]]:
        """Those whose paths meet none before them. The gains of such moves add up."""
        used: set[int] = set()
        subtrees, targets, before = (x.tolist() for x in (self.subtrees, self.targets, self.before))
        for row in ranked.tolist():
            subtree, target = subtrees[row], targets[row]
            if subtree // 3 in used or target // 3 in used:
                continue
            path = {subtree // 3}
            while row >= 0:
                path.add(targets[row] // 3)
                row = before[row]
            if used.isdisjoint(path):
                used |= path
                yield subtree, target


class Slider:
    """Scores slides, and remembers each sum by the four sets of species that it is for."""

    def __init__(
        self, genes: Packed, constraint: Packed | None, n_species: int, clock: Clock, threads: int
    ) -> None:
        self.genes, self.constraint, self.clock, self.threads = genes, constraint, clock, threads
        self._keys = np.random.default_rng(0).integers(2**64, size=n_species, dtype=np.uint64)
        self._known: dict[int, float] = {}

    def slides(self, ring: Ring, reach: Reach) -> Slides:
        hashes = self._hash_sides(ring)
        slots = np.arange(ring.n_inner_slots, dtype=np.intc)
        subtrees = np.concatenate([following(slots), following(following(slots))])
        zeros = np.zeros(len(subtrees))
        front = Slides(subtrees, np.tile(slots, 2), zeros, zeros, np.full_like(subtrees, -1))
        rows, n_rows = front.before, 0
        found = [front.take(np.arange(0))]
        for _ in range(0 if self.clock.is_over() else reach.radius):
            going = _best_few(front, ring, reach)
            front, rows = front.take(going), rows[going]
            left = following(ring.links[front.targets])
            sides = np.column_stack([front.subtrees, left, following(left)])
            if self.constraint is not None:
                broken = self.constraint.sums("shares", ring.circle, ring.arcs[sides])[:, 2]
                going = np.flatnonzero(broken == 0)
                front, rows, sides = front.take(going), rows[going], sides[going]
            sums = self._sums(ring, sides, hashes)
            if sums is None or not len(sums):
                break
            front = Slides(
                front.subtrees.repeat(2),
                sides[:, 1:].ravel(),
                (front.gained[:, None] + sums[:, :2]).ravel(),
                (front.lost + sums[:, 2]).repeat(2),
                rows.repeat(2),
            )
            found.append(front)
            rows = np.arange(n_rows, n_rows := n_rows + len(front.targets), dtype=np.intc)
        return Slides(*map(np.concatenate, zip(*found, strict=True)))

    def _hash_sides(self, ring: Ring) -> NDArray[np.uint64]:
        """The sum of the keys of each side's species."""
        keys = np.zeros(ring.n_species + 1, np.uint64)
        keys[ring.circle.positions + 1] = self._keys
        totals, (starts, ends) = np.cumsum(keys), ring.arcs.T
        return np.asarray(totals[ends] - totals[starts] + totals[-1] * (ends < starts))

    def _sums(self, ring: Ring, sides: Ints, hashes: NDArray[np.uint64]) -> Floats | None:
        """The weights with the first side beside the second, the third and the rest.

        None if time ran out.
        """
        parts = hashes[sides]
        parts = np.column_stack([parts, self._keys.sum() - parts.sum(axis=1)])
        parts = (parts ^ parts >> np.uint64(29)) | np.uint64(1)  # no longer sums of keys
        keys = parts[:, :1] * parts[:, 1:] + parts[:, [2, 1, 1]] * parts[:, [3, 3, 2]]
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        sums = self._recall(keys)
        unknown = np.flatnonzero(np.isnan(sums[:, 0]))
        new = unknown[np.sort(np.unique(keys[unknown].sum(axis=1), return_index=True)[1])]
        new = new[np.argsort(ring.arcs[sides[new, 2], 0], kind="stable")]
        step = max(_WORK_PER_LOOK // len(self.genes.nodes), 256)
        for first in range(0, len(new), step):
            if self.clock.is_over():
                return None
            rows = new[first : first + step]
            found = self.genes.sums("topologies", ring.circle, ring.arcs[sides[rows]], self.threads)
            self._known.update(
                zip(keys[rows].ravel().tolist(), found.ravel().tolist(), strict=True)
            )
        sums[unknown] = self._recall(keys[unknown])
        return sums

    def _recall(self, keys: NDArray[np.uint64]) -> Floats:
        known = map(self._known.get, keys.ravel().tolist(), repeat(np.nan))
        return np.fromiter(known, float, keys.size).reshape(-1, 3)


def _best_few(front: Slides, ring: Ring, reach: Reach) -> NDArray[np.intp]:
    """The slides that take another step."""
    has_room = ring.links[front.targets] < ring.n_inner_slots
    rows = np.flatnonzero(has_room & (front.gained >= reach.least_ratio * front.lost))
    rows = rows[np.lexsort(((front.lost - front.gained)[rows], front.subtrees[rows]))]
    subtrees = front.subtrees[rows]
    return rows[np.arange(len(rows)) - np.searchsorted(subtrees, subtrees) < reach.beam]
