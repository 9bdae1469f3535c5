"""Sums over the paths between all pairs of leaves, without listing the pairs.

Trees are parents in post-order. `sizes` has the number of leaves below each node, and `n_ends` the
number of places where paths end: the leaves and, in a rooted tree, the root.
"""

from rftree._kernels.common.signals cimport check_signals

import numpy as np


def sum_below(const int[::1] parents not None, values):
    """Over each node and those below it. A parent of -1 starts another tree."""
    result = np.array(values, np.float64)
    cdef double[::1] sums = result
    cdef int node
    for node in range(parents.shape[0]):
        if parents[node] >= 0:
            sums[parents[node]] += sums[node]
    return result


def sum_above(const int[::1] parents not None, values):
    """Over each node and those above it. A parent of -1 starts another tree."""
    result = np.array(values, np.float64)
    cdef double[::1] sums = result
    cdef int node
    for node in range(parents.shape[0] - 1, -1, -1):
        if parents[node] >= 0:
            sums[node] += sums[parents[node]]
    return result


cdef void across_edges(const int* parents, const int* sizes, int n_nodes, double n_ends,
                       const double* lengths, double* sums) noexcept:
    """For each edge, the sum of the paths that cross it (Bryant and Waddell 1998).

    With k the sizes, an edge u shares k[u] (n - k[v]) paths with an edge v above it, and
    k[u] k[v] with an edge v that is neither above nor below. `sums` has room for twice the nodes.
    """
    cdef int node, root = n_nodes - 1
    for node in range(n_nodes):
        sums[node] = 0
    for node in range(root):
        sums[node] += sizes[node] * lengths[node]
        sums[parents[node]] += sums[node]
    cdef double* outside = sums + n_nodes  # the sum of the paths from a node to every end
    cdef double excess
    outside[root], sums[root] = sums[root], 0
    for node in range(root - 1, -1, -1):
        excess = n_ends - 2 * sizes[node]
        sums[node] = excess * sums[node] + sizes[node] * outside[parents[node]]
        outside[node] = outside[parents[node]] + excess * lengths[node]


def sum_of_squares(const int[::1] parents not None, const int[::1] sizes not None, int n_ends,
                   const double[::1] lengths not None):
    """The sum of a tree's squared paths."""
    cdef int n_nodes = parents.shape[0], node
    cdef double[::1] sums = np.empty(2 * n_nodes)
    cdef double total = 0
    across_edges(&parents[0], &sizes[0], n_nodes, n_ends, &lengths[0], &sums[0])
    for node in range(n_nodes - 1):
        total += lengths[node] * sums[node]
    return total


def across_other_edges(const int[::1] parents not None, const int[::1] sizes not None, int n_ends,
                       const double[::1] lengths not None, const int[::1] leaves not None,
                       const int[::1] other_parents not None, const int[::1] starts not None,
                       const int[::1] stops not None):
    """For each edge of another tree, the sum of this tree's paths between its two sides.

    The other tree's node v has `leaves[starts[v]:stops[v]]` below it, as nodes of this tree. A set
    of c leaves, of which k lie below an edge of size m, is left by k (n - 2c) + 2k (k - m) + c m
    paths through that edge. Each set grows from its largest part, so a leaf is added log n times.
    """
    cdef int n_other = other_parents.shape[0], bottom, node, above, start, stop, i, edge
    result = np.zeros(n_other)
    cdef double[::1] sums = result
    cdef int[::1] counts = np.zeros(parents.shape[0], np.intc)
    cdef int[::1] largest = np.full(n_other, -1, np.intc)  # child
    cdef double constant = 0, linear, quadratic
    for edge in range(parents.shape[0] - 1):
        constant += lengths[edge] * sizes[edge]
    for node in range(n_other - 1):
        above, i = other_parents[node], largest[other_parents[node]]
        if i < 0 or stops[node] - starts[node] > stops[i] - starts[i]:
            largest[above] = node
    for bottom in range(n_other - 1):
        if largest[bottom] >= 0:
            continue
        node, start, stop, linear, quadratic = bottom, starts[bottom], starts[bottom], 0, 0
        while True:
            while start > starts[node] or stop < stops[node]:
                if start > starts[node]:
                    start -= 1
                    edge = leaves[start]
                else:
                    edge = leaves[stop]
                    stop += 1
                if (stop - start) % 1024 == 0:
                    check_signals()
                while parents[edge] >= 0:
                    linear += lengths[edge]
                    quadratic += lengths[edge] * (2 * counts[edge] + 1 - sizes[edge])
                    counts[edge] += 1
                    edge = parents[edge]
            i = stop - start
            sums[node] = (n_ends - 2 * i) * linear + 2 * quadratic + i * constant
            above = other_parents[node]
            if above == n_other - 1 or largest[above] != node:
                break
            node = above
        for i in range(start, stop):
            edge = leaves[i]
            while counts[edge]:
                counts[edge], edge = 0, parents[edge]
    return result


def half_gradient(const Py_ssize_t[::1] starts not None, const int[::1] nodes not None,
                  const int[::1] parents not None, const int[::1] sizes not None,
                  const int[::1] n_ends not None, const double[::1] weights not None,
                  const double[::1] depths not None, const double[::1] base not None,
                  const double[::1] shares not None):
    """Of the weighted sum of the squared paths in several subtrees of one tree.

    Subtree s is rows `starts[s]:starts[s + 1]`, and `nodes` has each row's node in the whole tree.
    Its nodes' depths are `depths + shares[s] * base`. Returns the gradients by depths and shares.
    """
    by_depth, by_share = np.zeros(depths.shape[0]), np.zeros(shares.shape[0])
    cdef double[::1] depth_sums = by_depth, share_sums = by_share
    cdef double[:, ::1] scratch = np.empty((4, depths.shape[0]))
    cdef double* lengths = &scratch[0, 0]
    cdef double* base_lengths = &scratch[1, 0]
    cdef double* sums = &scratch[2, 0]
    cdef const int* node
    cdef const int* parent
    cdef int subtree, root, row
    cdef double total, weight, share
    for subtree in range(shares.shape[0]):
        node, parent = &nodes[starts[subtree]], &parents[starts[subtree]]
        root = starts[subtree + 1] - starts[subtree] - 1
        total, weight, share = 0, weights[subtree], shares[subtree]
        for row in range(root):
            base_lengths[row] = base[node[row]] - base[node[parent[row]]]
            lengths[row] = depths[node[row]] - depths[node[parent[row]]]
            lengths[row] += share * base_lengths[row]
        across_edges(parent, &sizes[starts[subtree]], root + 1, n_ends[subtree], lengths, sums)
        for row in range(root):
            total += sums[row] * base_lengths[row]
            depth_sums[node[row]] += weight * sums[row]
            depth_sums[node[parent[row]]] -= weight * sums[row]
        share_sums[subtree] = weight * total
    return by_depth, by_share
