cimport cython


# An unrooted tree without its labels, in the form that the counting of trees by distance walks
# (docs/method/counts.md). Only inner nodes are numbered. They hang from the centroid, the node that
# parts the tree most evenly, and come in post-order with the largest subtree first, so a walk holds
# only O(log n) partial results at once. A rooted tree has one more leaf, the last, at its root.
# A tree of up to three leaves is one inner node with no excess.
@cython.final
cdef class Shape:
    cdef readonly int n_leaves
    cdef readonly int n_inner           # one more than the number of non-trivial splits
    cdef readonly int max_distance      # D: a binary tree that shares s splits lies at D - 2s
    cdef int* parents                   # of each inner node; the root is last, with -1
    cdef int* excess                    # of each inner node: its degree less 3, so 0 if binary
    cdef int* attachments               # of each leaf, in the tree's order: its inner node
    cdef int* edge_of                   # of each node of the tree as written: see `edges`
    cdef int n_nodes                    # of the tree as written
    cdef object storage

    cdef void find_inner_tree(self, const int* tree, int n_nodes, bint rooted,
                              int* inner, int* up, int* excess) noexcept nogil
    cdef void map_edges(self, const int* tree, const int* inner, const int* place) noexcept nogil
