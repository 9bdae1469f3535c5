"""Gene trees as the quartet pass reads them, that pass, and neighbour joining for a first tree."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from rftree._kernels.common.cpu cimport active_path
from rftree._kernels.common.signals cimport check_signals


cdef extern from "quartets.h" nogil:
    ctypedef struct Node:
        double decay
        double support
        double mass
        int size
        int species

    int sum_quartets(
        int path, int mode, const Node* nodes, const int64_t* starts, const double* weights,
        int n_genes, const int* positions, int n_positions, const int* arcs, int n_queries,
        double* sums,
    )

MODES = ("topologies", "shares", "pairs")  # in the order of quartets.h
NODE = np.dtype(
    [("decay", "f8"), ("support", "f8"), ("mass", "f8"), ("size", "i4"), ("species", "i4")]
)


def binary_nodes(
    const int[::1] parents,
    const int[::1] species,
    const double[::1] shares,
    const double[::1] decays,
    const double[::1] supports,
):
    """The Nodes of trees that stand one after another, each in post-order.

    `species` is -1 at an inner node, and `shares` has the weight of each leaf.
    """
    cdef Py_ssize_t v, end = 0
    out = np.empty(2 * np.count_nonzero(np.asarray(species) >= 0), NODE)
    cdef Node[::1] nodes = out
    cdef unsigned char[::1] has_child = np.zeros(len(parents), np.uint8)
    cdef Node* last
    with nogil:
        for v in range(parents.shape[0]):
            if species[v] >= 0:
                nodes[end] = Node(1, 0, shares[v], 1, species[v])
                end += 1
            if parents[v] < 0:
                continue
            last = &nodes[end - 1]
            last.decay, last.support = decays[v], supports[v]
            last.mass *= decays[v]
            if has_child[parents[v]]:
                nodes[end] = Node(
                    1, 0, last.mass + last[-last.size].mass,
                    1 + last.size + last[-last.size].size, -1,
                )
                end += 1
            has_child[parents[v]] = True
    return out[:end]


def quartet_sums(
    str mode,
    const Node[::1] nodes,
    const int64_t[::1] starts,
    const double[::1] weights,
    const int[::1] positions,
    int n_positions,
    const int[:, :, ::1] arcs,
):
    """Three sums for each query, over the genes that begin at `starts`: see quartets.h."""
    out = np.zeros((len(arcs), 3))
    cdef double[:, ::1] sums = out
    cdef int status, number = MODES.index(mode)
    with nogil:
        status = sum_quartets(
            active_path(), number, &nodes[0], &starts[0], &weights[0], weights.shape[0],
            &positions[0], n_positions, &arcs[0, 0, 0], arcs.shape[0], &sums[0, 0],
        )
    if status:
        raise MemoryError
    return out


def add_path_lengths(
    const Node[::1] nodes,
    const int64_t[::1] starts,
    const double[::1] weights,
    float[:, :, ::1] totals,
    int first_row,
    int end_row,
):
    """For each pair of leaves, add the supports on its path, and 1, times the gene's weight.

    A pair goes to the row of whichever leaf is written first, if that is one of these rows.
    """
    cdef Py_ssize_t largest = np.diff(starts).max(), gene
    cdef float[::1] depths = np.empty(largest, np.float32)  # of each node
    cdef int[::1] ends = np.empty(largest, np.intc)  # the leaves up to each node
    cdef float[::1] leaf_depths = np.empty(largest, np.float32)
    cdef int[::1] species = np.empty(largest, np.intc)
    cdef const Node* tree
    cdef float* row
    cdef float weight, to_join
    cdef int v, root, left, a, b
    with nogil:
        for gene in range(weights.shape[0]):
            tree, root = &nodes[starts[gene]], starts[gene + 1] - starts[gene] - 1
            weight = weights[gene]
            if not weight:
                continue
            depths[root], ends[root] = 0, root // 2 + 1
            for v in range(root, -1, -1):
                if tree[v].size == 1:
                    species[ends[v] - 1], leaf_depths[ends[v] - 1] = tree[v].species, depths[v]
                    continue
                left = v - 1 - tree[v - 1].size
                ends[v - 1], ends[left] = ends[v], ends[v] - tree[v - 1].size // 2 - 1
                depths[v - 1] = depths[v] + weight * tree[v - 1].support
                depths[left] = depths[v] + weight * tree[left].support
            for v in range(root + 1):
                if tree[v].size == 1:
                    continue
                left = v - 1 - tree[v - 1].size
                for a in range(ends[v] - tree[v].size // 2 - 1, ends[left]):
                    if first_row <= species[a] < end_row:
                        row, to_join = &totals[species[a], 0, 0], leaf_depths[a] - 2 * depths[v]
                        for b in range(ends[left], ends[v]):
                            row[2 * species[b]] += to_join + leaf_depths[b]
                            row[2 * species[b] + 1] += weight


def join_neighbours(float[:, ::1] distances, int[::1] groups, const int[::1] guide):
    """The two children of each join, where join i is node n + i. It spoils the first two arrays.

    The tree displays a guide, which is given by its parents. `groups` has each taxon's parent in
    the guide, or -1 if it is free to join any other.
    """
    cdef int n = len(distances), size, i, j, a, b, last, group
    out = np.empty((n - 1, 2), np.intc)
    cdef int[:, ::1] joins = out
    cdef int[::1] names = np.arange(n, dtype=np.intc)
    cdef int[::1] n_unjoined = np.bincount(np.asarray(guide) + 1)[1:].astype(np.intc)
    cdef double[::1] sums = np.sum(distances, axis=1, dtype=float)
    cdef double least, value, merged
    with nogil:
        for size in range(n, 1, -1):
            if size > 500 and size % 16 == 0:
                check_signals()
            least, a, b = INFINITY, 0, 1
            for j in range(size):
                for i in range(j):
                    value = (size - 2.0) * distances[j, i] - sums[i] - sums[j]
                    if value < least and (groups[i] == groups[j] or min(groups[i], groups[j]) < 0):
                        least, a, b = value, i, j
            joins[n - size, 0], joins[n - size, 1] = names[a], names[b]
            group = max(groups[a], groups[b])
            if group >= 0 and groups[a] == groups[b]:
                n_unjoined[group] -= 1
                if n_unjoined[group] == 1:
                    group = guide[group]
            # The join takes the place of a, and the last cluster that of b.
            names[a], groups[a], sums[a], last = 2 * n - size, group, 0, size - 1
            for i in range(size):
                if i != a and i != b:
                    merged = (distances[a, i] + distances[b, i] - distances[a, b]) / 2
                    sums[i] += merged - distances[a, i] - distances[b, i]
                    sums[a] += merged
                    distances[a, i] = distances[i, a] = merged
            names[b], groups[b], sums[b] = names[last], groups[last], sums[last]
            for i in range(last):
                distances[b, i] = distances[i, b] = distances[last, i]
    return out
