"""Tables of the splits that the sources have: see split_weights.pxd."""

cimport cython
from libc.stdint cimport uint64_t
from libc.stdlib cimport calloc, free

from rftree._kernels.common.stream cimport scramble
from rftree._kernels.supertree.groups cimport Groups

import numpy as np


@cython.final
cdef class SplitWeights:
    def __cinit__(self, Groups groups not None, const double[::1] weights not None,
                  bint knows_all=True):
        cdef int n_groups = groups.leaf_sets.n_sets, taxon, group
        self.groups, self.weights = groups, weights
        self.keys = np.zeros(groups.leaf_sets.n_taxa, np.uint64)
        self.totals = np.zeros(n_groups + 1, np.uint64)
        self.sides = np.empty(2 * groups.leaf_sets.most_taxa, np.uint64)
        n_nodes = np.diff(np.asarray(groups.first_node)[groups.first_tree])
        sizes = 2 ** np.ceil(np.log2(2 * n_nodes))  # at most a quarter full
        self.first_slot = np.append(0, sizes.cumsum()).astype(np.intp)
        self.last_tree = np.empty(self.first_slot[n_groups] + 1, np.intc)
        self.slots = <Slot*>calloc(self.first_slot[n_groups] + 1, sizeof(Slot))
        if self.slots == NULL:
            raise MemoryError
        if knows_all:
            with nogil:
                for taxon in range(self.keys.shape[0]):
                    self.keys[taxon] = scramble(taxon + 1)
                for group in range(n_groups):
                    self.tabulate(group)

    def __dealloc__(self):
        free(self.slots)

    cdef void reveal(self, int taxon) noexcept nogil:
        """The trees count as restricted to the taxa that have been revealed."""
        cdef int group
        self.keys[taxon] = scramble(taxon + 1)
        for group in range(self.groups.leaf_sets.n_sets):
            if self.groups.leaf_sets.holders[taxon, group // 64] >> group % 64 & 1:
                self.tabulate(group)

    cdef void tabulate(self, int group) noexcept nogil:
        cdef Py_ssize_t start = self.first_slot[group], i
        cdef uint64_t mask, total = 0, hash
        cdef Slot* slots = table_of(self, group, &mask)
        cdef uint64_t* sides = &self.sides[0]
        cdef int tree, first, n_nodes, node
        for i in range(<Py_ssize_t>mask + 1):
            slots[i], self.last_tree[start + i] = Slot(0, 0), -1
        for i in range(self.groups.leaf_sets.first[group], self.groups.leaf_sets.first[group + 1]):
            total ^= self.keys[self.groups.leaf_sets.taxa[i]]
        self.totals[group] = total
        for tree in range(self.groups.first_tree[group], self.groups.first_tree[group + 1]):
            first = self.groups.first_node[tree]
            n_nodes = self.groups.first_node[tree + 1] - first
            for node in range(n_nodes):
                sides[node] = 0
            for node in range(n_nodes - 1):
                if self.groups.leaves[first + node] >= 0:
                    sides[node] = self.keys[self.groups.leaves[first + node]]
                elif sides[node] and sides[node] != total:
                    hash = min(sides[node], sides[node] ^ total)
                    i = find_slot(slots, mask, hash)
                    if self.last_tree[start + i] != tree:
                        self.last_tree[start + i] = tree
                        slots[i] = Slot(hash, slots[i].weight + self.weights[first + node])
                sides[self.groups.parents[first + node]] ^= sides[node]
