cimport cython
from libc.stdint cimport int64_t

from rftree._kernels.supertree.groups cimport Groups
from rftree._kernels.supertree.restriction cimport Join


# The parts of a source's log-likelihood that its distance d does not give. The whole is
#
#     -beta (d - n_resolving) + log_refinements - log_z
#
# For a binary source the middle term and n_resolving are 0. See docs/method/supertrees.md.
cdef struct Terms:
    double log_z
    double log_refinements
    int n_resolving     # the restricted supertree's splits that resolve a polytomy of the source


# A node of the restricted supertree, which is rooted at the same taxon as the sources.
cdef struct Clade:
    int parent
    int low             # its first leaf; its subtree runs from there to its own number
    int jump            # an ancestor, for climbing in logarithmic time
    int depth
    int64_t count       # the source's maximal clades that lie inside it
    int64_t total       # the sum of their parents' numbers...
    int64_t squares     # ...and of their squares, which show if all have one parent


# A node of the source.
cdef struct SourceNode:
    int low             # its first and...
    int high            # ...last leaf, numbered as clades
    int n_children
    int n_leaves
    int least_clade     # the smallest Clade that holds all its leaves
    int first           # for a polytomy: where the tree that resolves it is written...
    int n_written       # ...its inner nodes so far...
    int open            # ...and the last of them that has no parent yet, or -1


# Measures one restricted supertree at a time against the trees of its group, without hashes.
@cython.final
cdef class Scorer:
    cdef Groups groups
    cdef int group
    cdef const Join* joins
    cdef int n_joins
    cdef bint is_hung           # whether `clades` describes the current restricted tree
    cdef Clade* clades
    cdef SourceNode* nodes
    cdef int[::1] place_of      # each taxon's node in that tree
    cdef int[:, ::1] rows       # scratch space

    cdef void take(self, int group, const Join* joins) noexcept nogil
    cdef int weigh_terms(self, const double* betas, const double* weights, bint normalized,
                         double* result) except -1 nogil
    cdef int find_log_z(self, double beta, bint slope, Terms* terms) except -1 nogil
    cdef int sum_refinements(self, int source, double beta, bint slope,
                             Terms* terms) except -1 nogil
    cdef void mark_kept(self, int tree, unsigned char* is_kept) noexcept nogil
    cdef void hang_supertree(self) noexcept nogil
    cdef int place_nodes(self, int tree) noexcept nogil
    cdef void sum_source_clades(self, int n_nodes, const int* parents) noexcept nogil
