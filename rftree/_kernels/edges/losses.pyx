"""The cost of the clades of a tree that are absent from trees drawn near it."""

from cpython.mem cimport PyMem_Free

from rftree._kernels.edges.clades cimport (
    Clades,
    Span,
    allocate,
    file_clades,
    find_clade,
    find_spans,
)

import numpy as np


def sum_lost(const int[::1] parents not None, const double[::1] costs not None,
             const int[:, ::1] drawn_parents not None, const int[:, ::1] drawn_leaves not None):
    """For each drawn tree, the sum of the costs of the clades of a rooted tree that it lacks.

    `costs` has an item for each node. The draws are `draw_trees`' arrays, on the same leaves.
    """
    cdef int n = parents.shape[0], n_drawn = drawn_parents.shape[1], row, node, found
    result = np.zeros(drawn_parents.shape[0])
    cdef double[::1] sums = result
    cdef int[::1] last_seen = np.full(n, -1, np.intc), own_parents = np.array(parents)
    cdef int[:, ::1] table = np.empty((2, n), np.intc)
    cdef Span* spans = <Span*>allocate((n + n_drawn) * sizeof(Span))
    cdef Span* drawn = spans + n
    cdef Clades tree = Clades(n, &own_parents[0], spans, &table[0, 0], &table[1, 0])
    with nogil:
        file_clades(&tree)
        for row in range(sums.shape[0]):
            find_spans(n_drawn, &drawn_parents[row, 0], &drawn_leaves[row, 0], drawn)
            for node in range(n_drawn):
                found = find_clade(&tree, drawn[node]) if drawn[node].size > 1 else -1
                if found >= 0:
                    last_seen[found] = row
            for node in range(n):
                if last_seen[node] != row and spans[node].size > 1:
                    sums[row] += costs[node]
    PyMem_Free(spans)
    return result
