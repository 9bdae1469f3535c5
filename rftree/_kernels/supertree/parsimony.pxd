cimport cython
from libc.stdint cimport uint64_t


# The clades prior's count C of parsimony steps: the Fitch length of one binary character for each
# leaf set, which is 1 for the taxa of that set. A row of Fitch's state sets has a bit for each
# character that may be 0, and then the same for 1.
@cython.final
cdef class Parsimony:
    cdef Py_ssize_t n_words             # in half a row
    cdef uint64_t[:, ::1] beyond        # of each end: the states of the subtree beyond it
    cdef int[::1] inner                 # scratch space
    cdef int[::1] steps                 # how much more C is on each listed edge than on the first

    cdef void score(self, const int* ring, const int* ends, int n_rest,
                    int n_pruned) noexcept nogil
    cdef int length(self, const int* ring, const int* ends, int n_ends) noexcept nogil

    # In stepwise addition, the states can be kept up to date, and only a few places scored.
    cdef void score_taxon(self, int taxon, const int* places, int n_places) noexcept nogil
    cdef void follow_taxon(self, const int* ring, int taxon) noexcept nogil
