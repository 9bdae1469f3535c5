cimport cython
from libc.stdint cimport uint64_t

from rftree._kernels.supertree.split_weights cimport SplitWeights
from rftree._kernels.supertree.groups cimport LeafSets
from rftree._kernels.supertree.restriction cimport Restriction


# Scores every edge of a sector as a new place for a pruned subtree, by the weight of the groups'
# splits that the supertree would then have.
@cython.final
cdef class Placer:
    cdef SplitWeights split_weights
    # A group has a row here if it has taxa in four tips of the sector. No move changes the others.
    cdef const int[::1] groups          # the group of each row
    cdef LeafSets tip_sets              # for each row, the tips that have its taxa
    cdef Restriction rest               # the sector without the pruned subtree, on each row's tips
    cdef uint64_t[::1] hashes           # for each row: of its taxa in each tip, then in each join
    cdef Py_ssize_t row_size            # 0 if the tips are taxa, as one row then serves all
    cdef double[:, ::1] gains           # for each Role, of each listed edge against the first
    cdef bint has_role[3]

    cdef void score(self, const int* ring, const int* ends, int n_rest,
                    int n_pruned) noexcept nogil
    cdef double weigh_splits(self, const int* ring, const int* ends, int n_ends) noexcept nogil
    cdef uint64_t* hash_joins(self, Py_ssize_t row) noexcept nogil
