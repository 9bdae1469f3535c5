cimport cython


# Lowest common ancestors in a tree whose nodes come in post-order, each in logarithmic time.
# Beside its parent, each node has one ancestor to jump to (Myers 1983, "An applicative
# random-access stack"), so the memory is linear.
@cython.final
cdef class Ancestors:
    cdef int* parents
    cdef int* jumps
    cdef int* depths    # in edges, from the root
    cdef object storage


# In post-order, the common ancestor of u <= v is the first ancestor of u that is not before v.
cdef inline int common_ancestor(Ancestors tree, int u, int v) noexcept nogil:
    while u < v:
        u = tree.jumps[u] if tree.jumps[u] <= v else tree.parents[u]
    return u
