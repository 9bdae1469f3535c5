"""Follow log Z, and the sums over refinements, through the moves in a sector: see shapes.pxd."""

cimport cython
from libc.stdint cimport uint64_t
from libc.stdlib cimport free, malloc

from rftree._kernels.supertree.groups cimport SOURCE, Groups
from rftree._kernels.supertree.likelihood cimport Scorer
from rftree._kernels.supertree.placement cimport Placer
from rftree._kernels.supertree.restriction cimport Join, Restriction
from rftree._kernels.supertree.ring cimport left_of, list_around, right_of
from rftree._kernels.supertree.sector cimport Sector

import numpy as np


@cython.final
cdef class ShapeScore:
    def __cinit__(self, Sector sector not None, Placer placer not None, betas, weights,
                  bint normalized):
        cdef Groups groups = placer.split_weights.groups
        cdef int n_rows = placer.groups.shape[0]
        self.normalized = normalized
        self.sector, self.placer, self.betas, self.weights = sector, placer, betas, weights
        self.scorer, self.inside = Scorer(groups), Restriction(placer.tip_sets)
        self.scores, self.proposed = np.zeros((2, n_rows + 1))
        self.ends, self.stack, self.above, self.renumbered = np.empty(
            (4, 4 * sector.n_tips), np.intc
        )
        self.on_path = np.zeros(4 * sector.n_tips, np.uint8)
        if not sector.is_whole:
            self.outside = Restriction(groups.leaf_sets)
            self.tops = np.full((n_rows, sector.n_tips), -1, np.intc)
            self.spliced = <Join*>malloc(groups.leaf_sets.most_taxa * sizeof(Join))
            if self.spliced == NULL:
                raise MemoryError
        with nogil:
            if not sector.is_whole:
                self.set_tips_aside()
            self.rescore()

    def __dealloc__(self):
        free(self.spliced)

    cdef void set_tips_aside(self) noexcept nogil:
        cdef int row, group, i, tip, n_waiting
        for row in range(self.placer.groups.shape[0]):
            group = self.placer.groups[row]
            self.outside.wanted[group // 64] |= <uint64_t>1 << group % 64
        self.outside.restrict(
            &self.sector.tree[0], &self.sector.beyond[0], self.sector.n_beyond, False
        )
        for row in range(self.placer.groups.shape[0]):
            n_waiting = self.outside.n_waiting[self.placer.groups[row]]
            for tip in range(self.sector.n_tips):
                i = self.placer.tip_sets.holders[tip, row // 64] >> row % 64 & 1
                if i:
                    n_waiting -= 1
                    self.tops[row, tip] = self.outside.waiting[n_waiting]

    cdef bint want_changed(self, const int* rest, int n_rest, int target) noexcept nogil:
        """Before a graft: a group's tree changes if the subtree passes one of its nodes.

        `rest` lists the tree that the placer has just scored. False if no group changes.
        """
        cdef const int* ring = &self.sector.ring[0]
        cdef const Join* joins
        cdef bint is_changed = False
        cdef int i, j, row, end
        if target // 2 == rest[0] // 2:
            return False
        self.above[rest[0]] = self.above[rest[0] ^ 1] = -1
        for i in range(n_rest):
            if ring[rest[i]] >= 0:
                self.above[left_of(ring, rest[i])] = self.above[right_of(ring, rest[i])] = rest[i]
        self.on_path[:] = False
        end = self.above[target]
        while end >= 0:
            self.on_path[end], end = True, self.above[end]
        self.inside.wanted[:] = 0
        for i in range(self.placer.rest.n_chosen):
            row = self.placer.rest.chosen[i]
            if self.placer.split_weights.groups.roles[self.placer.groups[row]] != <int>SOURCE:
                continue
            joins = self.placer.rest.joins(row)
            for j in range(self.placer.rest.n_joins[row] - 1):
                if self.on_path[joins[j].end]:
                    self.inside.wanted[row // 64] |= <uint64_t>1 << row % 64
                    is_changed = True
                    break
        return is_changed

    cdef int propose(self, double* gain) except -1 nogil:
        """Score the wanted groups on the sector as it now is, against their accepted scores."""
        cdef const int* ring = &self.sector.ring[0]
        cdef int i, row, n_ends = list_around(ring, 0, &self.ends[0], &self.stack[0])
        self.inside.restrict(ring, &self.ends[0], n_ends, True)
        gain[0] = 0
        for i in range(self.inside.n_chosen):
            row, self.proposed[i] = self.inside.chosen[i], 0
            if self.placer.split_weights.groups.roles[self.placer.groups[row]] == <int>SOURCE:
                self.scorer.take(self.placer.groups[row], self.splice(row))
                self.scorer.weigh_terms(
                    &self.betas[0], &self.weights[0], self.normalized, &self.proposed[i]
                )
                gain[0] += self.proposed[i] - self.scores[row]
        return 0

    cdef void accept(self) noexcept nogil:
        cdef int i
        for i in range(self.inside.n_chosen):
            self.scores[self.inside.chosen[i]] = self.proposed[i]

    cdef int rescore(self) except -1 nogil:
        """Score every group afresh, as after a change of the betas or of the whole ring."""
        cdef double gain
        self.inside.want_all()
        self.propose(&gain)
        self.accept()
        return 0

    cdef double total(self) noexcept nogil:
        cdef double total = 0
        cdef int row
        for row in range(self.scores.shape[0]):
            total += self.scores[row]
        return total

    cdef void exchange(self, ShapeScore other) noexcept nogil:
        """When two whole trees change places, and both have the same groups and betas."""
        cdef int row
        for row in range(self.scores.shape[0]):
            self.scores[row], other.scores[row] = other.scores[row], self.scores[row]

    cdef const Join* splice(self, int row) noexcept nogil:
        """The whole restricted tree: each tip's joins go just before the join above that tip."""
        cdef const Join* joins = self.inside.joins(row)
        if self.sector.is_whole:
            return joins
        cdef int n_tips = self.sector.n_tips, n_taxa = self.outside.sets.n_taxa, count = 0
        cdef int j, side, child
        cdef int children[2]
        for j in range(self.inside.n_joins[row]):
            for side in range(2):
                child = joins[j].right if side else joins[j].left
                children[side] = (
                    self.renumbered[child] if child >= n_tips else self.copy_tip(row, child, &count)
                )
            self.spliced[count] = Join(-1, children[0], children[1])
            self.renumbered[n_tips + j] = n_taxa + count
            count += 1
        return self.spliced

    cdef int copy_tip(self, int row, int tip, int* count) noexcept nogil:
        """Append a tip's joins to `spliced`, and return its node there."""
        cdef const Join* joins = self.outside.joins(self.placer.groups[row])
        cdef int n_taxa = self.outside.sets.n_taxa, top = self.tops[row, tip]
        if top < n_taxa:
            return top
        cdef int first = top - n_taxa, j
        while max(joins[first].left, joins[first].right) >= n_taxa:  # to the start of its run
            j = joins[first].left if joins[first].left >= n_taxa else joins[first].right
            first = j - n_taxa
        cdef int shift = count[0] - first
        for j in range(first, top - n_taxa + 1):
            self.spliced[count[0]] = Join(
                -1,
                joins[j].left + shift * (joins[j].left >= n_taxa),
                joins[j].right + shift * (joins[j].right >= n_taxa),
            )
            count[0] += 1
        return top + shift
