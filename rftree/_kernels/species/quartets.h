/* Sums of the genes' weighted quartets around edges of a species tree: docs/method/species.md.
 *
 * The species stand in a circle, in which each side of an edge is one arc. A query is three arcs,
 * each as its first position and the one after its last. Queries fill the vector lanes.
 */
#ifndef RFTREE_QUARTETS_H
#define RFTREE_QUARTETS_H

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "cpu.h"

#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
#define FLUSH_DENORMALS 0x8040 /* they are slow, and such weights decide nothing */
#endif

#ifdef __GNUC__
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#else
#define ALWAYS_INLINE static inline
#endif

/* A node of a gene, and the edge above it. Genes are binary and in post-order: a polytomy is
 * resolved by edges with a decay of 1 and no support, so that its quartets weigh nothing. */
typedef struct {
    double decay;   /* the edge's factor, in an arm of a quartet */
    double support; /* from 0 to 1 */
    double mass;    /* the sum, over the leaves below, of their shares times the decays up to here */
    int size;       /* the nodes in its subtree, itself included */
    int species;    /* of a leaf */
} Node;

/* What a query asks. In the first two, its arcs are the parts A, B and C, and the rest is D. */
enum {
    TOPOLOGIES, /* the weights of AB|CD, AC|BD and AD|BC, in single precision */
    SHARES,     /* the same, with each gene's divided by its number of such quartets */
    PAIRS,      /* first, the weight of XX|YZ, counted twice, where the arcs are X, Y and Z */
};

enum {
    MOST_LANES = 16,
    MOST_SEGMENTS = 6 * MOST_LANES + 2,
    BLOCK_NODES = 8192, /* the genes of a block stay in the cache while all the queries pass */
    MIXED = -1,
};

typedef struct { int least, most; } Span;           /* the positions of a subtree's leaves */
typedef struct { double all, supported; } PairMass; /* of the ordered pairs in a subtree */

typedef struct {
    int mode, n_queries;
    int n_positions;      /* on the circle. A species at this position is in no part */
    const int *positions; /* of each species */
    const int *arcs;      /* six numbers for each query */
    double *sums;         /* three for each query, which are added to */
    /* The block of genes: */
    int n_genes;
    const Node *nodes;
    const int64_t *starts; /* of each gene, and the end. `nodes` begins at the first */
    const double *weights;
    Span *spans;
    PairMass *pairs;
    /* The batch of queries. The ends of its arcs cut the circle into segments, and segments are
     * of one kind if they are in the same parts in each lane. */
    uint64_t *toggles; /* all 0 between batches */
    uint8_t *segment_at;
    int kind_of[MOST_SEGMENTS], n_kinds;
    uint64_t parts_of[MOST_SEGMENTS]; /* of each kind: the bit MOST_LANES * part + lane */
    /* Room for the largest gene: */
    int *visits, *kinds;
    double *masses;
    void *partials;
} Pass;

static void find_spans(Pass *pass) {
    const Node *nodes = pass->nodes;
    int64_t n_nodes = pass->starts[pass->n_genes] - pass->starts[0];
    for (int64_t v = 0; v < n_nodes; v++) {
        if (nodes[v].size == 1) {
            pass->spans[v].least = pass->spans[v].most = pass->positions[nodes[v].species];
            continue;
        }
        Span a = pass->spans[v - 1], b = pass->spans[v - 1 - nodes[v - 1].size];
        pass->spans[v].least = a.least < b.least ? a.least : b.least;
        pass->spans[v].most = a.most > b.most ? a.most : b.most;
    }
    for (int64_t v = 0; pass->mode == PAIRS && v < n_nodes; v++) {
        PairMass sum = {0, 0};
        if (nodes[v].size > 1) {
            int64_t a = v - 1, b = a - nodes[a].size;
            sum.all = pass->pairs[a].all + pass->pairs[b].all + 2 * nodes[a].mass * nodes[b].mass;
            sum.supported = pass->pairs[a].supported + pass->pairs[b].supported;
            sum.supported += nodes[v].support * (sum.all - sum.supported);
        }
        pass->pairs[v] = sum;
    }
}

static int kind_with(Pass *pass, uint64_t parts) {
    int kind = 0;
    pass->parts_of[pass->n_kinds] = parts;
    while (pass->parts_of[kind] != parts) kind++;
    pass->n_kinds += kind == pass->n_kinds;
    return kind;
}

static void cut_segments(Pass *pass, int first_query, int n_lanes) {
    const uint64_t in_a = 1, in_b = in_a << MOST_LANES, in_c = in_b << MOST_LANES;
    const uint64_t in_d = in_c << MOST_LANES;
    const uint64_t apart[3] = {in_a | in_d, in_b | in_d, in_c | in_d}; /* each leaves D */
    const uint64_t paired[3] = {in_a | in_b, in_c, in_d};
    uint64_t parts = 0;
    for (int lane = 0; lane < n_lanes; lane++) {
        const int *arc = pass->arcs + 6 * (size_t)(first_query + lane);
        if (pass->mode != PAIRS) parts ^= in_d << lane;
        for (int i = 0; i < 3; i++, arc += 2) {
            uint64_t bits = (pass->mode == PAIRS ? paired : apart)[i] << lane;
            pass->toggles[arc[0]] ^= bits;
            pass->toggles[arc[1]] ^= bits;
            if (arc[1] < arc[0]) parts ^= bits;
        }
    }
    int segment = -1;
    pass->n_kinds = 0;
    for (int position = 0; position < pass->n_positions; position++) {
        if (pass->toggles[position] || !position) {
            parts ^= pass->toggles[position];
            pass->toggles[position] = 0;
            pass->kind_of[++segment] = kind_with(pass, parts);
        }
        pass->segment_at[position] = (uint8_t)segment;
    }
    pass->kind_of[++segment] = kind_with(pass, 0);
    pass->segment_at[pass->n_positions] = (uint8_t)segment;
}

/* Lists, from the root down, a gene's nodes that the batch must see, and returns their number.
 * A subtree within one segment holds no two parts, so it is listed as a leaf is: by ~node. */
ALWAYS_INLINE int list_visits(const Pass *pass, int first, int root) {
    const uint8_t *segment_at = pass->segment_at;
    const Span *spans = pass->spans;
    const Node *nodes = pass->nodes;
    int *visits = pass->visits, n_visits = 0;
    for (int v = root; v >= first;) {
        int is_within = -(segment_at[spans[v].least] == segment_at[spans[v].most]);
        visits[n_visits++] = v ^ is_within;
        v -= 1 + ((nodes[v].size - 1) & is_within);
    }
    return n_visits;
}

#define real float
#define TYPED(name) NAME(name##_float)
#define LANES_SOURCE "quartets_lanes.h"
#include "each_path.h"
#undef real
#undef TYPED

/* each_path.h declares its `vec` again, which C11 allows. */
#define real double
#define TYPED(name) NAME(name##_double)
#define LANES_SOURCE "quartets_lanes.h"
#include "each_path.h"
#undef real
#undef TYPED

/* Adds the quartets of `n_genes` genes to `sums`. Returns -1 if memory runs out. */
static int sum_quartets(int path, int mode, const Node *nodes, const int64_t *starts,
                        const double *weights, int n_genes, const int *positions, int n_positions,
                        const int *arcs, int n_queries, double *sums) {
    size_t largest = 0;
    for (int gene = 0; gene < n_genes; gene++) {
        size_t size = (size_t)(starts[gene + 1] - starts[gene]);
        if (size > largest) largest = size;
    }
    size_t most_leaves = largest / 2 + 1, vector_bytes = MOST_LANES * sizeof(float);
    char *room = malloc((28 * most_leaves + 1) * vector_bytes); /* 28 vectors are a Partial */
    Pass pass = {mode, n_queries, n_positions, positions, arcs, sums};
    pass.spans = malloc((BLOCK_NODES + largest) * sizeof(Span));
    pass.pairs = malloc((BLOCK_NODES + largest) * sizeof(PairMass));
    pass.toggles = calloc((size_t)n_positions + 1, sizeof(uint64_t));
    pass.segment_at = malloc((size_t)n_positions + 1);
    pass.visits = malloc((largest + 1) * sizeof(int));
    pass.kinds = malloc(most_leaves * sizeof(int));
    pass.masses = malloc(most_leaves * sizeof(double));
    int has_room = room && pass.spans && pass.pairs && pass.toggles && pass.segment_at &&
                   pass.visits && pass.kinds && pass.masses;
#ifdef FLUSH_DENORMALS
    unsigned control = _mm_getcsr();
    _mm_setcsr(control | FLUSH_DENORMALS);
#endif
    for (int first = 0, end = 0; has_room && first < n_genes; first = end) {
        while (end < n_genes && starts[end] - starts[first] < BLOCK_NODES) end++;
        pass.partials = room + -(uintptr_t)room % vector_bytes;
        pass.n_genes = end - first;
        pass.nodes = nodes + starts[first];
        pass.starts = starts + first;
        pass.weights = weights + first;
        find_spans(&pass);
        if (mode == TOPOLOGIES) ON_PATH(path, sum_block_float)(&pass);
        else ON_PATH(path, sum_block_double)(&pass);
    }
#ifdef FLUSH_DENORMALS
    _mm_setcsr(control);
#endif
    free(room), free(pass.spans), free(pass.pairs), free(pass.toggles), free(pass.segment_at);
    free(pass.visits), free(pass.kinds), free(pass.masses);
    return has_room ? 0 : -1;
}

#endif
