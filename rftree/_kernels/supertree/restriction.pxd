cimport cython
from libc.stdint cimport uint64_t

from rftree._kernels.supertree.groups cimport LeafSets


# An inner node of a restricted tree. A child is a taxon, or n_taxa + the number of an earlier join.
cdef struct Join:
    int end     # the node of the supertree at which it lies, or -1 on the first edge
    int left
    int right


# A supertree (ring.pxd) restricted to many sets of taxa, in one pass. Each restricted tree is a
# list of joins in post-order. Its root, the last, is only a point on an edge.
@cython.final
cdef class Restriction:
    cdef LeafSets sets
    cdef uint64_t[::1] wanted       # a bit for each set to restrict to: the caller fills this
    cdef int[::1] chosen            # the same, as a list
    cdef int n_chosen
    cdef int[::1] n_joins           # of each set
    cdef Join* all_joins
    cdef int[::1] waiting           # a stack for each set: its subtrees that have no parent yet...
    cdef int[::1] n_waiting         # ...which starts at the set's `first` and ends here
    cdef int[::1] words             # the indices of the words of `wanted` that are not 0
    cdef uint64_t[::1] present      # a stack: the sets in each subtree that has no parent yet

    cdef void want_all(self) noexcept nogil
    cdef void want_holders(self, const int* ring, const int* ends, int n_ends) noexcept nogil
    cdef void restrict(self, const int* ring, const int* ends, int n_ends,
                       bint is_whole) noexcept nogil
    cdef Join* joins(self, int number) noexcept nogil
