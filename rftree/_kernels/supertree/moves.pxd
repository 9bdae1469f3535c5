cimport cython

from rftree._kernels.common.stream cimport Stream
from rftree._kernels.supertree.parsimony cimport Parsimony
from rftree._kernels.supertree.placement cimport Placer
from rftree._kernels.supertree.sector cimport Sector
from rftree._kernels.supertree.shapes cimport ShapeScore


# Subtree pruning and regrafting (SPR) in a sector. It says what each move would change, and accepts
# nothing: a search or a sampler drives it. One move is
#
#     prune, then graft at one of the `places`, then keep or undo.
#
# A tree's "quick score" is `split_weight` times the weight of the sources' splits that it has, less
# `prior_weight` times the prior's parsimony steps. One pruning gives that for every place. Its
# "full score" adds any shape score (shapes.pxd), which takes a pass for each place.
@cython.final
cdef class Regrafter:
    cdef readonly Sector sector
    cdef Placer placer
    cdef Parsimony parsimony        # None under the uniform prior
    cdef ShapeScore shapes          # None unless the score is the likelihood
    cdef public double prior_weight
    cdef double split_weight        # 1, unless a sampler changes beta

    # What the last pruning found. A place is an edge, named by one of its ends. Every place is
    # listed that keeps the constraint, the old one too.
    cdef int n_places
    cdef int[::1] places
    cdef double* split_gains        # by a place's end: what the splits gain, against the old place
    cdef double* guide_gains        # the same for the guide trees' splits
    cdef int* steps                 # the same for the prior's parsimony steps
    cdef int n_likely               # the places that the last draw chose among

    cdef int[::1] likely, ends, stack, no_steps
    cdef double[::1] gains
    cdef int n_rest, n_pruned       # `ends` lists the rest of the tree, and then the pruned subtree
    cdef int home                   # the old place
    cdef int loose, displaced       # ends of the edge that pruning frees, and of the new place
    cdef bint is_proposed           # whether the last graft changed the shape score

    # A subtree is named by its "joint": the end of its stem that is at the node where it attaches.
    cdef int draw_joint(self, Stream* stream) noexcept nogil
    cdef bint prune_smaller(self, int edge) noexcept nogil
    cdef bint prune(self, int joint) noexcept nogil
    cdef void score_places(self, int pruned, int first) noexcept nogil
    cdef bint is_home(self, int place) noexcept nogil
    cdef double quick_gain(self, int place) noexcept nogil
    cdef int draw_place(self, Stream* stream, double temperature, double reach) noexcept nogil
    cdef bint shortlist(self, Stream* stream, double least_gain) noexcept nogil
    cdef int draw_by_full_score(self, Stream* stream, double temperature,
                                double reach) except -1 nogil
    cdef int draw_by_gains(self, Stream* stream, double temperature, double reach) noexcept nogil
    cdef int graft(self, int place, double* shape_gain) except -1 nogil
    cdef void keep(self) noexcept nogil
    cdef void undo(self) noexcept nogil

    # Stepwise addition: `start_tree` or `resume_tree`, and then for each taxon `score_new_taxon`,
    # `graft` and `finish_new_taxon`.
    cdef void start_tree(self, const int* taxa) noexcept nogil
    cdef void resume_tree(self, int placed_taxon) noexcept nogil
    cdef void score_new_taxon(self, int taxon, int n_placed, int placed_taxon) noexcept nogil
    cdef void finish_new_taxon(self, int taxon) noexcept nogil
    cdef void reveal(self, int taxon) noexcept nogil
