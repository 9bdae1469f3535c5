"""The covariances of the edges' absences, a subtree at a time: docs/method/edges.md.

As in sampling, each inner node has a point of the quadrature rule, which it shares with its parent
unless the edge between them is cut. Given that point, what lies below is independent of the rest.
A variable is a sum of absences less its mean, and is kept as its mean given each point.
"""

from libc.math cimport INFINITY

from rftree._kernels.tree.shape cimport Shape

import numpy as np

cdef double LEAST_CHANCE = 1e-100  # keeps the arithmetic clear of subnormal numbers


cdef class Stack:
    """The variables of the subtrees that await their siblings. Only those of one subtree have
    their covariances. The caller may replace the topmost subtree's with fewer.
    """

    cdef readonly object edges, means, covariances, chances
    cdef public int size
    cdef readonly int start, node
    cdef Shape shape
    cdef const double[:, ::1] cuts, fresh
    cdef const double[::1] odds, ridges
    cdef double[:, ::1] mean, covariance, chance
    cdef double[::1] if_cut
    cdef int[::1] edge, starts

    def __init__(self, Shape shape not None, const double[:, ::1] cuts not None,
                 const double[:, ::1] fresh not None, const double[::1] odds not None,
                 const double[::1] ridges not None, int block):
        """For each inner node: the chance of a cut at each point, the points' chances below a
        cut, eps / (1 - eps), and what to add to the edge's variance. An edge for which that is
        infinite is left out. No subtree may be left with more than `block` variables.
        """
        cdef int n_points = cuts.shape[1], depth = 0, deepest = 0, node, parent, j
        cdef double cut
        self.shape, self.cuts, self.fresh, self.odds, self.ridges = shape, cuts, fresh, odds, ridges
        self.starts = np.full(shape.n_inner, -1, np.intc)
        cdef char[::1] has_child = np.zeros(shape.n_inner, np.int8)
        for node in range(shape.n_inner - 1):
            depth += 1 - has_child[node]
            deepest = max(deepest, depth)
            depth -= has_child[shape.parents[node]]
            has_child[shape.parents[node]] = 1
        capacity = (deepest + 1) * (block + 1)
        self.edge = self.edges = np.empty(capacity, np.intc)
        self.mean = self.means = np.empty((n_points, capacity))
        self.covariance = self.covariances = np.empty((capacity, capacity))
        self.if_cut = np.empty(capacity)

        self.chance = self.chances = np.empty((shape.n_inner, n_points))
        self.chance[shape.n_inner - 1, :] = fresh[shape.n_inner - 1, :]
        for node in range(shape.n_inner - 2, -1, -1):
            parent, cut = shape.parents[node], 0
            for j in range(n_points):
                cut += self.chance[parent, j] * cuts[node, j]
            for j in range(n_points):
                self.chance[node, j] = (self.chance[parent, j] * (1 - cuts[node, j])
                                        + cut * fresh[node, j] + LEAST_CHANCE)

    def climb(self, int block):
        """Go on until the topmost subtree, from `start` to `size`, has over `block` variables or
        is the whole tree. Their means are then given the point of the parent of `node - 1`.
        """
        cdef int parent
        with nogil:
            while self.node < self.shape.n_inner - 1:
                self.start = self.size if self.starts[self.node] < 0 else self.starts[self.node]
                self.cross_edge(self.node)
                parent = self.shape.parents[self.node]
                if self.starts[parent] >= 0:
                    self.join(self.starts[parent], parent)
                self.starts[parent] = self.start
                self.node += 1
                if self.size - self.start > block:
                    break

    cdef void cross_edge(self, int node) noexcept nogil:
        """Condition the subtree's variables on the parent's point, and add the edge's own."""
        cdef int n_points = self.cuts.shape[1], start = self.start, size = self.size, i, j
        cdef const double* above = &self.chance[self.shape.parents[node], 0]
        cdef double* if_cut = &self.if_cut[0]
        cdef double* with_edge = &self.covariance[size, 0]
        cdef double* mean
        cdef double cut, kept, fresh, all_cut = 0, absent = 0, odds = self.odds[node]
        for i in range(start, size):
            if_cut[i] = with_edge[i] = 0
        for j in range(n_points):
            mean, cut, fresh = &self.mean[j, 0], self.cuts[node, j], self.fresh[node, j]
            kept = above[j] * (1 - cut)
            all_cut += above[j] * cut
            absent += kept
            for i in range(start, size):
                if_cut[i] += fresh * mean[i]
                with_edge[i] += kept * mean[i]
        # A kept edge may be restored by chance. Counting -odds for each cut one makes up for that.
        absent -= odds * all_cut
        for j in range(n_points):
            mean, cut = &self.mean[j, 0], self.cuts[node, j]
            for i in range(start, size):
                mean[i] += cut * (if_cut[i] - mean[i])
            mean[size] = 1 - cut - odds * cut - absent
        if self.ridges[node] < INFINITY:
            for i in range(start, size):
                with_edge[i] -= odds * all_cut * if_cut[i]
            with_edge[size] = absent * (1 - absent) + self.ridges[node]
            self.edge[size] = node
            self.size += 1

    cdef void join(self, int first, int parent) noexcept nogil:
        """Merge the subtree with its earlier siblings. Only the lower triangle is filled."""
        cdef int start = self.start, row, i, j
        cdef double* covariance
        cdef const double* mean
        cdef double weighted
        for row in range(start, self.size):
            covariance = &self.covariance[row, 0]
            for i in range(first, start):
                covariance[i] = 0
            for j in range(self.cuts.shape[1]):
                mean = &self.mean[j, 0]
                weighted = self.chance[parent, j] * mean[row]
                for i in range(first, start):
                    covariance[i] += weighted * mean[i]
        self.start = first
