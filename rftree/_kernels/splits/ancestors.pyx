"""Lowest common ancestors in a tree, after one pass over it."""

cimport cython

import numpy as np


@cython.final
cdef class Ancestors:
    def __cinit__(self, const int[::1] parents not None):
        cdef int root = parents.shape[0] - 1, node, parent, jump
        self.storage = np.tile(parents, (3, 1))
        cdef int[:, ::1] rows = self.storage
        self.parents, self.jumps, self.depths = &rows[0, 0], &rows[1, 0], &rows[2, 0]
        self.jumps[root], self.depths[root] = root, 0
        for node in range(root - 1, -1, -1):
            parent = parents[node]
            jump = self.jumps[parent]
            self.depths[node], self.jumps[node] = self.depths[parent] + 1, parent
            # Two jumps of one length, and the step before them, make one longer jump.
            if self.depths[parent] + self.depths[self.jumps[jump]] == 2 * self.depths[jump]:
                self.jumps[node] = self.jumps[jump]

    def of_pairs(self, const int[:] first not None, const int[:] second not None):
        """The common ancestor of each node of `first` and its partner in `second`."""
        result = np.empty(first.shape[0], np.intc)
        cdef int[::1] found = result
        cdef Py_ssize_t i
        for i in range(found.shape[0]):
            found[i] = common_ancestor(self, min(first[i], second[i]), max(first[i], second[i]))
        return result

    def of_neighbours(self, nodes):
        """The common ancestor of each node and the next."""
        return self.of_pairs(nodes[:len(nodes) - 1], nodes[1:])
