# A rooted tree in Tree's form (post-order, no node with one child), with the table of Day (1985)
# for looking up its clades. Number the leaves as they come (their "ranks"): each clade is a run.
from cpython.mem cimport PyMem_Malloc
from libc.limits cimport INT_MAX


# A set of leaves: the least and greatest of their ranks in some order, and how many they are.
cdef struct Span:
    int low
    int high
    int size


# `parents` and `spans` have an item for each node, and the others one for each leaf.
cdef struct Clades:
    int n_nodes
    int* parents
    Span* spans     # in the tree's own ranks
    int* by_low     # each last child is filed under its least rank...
    int* by_high    # ...and each other inner node under its greatest


cdef inline void* allocate(size_t n_bytes) except NULL:
    cdef void* memory = PyMem_Malloc(n_bytes)
    if memory == NULL:
        raise MemoryError
    return memory


cdef inline Span joined(Span a, Span b) noexcept nogil:
    return Span(min(a.low, b.low), max(a.high, b.high), a.size + b.size)


cdef inline void find_spans(int n_nodes, const int* parents, const int* ranks,
                            Span* spans) noexcept nogil:
    """Each node's leaves. `ranks` has the rank of each leaf, or is NULL for the tree's own."""
    cdef int node, leaf = 0, rank
    for node in range(n_nodes):
        spans[node] = Span(INT_MAX, -1, 0)
    for node in range(n_nodes):
        if spans[node].size == 0:
            rank = leaf if ranks == NULL else ranks[leaf]
            spans[node] = Span(rank, rank, 1)
            leaf += 1
        if parents[node] >= 0:
            spans[parents[node]] = joined(spans[parents[node]], spans[node])


cdef inline void file_clades(Clades* tree) noexcept nogil:
    """Fill in everything from `parents`."""
    cdef int root = tree.n_nodes - 1, node
    find_spans(tree.n_nodes, tree.parents, NULL, tree.spans)
    for node in range(root):
        if tree.spans[node].size == 1:
            tree.by_low[tree.spans[node].low] = tree.by_high[tree.spans[node].low] = root
        elif tree.parents[node] == node + 1:
            tree.by_low[tree.spans[node].low] = node
        else:
            tree.by_high[tree.spans[node].high] = node


cdef inline int find_clade(const Clades* tree, Span span) noexcept nogil:
    """The inner node that has just these leaves, or -1."""
    if span.high - span.low + 1 != span.size:
        return -1
    cdef int node = tree.by_low[span.low]
    if tree.spans[node].low != span.low or tree.spans[node].high != span.high:
        node = tree.by_high[span.high]
    return node if tree.spans[node].low == span.low and tree.spans[node].high == span.high else -1


cdef inline int count_overlaps(int n_nodes, const int* parents, int n_starts, const int* starts,
                               int* counts, int* order) noexcept nogil:
    """How many of the nodes `starts` lie in each clade, visiting only the clades that have any.

    Those are listed in `order`, children before parents, from the returned index to `n_nodes`.
    `counts` must be -1 for every node, and the caller sets it back.
    """
    cdef int first = n_nodes, length, node, i
    for i in range(n_starts):
        node, length = starts[i], 0
        while node >= 0 and counts[node] < 0:
            counts[node], order[length] = 0, node
            node, length = parents[node], length + 1
        while length:  # this path ends on an earlier one, so it goes before them
            first, length = first - 1, length - 1
            order[first] = order[length]
        counts[starts[i]] += 1
    for i in range(first, n_nodes):
        if parents[order[i]] >= 0:
            counts[parents[order[i]]] += counts[order[i]]
    return first


cdef inline bint in_conflict(int size, int other_size, int in_both, int n_leaves) noexcept nogil:
    """Whether two splits cannot be in one tree, from one side of each."""
    return 0 < in_both < min(size, other_size) and size + other_size - in_both < n_leaves
