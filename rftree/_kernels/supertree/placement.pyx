"""Score all the places for a pruned subtree at once: docs/method/supertrees.md."""

cimport cython
from libc.stdint cimport uint64_t

from rftree._kernels.supertree.split_weights cimport SplitWeights, Slot, table_of, weight_of
from rftree._kernels.supertree.groups cimport N_ROLES, SOURCE, LeafSets
from rftree._kernels.supertree.restriction cimport Join, Restriction
from rftree._kernels.supertree.ring cimport left_of, right_of
from rftree._kernels.supertree.sector cimport Sector

import numpy as np


@cython.final
cdef class Placer:
    def __cinit__(self, SplitWeights split_weights not None, Sector sector not None):
        cdef LeafSets sets = split_weights.groups.leaf_sets
        cdef Py_ssize_t row, i
        cdef int taxon, tip
        self.split_weights = split_weights
        self.groups, self.tip_sets = sector.select(sets, 4)
        self.rest = Restriction(self.tip_sets)
        self.gains = np.zeros((N_ROLES, sector.ring.shape[0]))
        self.has_role[<int>SOURCE] = True
        for row in range(self.groups.shape[0]):
            self.has_role[split_weights.groups.roles[self.groups[row]]] = True
        if sector.is_whole:
            self.hashes = np.tile(split_weights.keys, 2)
            return
        self.row_size = sector.n_tips + self.tip_sets.most_taxa
        self.hashes = np.zeros(self.groups.shape[0] * self.row_size + 1, np.uint64)
        for row in range(self.groups.shape[0]):
            for i in range(sets.first[self.groups[row]], sets.first[self.groups[row] + 1]):
                taxon = sets.taxa[i]
                tip = sector.tip_of[taxon]
                if tip >= 0:
                    self.hashes[row * self.row_size + tip] ^= split_weights.keys[taxon]

    cdef void score(self, const int* ring, const int* ends, int n_rest,
                    int n_pruned) noexcept nogil:
        """Fill `gains`. `ends` lists the rest of the tree, and then the pruned subtree.

        A group whose tree the move cannot change loses its joins in `rest`.
        """
        cdef double* gains
        cdef uint64_t* hashes
        cdef uint64_t* clades
        cdef const Join* joins
        cdef const Slot* slots
        cdef uint64_t mask, total, pruned
        cdef Py_ssize_t i, j, row, group, root, role
        cdef int end
        cdef double lost
        self.rest.want_holders(ring, ends + n_rest, n_pruned)
        self.rest.restrict(ring, ends, n_rest, True)
        for role in range(<int>N_ROLES):
            if self.has_role[role]:
                gains = &self.gains[role, 0]
                for i in range(n_rest):
                    gains[ends[i]] = 0
        for i in range(self.rest.n_chosen):
            row = self.rest.chosen[i]
            group, joins, root = self.groups[row], self.rest.joins(row), self.rest.n_joins[row] - 1
            hashes, total = self.hash_joins(row), self.split_weights.totals[group]
            clades = hashes + self.tip_sets.n_taxa
            if root < 1 or clades[root] == total:
                self.rest.n_joins[row] = 0
                continue
            pruned = total ^ clades[root]
            gains = &self.gains[self.split_weights.groups.roles[group], 0]
            slots = table_of(self.split_weights, group, &mask)
            for j in range(root):  # to pass a node is to trade its clade for a child's, enlarged
                lost = weight_of(slots, mask, clades[j], total)
                gains[left_of(ring, joins[j].end)] += (
                    weight_of(slots, mask, hashes[joins[j].left] ^ pruned, total) - lost
                )
                gains[right_of(ring, joins[j].end)] += (
                    weight_of(slots, mask, hashes[joins[j].right] ^ pruned, total) - lost
                )
        for role in range(<int>N_ROLES):
            if self.has_role[role]:
                gains = &self.gains[role, 0]
                for i in range(n_rest):
                    end = ends[i]
                    if ring[end] >= 0:
                        gains[left_of(ring, end)] += gains[end]
                        gains[right_of(ring, end)] += gains[end]

    cdef double weigh_splits(self, const int* ring, const int* ends, int n_ends) noexcept nogil:
        """The weight of the sources' splits in a whole tree, which `list_around` has listed."""
        cdef const uint64_t* hashes
        cdef const Slot* slots
        cdef uint64_t mask, total
        cdef int row, group, root, j
        cdef double weight = 0
        self.rest.want_all()
        self.rest.restrict(ring, ends, n_ends, True)
        for row in range(self.groups.shape[0]):
            group, root = self.groups[row], self.rest.n_joins[row] - 1
            if self.split_weights.groups.roles[group] != <int>SOURCE:
                continue
            hashes, total = self.hash_joins(row), self.split_weights.totals[group]
            slots = table_of(self.split_weights, group, &mask)
            for j in range(self.tip_sets.n_taxa, self.tip_sets.n_taxa + root):
                if j != self.rest.joins(row)[root].left:  # which is on one edge with the right
                    weight += weight_of(slots, mask, hashes[j], total)
        return weight

    cdef uint64_t* hash_joins(self, Py_ssize_t row) noexcept nogil:
        """Fill this row of `hashes` from its tree in `rest`, and return it."""
        cdef uint64_t* hashes = &self.hashes[row * self.row_size]
        cdef uint64_t* clades = hashes + self.tip_sets.n_taxa
        cdef const Join* joins = self.rest.joins(row)
        cdef int j
        for j in range(self.rest.n_joins[row]):
            clades[j] = hashes[joins[j].left] ^ hashes[joins[j].right]
        return hashes
