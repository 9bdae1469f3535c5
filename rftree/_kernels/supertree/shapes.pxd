cimport cython

from rftree._kernels.supertree.likelihood cimport Scorer
from rftree._kernels.supertree.placement cimport Placer
from rftree._kernels.supertree.restriction cimport Join, Restriction
from rftree._kernels.supertree.sector cimport Sector


# The "shape score": the part of the log-likelihood that the distances do not give, which is log Z
# and the sums over the refinements of polytomies (likelihood.pxd). It is kept up to date as a
# sector changes. It needs whole restricted trees, so the part inside each tip is kept aside.
@cython.final
cdef class ShapeScore:
    cdef Sector sector
    cdef Placer placer                  # whose rows of groups these arrays follow
    cdef Scorer scorer
    cdef const double[::1] betas        # of each source
    cdef const double[::1] weights
    cdef bint normalized                # whether log Z counts
    cdef double[::1] scores             # of each row
    cdef double[::1] proposed           # of each row that `inside` has chosen
    cdef double largest_change          # by any one move that has been proposed
    cdef Restriction inside             # of the sector
    cdef Restriction outside            # of the tips' subtrees
    cdef int[:, ::1] tops               # for each row and tip: its node in `outside`
    cdef Join* spliced                  # one whole restricted tree, from `inside` and `outside`
    cdef int[::1] ends, stack, above, renumbered
    cdef unsigned char[::1] on_path

    cdef void set_tips_aside(self) noexcept nogil
    cdef bint want_changed(self, const int* rest, int n_rest, int target) noexcept nogil
    cdef int propose(self, double* gain) except -1 nogil
    cdef void accept(self) noexcept nogil
    cdef int rescore(self) except -1 nogil
    cdef double total(self) noexcept nogil
    cdef void exchange(self, ShapeScore other) noexcept nogil
    cdef const Join* splice(self, int row) noexcept nogil
    cdef int copy_tip(self, int row, int tip, int* count) noexcept nogil
