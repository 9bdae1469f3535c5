# log Z and the mean distance, for other kernels. Any thread may call them: they keep no state.
#
# The tree is given as in shape.pxd, with 1 to 1,000,000 inner nodes and at most 1,000,001 leaves.
# Any root and any post-order will do, but the heaviest child first is fastest. beta is finite and
# not negative. Up to about 290 leaves, they allocate nothing and never take the GIL, unless
# the values overflow a double. Otherwise MemoryError and KeyboardInterrupt are possible.
from rftree._kernels.quadrature.series cimport Model, Status


cdef double log_normalizer(int n_inner, const int* parents, const int* excess,
                           double beta) except? -1 nogil

cdef double expected_distance(int n_inner, const int* parents, const int* excess,
                              double beta) except -1 nogil

# The same with a status in place of an exception, and with a beta for each edge if the model has
# them. Its one beta is then 0, the root's is not read, and a binary tree's weight is the product of
# exp(-2 beta) over the splits that it lacks.
cdef Status find_log_z(const Model* model, double* log_z) noexcept nogil

cdef Status find_mean(const Model* model, double* mean) noexcept nogil

# For a model with betas: the chances of the edge above each inner node; the root gets 1 and 0.
# It allocates about 45 n^1.5 bytes for n leaves.
cdef Status find_edge_chances(const Model* model, double* log_z, double* present,
                              double* absent) noexcept nogil
