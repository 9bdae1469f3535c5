"""Draw the random trees of the nulls, as the arrays of a Batch (_compare/metrics/protocol.py).

Each draw has a stream of its own, so the seed alone decides it. There are at least 4 taxa, and if
the trees are rooted then the last is the root's leaf, which never moves.
"""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from rftree._kernels.common.stream cimport Stream, open_stream, random_below
from rftree._kernels.tree.shape cimport Shape

import numpy as np


cdef tuple empty_batch(Py_ssize_t n_trees, int n_inner, int n_taxa):
    return (
        np.full(n_trees, n_inner, np.intc),
        np.empty((n_trees, n_inner), np.intc),
        np.empty((n_trees, n_taxa), np.intc),
    )


def binary(int n, bint is_yule, bint rooted, uint64_t seed, uint64_t start, uint64_t stop):
    """The draws start .. stop - 1 of a binary tree on n taxa: a Yule tree, or a uniform one."""
    result = empty_batch(stop - start, n - 2, n)
    cdef int[:, ::1] parents = result[1], attachments = result[2]
    cdef int[::1] above = np.empty(2 * n, np.intc), spare = np.empty(3 * n, np.intc)
    cdef Stream stream
    cdef Py_ssize_t tree
    with nogil:
        for tree in range(parents.shape[0]):
            stream = open_stream(seed, start + tree)
            if is_yule:
                grow_yule(n, rooted, &above[0], &spare[0], &stream)
            else:
                grow_uniform(n, &above[0], &spare[0], &stream)
            memcpy(&attachments[tree, 0], &above[0], n * sizeof(int))
            memcpy(&parents[tree, 0], &above[n], (n - 2) * sizeof(int))
    return result


def shuffled(Shape shape not None, bint rooted, uint64_t seed, uint64_t start, uint64_t stop):
    """The draws start .. stop - 1 of this shape with its leaves in random order."""
    cdef int n = shape.n_leaves, leaf
    result = empty_batch(stop - start, shape.n_inner, n)
    cdef int[:, ::1] parents = result[1], attachments = result[2]
    cdef int[::1] taxa = np.arange(n, dtype=np.intc)
    cdef Stream stream
    cdef Py_ssize_t tree
    with nogil:
        for tree in range(parents.shape[0]):
            stream = open_stream(seed, start + tree)
            shuffle(&taxa[0], n - rooted, &stream)
            memcpy(&parents[tree, 0], shape.parents, shape.n_inner * sizeof(int))
            for leaf in range(n):
                attachments[tree, taxa[leaf]] = shape.attachments[leaf]
    return result


def linked(Shape a not None, Shape b not None, const int[:, ::1] ends not None,
           const int[::1] hubs_a not None, const int[::1] hubs_b not None, bint rooted,
           uint64_t seed, uint64_t start, uint64_t stop, bint shuffles=True):
    """Two batches whose taxa are the links: `a` and `b`, each with its labels shuffled.

    `ends` has each link's leaf in `a`, in increasing order, and then its leaf in `b`. Every leaf
    has a link, and so has a root's. A leaf's links take its place. They hang from a new inner
    node, if it has one in `hubs`; those count from 0, and the other leaves have -1.
    """
    cdef int n = ends.shape[1], link, leaf, label, taxon
    cdef int added_a = np.max(hubs_a) + 1, added_b = np.max(hubs_b) + 1
    first = empty_batch(stop - start, added_a + a.n_inner, n)
    second = empty_batch(stop - start, added_b + b.n_inner, n)
    cdef int[:, ::1] parents_a = first[1], in_a = first[2], parents_b = second[1], in_b = second[2]
    cdef int[::1] first_link = np.searchsorted(ends[0], range(a.n_leaves + 1)).astype(np.intc)
    cdef int[::1] label_at = np.arange(a.n_leaves, dtype=np.intc)   # each leaf of `a`
    cdef int[::1] leaf_of = np.arange(b.n_leaves, dtype=np.intc)    # each label of `b`
    cdef int[::1] node_of = np.empty(b.n_leaves, np.intc)
    cdef int node
    cdef Stream stream
    cdef Py_ssize_t tree
    with nogil:
        for tree in range(in_a.shape[0]):
            if shuffles:
                stream = open_stream(seed, start + tree)
                shuffle(&label_at[0], a.n_leaves - rooted, &stream)
                shuffle(&leaf_of[0], b.n_leaves - rooted, &stream)
            copy_inner_tree(a, added_a, &parents_a[tree, 0])
            copy_inner_tree(b, added_b, &parents_b[tree, 0])
            for label in range(b.n_leaves):
                node = added_b + b.attachments[leaf_of[label]]
                node_of[label] = hang(hubs_b[label], node, &parents_b[tree, 0])
            taxon = 0
            for leaf in range(a.n_leaves):
                label = label_at[leaf]
                node = hang(hubs_a[label], added_a + a.attachments[leaf], &parents_a[tree, 0])
                for link in range(first_link[label], first_link[label + 1]):
                    in_a[tree, taxon] = node
                    in_b[tree, taxon] = node_of[ends[1, link]]
                    taxon += 1
    return first, second


cdef inline void copy_inner_tree(Shape shape, int n_added, int* parents) noexcept nogil:
    cdef int node
    for node in range(shape.n_inner):
        parents[n_added + node] = n_added + shape.parents[node]
    parents[n_added + shape.n_inner - 1] = -1


cdef inline int hang(int hub, int node, int* parents) noexcept nogil:
    """Put a leaf's hub, if it has one, below `node`. Return the node that its links hang from."""
    if hub < 0:
        return node
    parents[hub] = node
    return hub


cdef inline void shuffle(int* order, int n, Stream* stream) noexcept nogil:
    """Write a random order of 0 .. n - 1, whatever `order` held."""
    cdef int leaf, place
    for leaf in range(n):
        place = random_below(stream, leaf + 1)
        order[leaf] = order[place]
        order[place] = leaf


# These two write `above`: the inner node above each of n leaves, and then above each inner node.


cdef inline void grow_yule(int n, bint rooted, int* above, int* roots,
                           Stream* stream) noexcept nogil:
    """Join random pairs of subtrees, starting from the leaves."""
    cdef int movable = n - rooted, node, left, pick
    for node in range(movable):
        roots[node] = node
    for node in range(n - 2):
        left = movable - node
        pick = random_below(stream, left)
        above[roots[pick]] = node
        roots[pick] = roots[left - 1]
        pick = random_below(stream, left - 1)
        above[roots[pick]] = node
        roots[pick] = n + node
    if rooted:
        above[n - 1] = n - 3
    else:  # the root would have two neighbours, so it is left out
        above[roots[0]] = above[roots[1]] = n - 3
    above[2 * n - 3] = -1


cdef inline void grow_uniform(int n, int* above, int* spare, Stream* stream) noexcept nogil:
    """Put each leaf on a random edge, and then number the inner nodes with children first."""
    cdef int* up = spare                # as `above`, with inner nodes in the order of their making
    cdef int* number = spare + 2 * n    # of each; till then, -1 less its unnumbered children
    cdef int leaf, node, pick, count = 0
    up[0] = up[1] = up[2] = 0
    up[n] = -1
    for leaf in range(3, n):
        node = leaf - 2
        pick = random_below(stream, 2 * leaf - 3)  # a leaf, or an inner node but the first
        if pick >= leaf:
            pick += n + 1 - leaf
        up[n + node] = up[pick]
        up[pick] = up[leaf] = node
    for node in range(n - 2):
        number[node] = -1
    for node in range(1, n - 2):
        number[up[n + node]] -= 1
    for pick in range(n - 2):
        node = pick
        while node >= 0 and number[node] == -1:
            number[node] = count
            count += 1
            node = up[n + node]
            if node >= 0:
                number[node] += 1
    for leaf in range(n):
        above[leaf] = number[up[leaf]]
    for node in range(1, n - 2):
        above[n + number[node]] = number[up[n + node]]
    above[2 * n - 3] = -1
