/* The C interface of rftree. The page "Call rftree from compiled code" of the manual has examples.
 *
 * Add rftree.get_include() to the include path; there is nothing to link. In each source file
 * that uses these functions, call rftree_import() once, with the GIL held.
 *
 * After that, any thread may call them. They never take the GIL, and keep no state. The caller
 * owns every array: none is kept, and only those not marked const are written. Each function
 * returns RFTREE_OK, or else an error code and writes nothing.
 *
 * A tree is the parent of each of its n_nodes nodes, in any order, with -1 for the one root.
 * Polytomies are allowed, and a node with one child is passed over. If `rooted` is 0, the place
 * of the root does not count.
 *
 * Later versions only add to this file, so a built module keeps working with a later rftree. */
#ifndef RFTREE_H
#define RFTREE_H

#include <Python.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define RFTREE_API_VERSION 1

enum {
    RFTREE_OK = 0,
    RFTREE_ERROR_NOT_IMPORTED = -1, /* rftree_import() was not called in this source file */
    RFTREE_ERROR_NULL = -2,         /* a pointer that is needed is NULL */
    RFTREE_ERROR_PARENTS = -3,      /* no nodes, a parent out of range, a cycle, or not one root */
    RFTREE_ERROR_BETA = -4,         /* negative or not finite, or two different ones for a split */
    RFTREE_ERROR_TAXA = -5,         /* the trees do not both have the taxa 0 to n - 1, once each */
    RFTREE_ERROR_SIZE = -6,         /* the tree is past the function's limit */
    RFTREE_ERROR_MEMORY = -7
};

/* The table in the capsule. Use the functions below, which go through it. */
typedef struct {
    int version;
    int (*log_normalizer)(int32_t, const int32_t *, int, double, double *);
    int (*expected_distance)(int32_t, const int32_t *, int, double, double *);
    int (*edge_log_normalizer)(int32_t, const int32_t *, int, const double *, double *, double *);
    int (*edge_expected_distance)(int32_t, const int32_t *, int, const double *, double *);
    int (*distance)(int32_t, const int32_t *, const int32_t *, int32_t, const int32_t *,
                    const int32_t *, int, int32_t *);
} rftree_api_t;

#define RFTREE_CAPSULE_NAME "rftree.c_api._capsule"

static const rftree_api_t *rftree_api = NULL;

/* Returns 0, or -1 with a Python exception set: ImportError if rftree is absent or too old. */
static inline int rftree_import(void) {
    const rftree_api_t *api;
    PyObject *module = PyImport_ImportModule("rftree.c_api");
    if (!module) return -1;
    Py_DECREF(module);
    api = (const rftree_api_t *)PyCapsule_Import(RFTREE_CAPSULE_NAME, 0);
    if (!api) return -1;
    if (api->version < RFTREE_API_VERSION) {
        PyErr_Format(PyExc_ImportError,
                     "This module was built for version %d of rftree's C interface, but the "
                     "installed rftree has version %d. Upgrade rftree.",
                     RFTREE_API_VERSION, api->version);
        return -1;
    }
    rftree_api = api;
    return 0;
}

/* log Z, where Z sums exp(-beta d) over all binary trees on the same leaves, and d is their
 * Robinson-Foulds distance from this tree. Up to 1,000,000 leaves. */
static inline int rftree_log_normalizer(int32_t n_nodes, const int32_t *parents, int rooted,
                                        double beta, double *log_z) {
    if (!rftree_api) return RFTREE_ERROR_NOT_IMPORTED;
    return rftree_api->log_normalizer(n_nodes, parents, rooted, beta, log_z);
}

/* The mean of d under that distribution, which is minus the derivative of log Z. The same limit. */
static inline int rftree_expected_distance(int32_t n_nodes, const int32_t *parents, int rooted,
                                           double beta, double *mean) {
    if (!rftree_api) return RFTREE_ERROR_NOT_IMPORTED;
    return rftree_api->expected_distance(n_nodes, parents, rooted, beta, mean);
}

/* log Z where a binary tree weighs the product of exp(-2 beta) over the splits that it lacks.
 *
 * `betas` has one for each node, for the edge above it. Those of trivial edges are ignored. Edges
 * that are one split, such as the two below an unrooted tree's root, have the same beta, or NaN
 * on all but one.
 *
 * Unless NULL, `gradient` gets for each node the derivative of log Z by its split's beta: -2 times
 * the chance that the split is absent, and 0 on a trivial edge. The limit is then 100,000 leaves,
 * and n leaves take about 45 n^1.5 bytes. */
static inline int rftree_edge_log_normalizer(int32_t n_nodes, const int32_t *parents, int rooted,
                                             const double *betas, double *log_z, double *gradient) {
    if (!rftree_api) return RFTREE_ERROR_NOT_IMPORTED;
    return rftree_api->edge_log_normalizer(n_nodes, parents, rooted, betas, log_z, gradient);
}

/* The mean of d under that distribution. Up to 1,000,000 leaves. */
static inline int rftree_edge_expected_distance(int32_t n_nodes, const int32_t *parents, int rooted,
                                                const double *betas, double *mean) {
    if (!rftree_api) return RFTREE_ERROR_NOT_IMPORTED;
    return rftree_api->edge_expected_distance(n_nodes, parents, rooted, betas, mean);
}

/* The number of splits that are in only one of two trees, of up to 100,000,000 nodes each.
 *
 * `taxa` has an entry for each node: a leaf's taxon, from 0 to n - 1, and anything at other nodes.
 * If it is NULL, the leaves are the taxa 0 to n - 1 in the order of their node numbers. */
static inline int rftree_distance(int32_t n_nodes_a, const int32_t *parents_a,
                                  const int32_t *taxa_a, int32_t n_nodes_b,
                                  const int32_t *parents_b, const int32_t *taxa_b, int rooted,
                                  int32_t *distance) {
    if (!rftree_api) return RFTREE_ERROR_NOT_IMPORTED;
    return rftree_api->distance(n_nodes_a, parents_a, taxa_a, n_nodes_b, parents_b, taxa_b, rooted,
                                distance);
}

/* A sentence for a code. It is static: do not free it. */
static inline const char *rftree_error_message(int code) {
    switch (code) {
    case RFTREE_OK: return "No error.";
    case RFTREE_ERROR_NOT_IMPORTED: return "rftree_import() was not called in this source file.";
    case RFTREE_ERROR_NULL: return "A pointer that is needed is NULL.";
    case RFTREE_ERROR_PARENTS: return "The parents do not form one tree, with -1 at its root.";
    case RFTREE_ERROR_BETA: return "Each split needs one beta that is finite, and 0 or more.";
    case RFTREE_ERROR_TAXA: return "Both trees must have the taxa 0 to n - 1, once each.";
    case RFTREE_ERROR_SIZE: return "The tree is past this function's limit.";
    case RFTREE_ERROR_MEMORY: return "There is not enough memory.";
    default: return "Unknown error code.";
    }
}

#ifdef __cplusplus
}
#endif
#endif
