"""From a tree as written to its Shape, which shape.pxd describes."""

cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.string cimport memcpy

import numpy as np


@cython.final
cdef class Shape:
    def __cinit__(self, const int[::1] tree not None, bint rooted):
        """`tree` holds a Tree's parents: in post-order, and no node has one child."""
        cdef int n_nodes = tree.shape[0], node, leaf
        if n_nodes == 0:
            raise ValueError("A tree has at least one node.")
        cdef size_t row = n_nodes + 2
        # The first two rows hold `attachments`, `parents` and `excess`, end to end.
        self.storage = bytearray(3 * row * sizeof(int))
        self.attachments = <int*>PyByteArray_AS_STRING(self.storage)
        self.edge_of = self.attachments + 2 * row
        self.n_nodes = n_nodes

        cdef int* inner = <int*>PyMem_Calloc(7 * row, sizeof(int))
        if inner == NULL:
            raise MemoryError
        cdef int* up = inner + row
        cdef int* excess = up + row
        cdef int* weight = excess + row
        cdef int* bins = weight + row
        cdef int* order = bins + row
        cdef int* place = order + row
        self.find_inner_tree(&tree[0], n_nodes, rooted, inner, up, excess)
        self.parents = self.attachments + self.n_leaves
        self.excess = self.parents + self.n_inner

        hang_from_centroid(self.n_inner, up, excess, weight)
        order_heaviest_first(self.n_inner, up, weight, bins, order, place)
        for node in range(self.n_inner):
            self.parents[place[node]] = place[up[node]] if up[node] >= 0 else -1
            self.excess[place[node]] = excess[node]
        for leaf in range(self.n_leaves):
            self.attachments[leaf] = place[self.attachments[leaf]]
        self.map_edges(&tree[0], inner, place)
        self.max_distance = max(self.n_leaves - 3, 0) + self.n_inner - 1
        PyMem_Free(inner)

    cdef void find_inner_tree(self, const int* tree, int n_nodes, bint rooted,
                              int* inner, int* up, int* excess) noexcept nogil:
        cdef int root = n_nodes - 1, node, root_children = 0, merged = -1
        for node in range(root):
            inner[tree[node]] = 1
            if tree[node] == root:
                root_children += 1
                if inner[node]:
                    merged = node
        if rooted or root_children != 2:  # otherwise the root is a point on an edge
            merged = -1

        for node in range(root):
            if inner[node] and node != merged:
                inner[node] = self.n_inner
                self.n_inner += 1
            else:
                inner[node] = -1
        inner[root] = self.n_inner
        up[self.n_inner] = -1
        excess[self.n_inner] = -1
        self.n_inner += 1
        if merged >= 0:
            inner[merged] = inner[root]

        for node in range(root):
            if node == merged:
                continue
            excess[inner[tree[node]]] += 1
            if inner[node] >= 0:
                up[inner[node]] = inner[tree[node]]
            else:
                self.attachments[self.n_leaves] = inner[tree[node]]
                self.n_leaves += 1
        cdef int extra_leaves = <int>rooted + <int>(n_nodes == 1)
        for _ in range(extra_leaves):
            self.attachments[self.n_leaves] = inner[root]
            self.n_leaves += 1
            excess[inner[root]] += 1
        for node in range(self.n_inner):
            excess[node] = max(excess[node] - 2, 0)

    cdef void map_edges(self, const int* tree, const int* inner, const int* place) noexcept nogil:
        cdef int root = self.n_nodes - 1, node, merged = -1, sibling = -1
        for node in range(root):
            self.edge_of[node] = -1
            if inner[node] == inner[root]:
                merged = node
                continue
            if tree[node] == root:
                sibling = node
            if inner[node] >= 0:  # of an edge's two ends, the lower comes first in post-order
                self.edge_of[node] = min(place[inner[node]], place[inner[tree[node]]])
        self.edge_of[root] = -1
        if merged >= 0:
            self.edge_of[merged] = self.edge_of[sibling]

    def edges(self):
        """For each node of the tree as written, the inner node whose edge is the same split.

        It is -1 for a trivial edge. The two edges below an unrooted tree's root are one split.
        """
        return copy_of(self.edge_of, self.n_nodes)

    def arrays(self):
        """Copies of `parents`, `excess` and `attachments`."""
        return (
            copy_of(self.parents, self.n_inner),
            copy_of(self.excess, self.n_inner),
            copy_of(self.attachments, self.n_leaves),
        )


def stacked(shapes, taxa):
    """The arrays of a Batch (_compare/metrics/protocol.py). `taxa` has each shape's, by leaf."""
    cdef Shape shape
    n_inner = [shape.n_inner for shape in shapes]
    all_parents = np.empty((len(shapes), max(n_inner)), np.intc)
    all_attachments = np.empty((len(shapes), shapes[0].n_leaves), np.intc)
    cdef int[:, ::1] parents = all_parents, attachments = all_attachments
    cdef const int[::1] taxon_of
    cdef Py_ssize_t tree, leaf
    for tree, (shape, taxon_of) in enumerate(zip(shapes, taxa)):
        memcpy(&parents[tree, 0], shape.parents, shape.n_inner * sizeof(int))
        for leaf in range(shape.n_leaves):
            attachments[tree, taxon_of[leaf]] = shape.attachments[leaf]
    return np.array(n_inner, np.intc), all_parents, all_attachments


cdef object copy_of(const int* values, int n):
    result = np.empty(n, np.intc)
    cdef int[::1] copy = result
    memcpy(&copy[0], values, n * sizeof(int))
    return result


cdef void hang_from_centroid(int n, int* up, const int* excess, int* weight) noexcept nogil:
    """Reroot `up`. A subtree's weight is the degree of its polynomial: its leaves, less one."""
    cdef int node, centroid = 0, below = -1, above
    for node in range(n):
        weight[node] += excess[node] + 1
        if up[node] >= 0:
            weight[up[node]] += weight[node]
    cdef int total = weight[n - 1], weight_below = 0
    while 2 * weight[centroid] <= total:
        centroid += 1
    node = centroid
    while node >= 0:
        above = up[node]
        up[node] = below
        weight[node], weight_below = total - weight_below, weight[node]
        below, node = node, above


cdef void order_heaviest_first(int n, const int* up, int* weight, int* bins, int* order,
                               int* place) noexcept nogil:
    """Give each node its place in post-order. `bins` comes zeroed; `weight` is used up."""
    cdef int node, rank, heaviest = 0, w
    for node in range(n):
        bins[weight[node]] += 1
        heaviest = max(heaviest, weight[node])
    for w in range(heaviest):
        bins[w + 1] += bins[w]
    for node in range(n):
        bins[weight[node]] -= 1
        order[bins[weight[node]]] = node

    cdef int* size = weight
    cdef int* first_free = bins
    for node in range(n):
        size[node] = 1
    for rank in range(n - 1):
        size[up[order[rank]]] += size[order[rank]]
    first_free[order[n - 1]] = 0
    place[order[n - 1]] = n - 1
    for rank in range(n - 2, -1, -1):
        node = order[rank]
        first_free[node] = first_free[up[node]]
        first_free[up[node]] += size[node]
        place[node] = first_free[node] + size[node] - 1
