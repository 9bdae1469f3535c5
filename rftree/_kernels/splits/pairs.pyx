"""Compare trees a pair at a time, each pair on the leaves that it shares."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport fabs

from rftree._kernels.splits.sides cimport (
    Side,
    Topology,
    Workspace,
    close_workspace,
    count_shared,
    find_sides,
    is_shared,
    join,
    open_workspace,
    tabulate,
    topology_of,
)
from rftree._kernels.tree.shape cimport Shape

import numpy as np


cdef struct Member:
    Topology tree
    const int* taxa         # of each leaf
    const double* lengths   # of the edge of each leaf, and then above each inner node


@cython.final
cdef class Forest:
    """Trees whose leaves are numbered by taxon, 0 .. n_taxa - 1."""

    cdef readonly int n_taxa
    cdef readonly int most_leaves
    cdef Member* members
    cdef object storage

    def __cinit__(self, list shapes not None, const int[::1] taxa not None, int n_taxa,
                  const double[::1] lengths=None):
        """`taxa` and `lengths` hold those of each Member, one tree after another."""
        cdef Shape shape
        cdef Py_ssize_t tree, n_leaves = 0, n_edges = 0
        self.members = <Member*>PyMem_Malloc(len(shapes) * sizeof(Member))
        if not self.members:
            raise MemoryError
        self.storage = tuple(shapes), taxa, lengths
        self.n_taxa = n_taxa
        for tree, shape in enumerate(shapes):
            self.members[tree] = Member(topology_of(shape), &taxa[n_leaves], NULL)
            if lengths is not None:
                self.members[tree].lengths = &lengths[n_edges]
            self.most_leaves = max(self.most_leaves, shape.n_leaves)
            n_leaves += shape.n_leaves
            n_edges += shape.n_leaves + shape.n_inner

    def __dealloc__(self):
        PyMem_Free(self.members)

    def overlaps(self, int tree, int start, int stop):
        """Compare `tree` with the trees start .. stop - 1.

        The four rows hold the numbers of shared leaves and, on those leaves, of splits in `tree`,
        in the other tree, and in both.
        """
        result = np.zeros((4, stop - start), np.intc)
        cdef int[:, ::1] counts = result
        cdef Pair pair = Pair(self, tree)
        cdef int column
        with nogil:
            for column in range(stop - start):
                counts[0, column] = pair.match(&self.members[start + column])
                if pair.k >= 4:
                    counts[1, column] = pair.n_splits
                    counts[2, column] = pair.find_other_sides()
                    counts[3, column] = count_shared(counts[2, column], &pair.work)
        return result

    def restricted(self, int tree, const int[::1] others not None, int k):
        """`tree` and each of the others on their shared leaves, of which each pair has k >= 4.

        It gives the arrays of a Batch, in which the two trees of a pair follow one another.
        """
        cdef Py_ssize_t n_trees = 2 * others.shape[0], row
        result = (
            np.empty(n_trees, np.intc),
            np.empty((n_trees, k - 2), np.intc),
            np.empty((n_trees, k), np.intc),
        )
        cdef int[::1] n_inner = result[0]
        cdef int[:, ::1] parents = result[1], attachments = result[2]
        cdef Pair pair = Pair(self, tree)
        with nogil:
            for row in range(0, n_trees, 2):
                pair.match(&self.members[others[row // 2]])
                n_inner[row] = restrict(&pair.first.tree, &pair.ranks[0], k, &pair.work,
                                        &parents[row, 0], &attachments[row, 0])
                n_inner[row + 1] = restrict(&pair.other.tree, &pair.other_ranks[0], k, &pair.work,
                                            &parents[row + 1, 0], &attachments[row + 1, 0])
        return result

    def differences(self, int tree, int start, int stop, bint squared, bint rooted, double scale):
        """Compare the lengths in `tree` with those in the trees start .. stop - 1.

        The three rows hold the number of shared leaves and, on those leaves, two sums of absolute
        or squared values: of the differences between each split's lengths, and of all the lengths.
        Each value is first multiplied by `scale`.
        """
        result = np.zeros((3, stop - start))
        cdef double[:, ::1] sums = result
        cdef Pair pair = Pair(self, tree)
        cdef Lengths own = Lengths(self.most_leaves), other = Lengths(self.most_leaves)
        # The first tree's split at each place in the table of runs.
        cdef int[::1] split_at = np.empty(2 * self.most_leaves, np.intc)
        cdef double[::1] matched = np.empty(self.most_leaves)
        cdef double apart, total
        cdef int column, i, k
        cdef Side side
        with nogil:
            for column in range(stop - start):
                sums[0, column] = k = pair.match(&self.members[start + column])
                if k < 2:
                    continue
                if pair.is_new:
                    own.measure(pair.first, &pair.ranks[0], k, &pair.work)
                    for i in range(pair.n_splits):
                        split_at[place_of(pair.work.sides[i], &pair.work)] = i
                for i in range(pair.n_splits):
                    matched[i] = 0
                pair.find_other_sides()
                other.measure(pair.other, &pair.other_ranks[0], k, &pair.work)
                apart = total = 0
                for i in range(other.n_splits):
                    side = pair.work.sides[i]
                    total += raised(other.splits[i], scale, squared)
                    if is_shared(side, &pair.work):
                        matched[split_at[place_of(side, &pair.work)]] = other.splits[i]
                    else:
                        apart += raised(other.splits[i], scale, squared)
                for i in range(pair.n_splits):
                    apart += raised(own.splits[i] - matched[i], scale, squared)
                    total += raised(own.splits[i], scale, squared)
                for i in range(k - rooted):  # what lies above a root is no part of the tree
                    apart += raised(own.leaves[i] - other.leaves[i], scale, squared)
                    total += raised(own.leaves[i], scale, squared)
                    total += raised(other.leaves[i], scale, squared)
                sums[1, column], sums[2, column] = apart, total
        return result


def count_shared_splits(first, const int[::1] rows not None,
                        second, const int[::1] columns not None):
    """For each k, between the trees rows[k] and columns[k] of two Batches."""
    cdef const int[::1] inner_a = first[0], inner_b = second[0]
    cdef const int[:, ::1] parents_a = first[1], attachments_a = first[2]
    cdef const int[:, ::1] parents_b = second[1], attachments_b = second[2]
    cdef int n = attachments_a.shape[1], row = -1, column
    result = np.empty(rows.shape[0], np.int64)
    cdef long long[::1] counts = result
    cdef int[::1] ranks = np.empty(n, np.intc)
    cdef Py_ssize_t pair
    cdef Topology tree
    cdef Workspace work
    try:
        if not open_workspace(&work, n):
            raise MemoryError
        with nogil:
            for pair in range(rows.shape[0]):
                if rows[pair] != row:
                    row = rows[pair]
                    tree = Topology(n, inner_a[row], <int*>&parents_a[row, 0],
                                    <int*>&attachments_a[row, 0])
                    rank_in_order(&tree, &ranks[0], work.path)
                    tabulate(&tree, &ranks[0], n, &work)
                column = columns[pair]
                tree = Topology(n, inner_b[column], <int*>&parents_b[column, 0],
                                <int*>&attachments_b[column, 0])
                counts[pair] = count_shared(find_sides(&tree, &ranks[0], n, &work), &work)
    finally:
        close_workspace(&work)
    return result


cdef inline void rank_in_order(const Topology* tree, int* ranks, int* free) noexcept nogil:
    """Rank the leaves so that those below each inner node form a run."""
    cdef int leaf, node, size
    for node in range(tree.n_inner):
        free[node] = 0  # the leaves below it; later, the first rank that it has not given out
    for leaf in range(tree.n_leaves):
        free[tree.attachments[leaf]] += 1
    for node in range(tree.n_inner - 1):
        free[tree.parents[node]] += free[node]
    free[tree.n_inner - 1] = 0
    for node in range(tree.n_inner - 2, -1, -1):
        size = free[node]
        free[node] = free[tree.parents[node]]
        free[tree.parents[node]] += size
    for leaf in range(tree.n_leaves):
        ranks[leaf] = free[tree.attachments[leaf]]
        free[tree.attachments[leaf]] += 1


cdef int restrict(const Topology* tree, const int* ranks, int k, Workspace* work,
                  int* parents, int* attachments) noexcept nogil:
    """Write the tree on its k ranked leaves, and return its number of inner nodes."""
    cdef Side* below = work.below
    cdef int* number = work.path  # of each node that stays, or else of the next above it that does
    cdef int leaf, node, top = 0, count = 0
    for node in range(tree.n_inner):
        below[node] = Side(0, 0, 0, 0)
    for leaf in range(tree.n_leaves):
        join(&below[tree.attachments[leaf]], 0, 0, ranks[leaf] >= 0)
    while below[top].size < k:
        join(&below[tree.parents[top]], 0, 0, below[top].size)
        number[top] = count
        count += below[top].branches > 1
        top += 1
    count += below[top].branches > 2  # with only two, it gives way to the last node below it
    number[top] = count - 1
    for node in range(top - 1, -1, -1):
        if below[node].branches > 1:
            parents[number[node]] = number[tree.parents[node]]
        elif below[node].size:
            number[node] = number[tree.parents[node]]
    parents[count - 1] = -1
    for leaf in range(tree.n_leaves):
        if ranks[leaf] >= 0:
            attachments[ranks[leaf]] = number[tree.attachments[leaf]]
    return count


cdef inline double raised(double length, double scale, bint squared) noexcept nogil:
    length *= scale
    return length * length if squared else fabs(length)


cdef inline int place_of(Side side, const Workspace* work) noexcept nogil:
    """Where a side of the first tree is filed: an even place for a low end, odd for a high one."""
    return 2 * side.low if work.high_of[side.low] == side.high else 2 * side.high + 1


@cython.final
@cython.internal
cdef class Pair:
    """One tree of a forest, matched with one other after another."""

    cdef const Member* first
    cdef const Member* other
    cdef int k                  # the leaves that they share
    cdef int n_splits           # of the first tree, on those
    cdef bint is_new            # whether the first tree was just tabulated anew
    cdef bint has_whole_table
    cdef int[::1] leaf_of       # each taxon, in the first tree; or -1
    cdef int[::1] ranks, other_ranks
    cdef Workspace work

    def __cinit__(self, Forest forest not None, int tree):
        self.first = &forest.members[tree]
        self.leaf_of = np.full(forest.n_taxa, -1, np.intc)
        self.ranks = np.empty(forest.most_leaves, np.intc)
        self.other_ranks = np.empty(forest.most_leaves, np.intc)
        if not open_workspace(&self.work, forest.most_leaves):
            raise MemoryError
        cdef int leaf
        for leaf in range(self.first.tree.n_leaves):
            self.leaf_of[self.first.taxa[leaf]] = leaf

    def __dealloc__(self):
        close_workspace(&self.work)

    cdef inline int match(self, const Member* other) noexcept nogil:
        """Rank the shared leaves, tabulate the first tree on them, and return their number."""
        cdef int n = self.first.tree.n_leaves, leaf, k = 0
        cdef int* other_ranks = &self.other_ranks[0]
        for leaf in range(other.tree.n_leaves):
            other_ranks[leaf] = self.leaf_of[other.taxa[leaf]]
            k += other_ranks[leaf] >= 0
        self.other, self.k = other, k
        self.is_new = k >= 2 and not (k == n and self.has_whole_table)
        if self.is_new:
            rank_shared(&self.ranks[0], n, other_ranks, other.tree.n_leaves)
            self.n_splits = tabulate(&self.first.tree, &self.ranks[0], k, &self.work)
            self.has_whole_table = k == n
        return k

    cdef inline int find_other_sides(self) noexcept nogil:
        return find_sides(&self.other.tree, &self.other_ranks[0], self.k, &self.work)


cdef void rank_shared(int* ranks, int n, int* other, int n_other) noexcept nogil:
    """`other` comes with the first tree's leaf for each of the other's, or -1. Rank both."""
    cdef int leaf, k = 0
    for leaf in range(n):
        ranks[leaf] = 0
    for leaf in range(n_other):
        if other[leaf] >= 0:
            ranks[other[leaf]] = 1
    for leaf in range(n):
        k += ranks[leaf]
        ranks[leaf] = k * ranks[leaf] - 1  # k - 1 if it is shared, and otherwise -1
    for leaf in range(n_other):
        if other[leaf] >= 0:
            other[leaf] = ranks[other[leaf]]


@cython.final
@cython.internal
cdef class Lengths:
    """The edges of a tree on some of its leaves. Edges that become one add their lengths."""

    cdef double[::1] leaves     # by rank
    cdef double[::1] splits     # in the order of `find_sides`
    cdef int n_splits
    cdef int[::1] latest        # the last split listed whose side starts at each rank

    def __cinit__(self, int n_leaves):
        self.leaves, self.splits = np.empty(n_leaves), np.empty(n_leaves)
        self.latest = np.empty(n_leaves, np.intc)

    cdef void measure(self, const Member* member, const int* ranks, int k,
                      const Workspace* work) noexcept nogil:
        """Go over the edges in the order in which `find_sides` just did."""
        cdef const double* above = member.lengths + member.tree.n_leaves
        cdef int leaf, node, depth = 0
        self.n_splits = 0
        for leaf in range(member.tree.n_leaves):
            if ranks[leaf] >= 0:
                self.leaves[ranks[leaf]] = member.lengths[leaf]
        for node in range(member.tree.n_inner):
            if node == work.path[depth]:
                depth += 1
            else:
                self.add(work.below[node], above[node], k)
        for depth in range(work.path_length - 1, 0, -1):
            self.add(work.below[work.path[depth]], above[work.path[depth - 1]], k)
        if k == 2:  # two leaves have one edge
            self.leaves[0], self.leaves[1] = 0, self.leaves[0] + self.leaves[1]

    cdef inline void add(self, Side side, double length, int k) noexcept nogil:
        if side.size == 1:
            self.leaves[side.low] += length
        elif side.size == k - 1:
            self.leaves[k - 1] += length
        elif side.branches > 1:
            self.latest[side.low] = self.n_splits
            self.splits[self.n_splits] = length
            self.n_splits += 1
        elif side.size:
            self.splits[self.latest[side.low]] += length
