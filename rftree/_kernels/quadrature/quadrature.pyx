"""log Z and its derivatives, by quadrature: docs/method/floating-point.md.

With eps = exp(-2 beta), Z is exp(-beta * excess) times Q(eps), whose coefficient u counts the
binary trees that lack u of the tree's splits. Each job tries plain doubles first.
"""

from libc.math cimport NAN, exp, expm1, isfinite, log2
from libc.stdlib cimport free, malloc

from rftree._kernels.common.cpu cimport active_path
from rftree._kernels.common.signals cimport check_signals
from rftree._kernels.quadrature.rule cimport (
    CACHE_LINE,
    PLAIN_POINTS,
    Wide,
    fill_rule,
    on_cache_line,
    points_for,
    rule_points,
    weight_exponents,
    weight_mantissas,
    wide_eps,
    wide_from,
    wide_log,
    wide_over,
    wide_value,
)
from rftree._kernels.quadrature.series cimport (
    DONE,
    OUT_OF_MEMORY,
    Model,
    Status,
    expand_at_eps,
    raise_for,
)
from rftree._kernels.tree.shape cimport Shape

import numpy as np


cdef extern from "quadrature.h" nogil:
    ctypedef struct EdgeRecord:
        Wide eps
        Wide cut

    ctypedef struct EdgeTable:
        int n_inner
        int n_points
        const int* parents
        const int* excess
        EdgeRecord* edges
        double* rows

    double plain_log_q(int path, int n_points, int n_inner, const int* parents, const int* excess,
                       double eps, const double* betas)
    enum: SCALED_ROWS
    double scaled_log_q(int path, int n_points, int n_inner, const int* parents, const int* excess,
                        double beta, const double* betas, double* space)
    double plain_mean_missing(int path, int n_points, int n_inner, const int* parents,
                              const int* excess, double eps, const double* betas)
    double edge_passes(int path, const EdgeTable*, double* present, double* absent, bint is_wide)

fill_rule()

cdef enum:
    VALUES_PER_CHECK = 16000000  # between looks for Ctrl-C

ctypedef double (*FunctionOfBeta)(int, const int*, const int*, double) except? -1 nogil


cdef inline int add_up(int n, const int* values) noexcept nogil:
    cdef int total = 0, i
    for i in range(n):
        total += values[i]
    return total


cdef double add_up_eps(const Model* model, double eps) noexcept nogil:
    """The sum over the edges. `eps` is that of the model's one beta."""
    if model.betas == NULL:
        return model.n_inner * eps
    cdef double total = 0
    cdef int node
    for node in range(model.n_inner - 1):
        total += exp(-2 * model.betas[node])
    return total


cdef int count_points(const Model* model, int unresolved, double eps) noexcept nogil:
    """The size of the rule. `eps` is that of the model's one beta."""
    cdef int n_points = points_for(model.n_inner - 1 + unresolved)
    if n_points <= PLAIN_POINTS or unresolved:
        return n_points
    # Where the sum of eps is small, high powers of y carry no weight.
    return PLAIN_POINTS if add_up_eps(model, eps) < 0.25 else n_points


cdef Status find_log_z(const Model* model, double* log_z) noexcept nogil:
    cdef int unresolved = add_up(model.n_inner, model.excess)
    cdef double eps = exp(-2 * model.beta), log_q = NAN
    cdef int n_points = count_points(model, unresolved, eps)
    cdef Wide q
    cdef Status status
    cdef void* space
    # With all PLAIN_POINTS, plain doubles would overflow unless the betas are large.
    if n_points < PLAIN_POINTS or (n_points == PLAIN_POINTS and add_up_eps(model, eps) < 4):
        log_q = plain_log_q(active_path(), n_points, model.n_inner, model.parents, model.excess,
                            eps, model.betas)
    if not isfinite(log_q):
        n_points = points_for(model.n_inner - 1 + unresolved)
        space = malloc(<size_t>SCALED_ROWS * n_points * sizeof(double) + CACHE_LINE)
        if space == NULL:
            return OUT_OF_MEMORY
        log_q = scaled_log_q(active_path(), n_points, model.n_inner, model.parents, model.excess,
                             model.beta, model.betas, on_cache_line(space))
        free(space)
    if not isfinite(log_q):
        status = expand_at_eps(model, 1, &q, NULL)
        if status != DONE:
            return status
        log_q = wide_log(q)
    log_z[0] = log_q - model.beta * unresolved
    return DONE


cdef Status find_mean(const Model* model, double* mean) noexcept nogil:
    cdef int unresolved = add_up(model.n_inner, model.excess)
    cdef double eps = exp(-2 * model.beta), missing = NAN
    cdef int n_points = count_points(model, unresolved, eps)
    cdef Wide q[2]
    cdef Status status
    if model.n_inner == 1:
        missing = 0
    elif n_points <= PLAIN_POINTS:
        missing = plain_mean_missing(active_path(), n_points, model.n_inner, model.parents,
                                     model.excess, eps, model.betas)
    if not isfinite(missing):
        status = expand_at_eps(model, 2, q, NULL)
        if status != DONE:
            return status
        missing = wide_value(wide_over(q[1], q[0]))
    mean[0] = unresolved + 2 * missing
    return DONE


cdef Status find_edge_chances(const Model* model, double* log_z, double* present,
                              double* absent) noexcept nogil:
    cdef int n_inner = model.n_inner, node
    cdef int n_points = count_points(model, add_up(n_inner, model.excess), 0)
    cdef size_t row_bytes = 2 * n_points * sizeof(double)
    cdef EdgeRecord* edges = <EdgeRecord*>malloc(
        n_inner * sizeof(EdgeRecord) + CACHE_LINE + (n_inner + 2) * row_bytes
    )
    if edges == NULL:
        return OUT_OF_MEMORY
    cdef EdgeTable table = EdgeTable(n_inner, n_points, model.parents, model.excess, edges,
                                     on_cache_line(edges + n_inner))
    cdef double log_q = NAN, eps
    if n_points <= PLAIN_POINTS:
        for node in range(n_inner - 1):
            eps = exp(-2 * model.betas[node])
            edges[node].eps = Wide(eps, 0)
            edges[node].cut = Wide(1 - eps if eps < 0.5 else -expm1(-2 * model.betas[node]), 0)
        log_q = edge_passes(active_path(), &table, present, absent, False)
    if not isfinite(log_q):
        for node in range(n_inner - 1):
            edges[node].eps = wide_eps(model.betas[node])
            edges[node].cut = wide_from(-expm1(-2 * model.betas[node]))
        log_q = edge_passes(active_path(), &table, present, absent, True)
    free(edges)
    if log_q < 0.5:  # these passes round each L(G), which is then near 1
        return find_log_z(model, log_z)
    log_z[0] = log_q
    return DONE


cdef double log_normalizer(int n_inner, const int* parents, const int* excess,
                           double beta) except? -1 nogil:
    cdef Model model = Model(n_inner, parents, excess, beta, NULL, True)
    cdef double result = 0
    raise_for(find_log_z(&model, &result))
    return result


cdef double expected_distance(int n_inner, const int* parents, const int* excess,
                              double beta) except -1 nogil:
    cdef Model model = Model(n_inner, parents, excess, beta, NULL, True)
    cdef double result = 0
    raise_for(find_mean(&model, &result))
    return result


cdef inline Model edge_model(Shape shape, const double[::1] betas) noexcept:
    return Model(shape.n_inner, shape.parents, shape.excess, 0, &betas[0], True)


def log_z(Shape shape not None, double beta):
    cdef double result
    with nogil:
        result = log_normalizer(shape.n_inner, shape.parents, shape.excess, beta)
    return result


def mean_distance(Shape shape not None, double beta):
    cdef double result
    with nogil:
        result = expected_distance(shape.n_inner, shape.parents, shape.excess, beta)
    return result


def log_z_each(Shape shape not None, const double[::1] betas not None):
    return at_each_beta(log_normalizer, shape, betas)


def mean_distance_each(Shape shape not None, const double[::1] betas not None):
    return at_each_beta(<FunctionOfBeta>expected_distance, shape, betas)


cdef object at_each_beta(FunctionOfBeta function, Shape shape, const double[::1] betas):
    result = np.empty(betas.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t n_values = <Py_ssize_t>shape.n_inner * points_for(shape.n_leaves), i
    cdef Py_ssize_t calls_per_check = <int>VALUES_PER_CHECK // n_values + 1
    with nogil:
        for i in range(betas.shape[0]):
            out[i] = function(shape.n_inner, shape.parents, shape.excess, betas[i])
            if (i + 1) % calls_per_check == 0:
                check_signals()
    return result


def uniform_mean_distance(Shape shape not None):
    """The mean distance at beta = 0, in linear time.

    A split of k leaves from the other n - k is in b(k + 1) b(n - k + 1) of the b(n) binary trees.
    """
    cdef int n = shape.n_leaves, node, k
    cdef int[::1] sides = np.zeros(shape.n_inner, np.intc), n_splits = np.zeros(n + 1, np.intc)
    cdef double chance = 1, shared = 0
    for node in range(shape.n_inner - 1):
        sides[node] += shape.excess[node] + 2
        sides[shape.parents[node]] += sides[node] - 1
        n_splits[min(sides[node], n - sides[node])] += 1
    for k in range(2, n // 2 + 1):
        chance *= (2.0 * k - 3) / (2 * (n - k) - 1)
        shared += n_splits[k] * chance
    return shape.max_distance - 2 * shared


def edge_log_z(Shape shape not None, const double[::1] betas not None):
    cdef Model model = edge_model(shape, betas)
    cdef double result = 0
    with nogil:
        raise_for(find_log_z(&model, &result))
    return result


def edge_chances(Shape shape not None, const double[::1] betas not None):
    """log Z, and for the edge above each inner node the chances that it is present and absent."""
    chances = np.empty((2, shape.n_inner))
    cdef double[:, ::1] out = chances
    cdef Model model = edge_model(shape, betas)
    cdef double result = 0
    with nogil:
        raise_for(find_edge_chances(&model, &result, &out[0, 0], &out[1, 0]))
    return result, chances[0], chances[1]


def rule_size(int degree):
    """The number of points that a polynomial of this degree needs."""
    return points_for(max(degree, 0))


def log2_rule(Shape shape not None):
    """log2 of the points, and of the weights, of the rule that this shape takes."""
    cdef int n_points = rule_size(shape.n_leaves - 3), j
    result = np.empty((2, n_points))
    cdef double[:, ::1] out = result
    for j in range(n_points):
        out[0, j] = log2(rule_points[j])
        out[1, j] = log2(weight_mantissas[j]) + weight_exponents[j]
    return result[0], result[1]


def log2_densities(Shape shape not None, const double[::1] betas not None):
    """log2 of P / L(P), for each inner node and each point of the rule."""
    result = np.empty((shape.n_inner, rule_size(shape.n_leaves - 3)))
    cdef double[:, ::1] out = result
    cdef Wide q
    cdef Model model = edge_model(shape, betas)
    with nogil:
        raise_for(expand_at_eps(&model, 1, &q, &out[0, 0]))
    return result
