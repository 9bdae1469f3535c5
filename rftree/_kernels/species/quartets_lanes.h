/* One pass up each gene, with a query in each lane. quartets.h compiles it for each vector path,
 * with `real` as float and as double. */

#define reals TYPED(reals)
#define Partial TYPED(Partial)
#define WIDTH ((int)(sizeof(reals) / sizeof(real)))

#ifdef __GNUC__
typedef real reals __attribute__((vector_size(8 * LANES), may_alias));
#else
typedef real reals;
#endif

/* The weights of the unfinished quartets in a subtree, for each of the three topologies. */
typedef struct {
    reals leaf[4]; /* one leaf, of each part */
    struct {
        reals pair[2];      /* either of the topology's two pairs, joined */
        reals supported[2]; /* the same, times the support of the middle path so far */
        reals triple[4];    /* a pair and a third leaf, by the leaf that they wait for */
    } of[3];
} Partial;

/* Joins two subtrees for the topology ab|cd, and goes up the edge above them. A subtree that is
 * not mixed has only leaves. The flags are constants, so each case gets its own code. */
TARGET ALWAYS_INLINE void TYPED(join_topology)(
    Partial *x, const Partial *y, const reals *x_leaf, const reals *y_leaf, int x_is_mixed,
    int y_is_mixed, real decay, real support, reals *sums, int k, int a, int b, int c, int d) {
    const reals zero = {0};
    const int part[4] = {a, b, c, d};
    reals pair[2], supported[2], triple[4] = {zero, zero, zero, zero}, sum = zero;
    for (int h = 0; h < 2; h++) {
        int i = part[2 * h], j = part[2 * h + 1];
        pair[h] = x_leaf[i] * y_leaf[j], supported[h] = zero;
        if (x_is_mixed) pair[h] += x->of[k].pair[h], supported[h] = x->of[k].supported[h];
        pair[h] += x_leaf[j] * y_leaf[i];
        if (y_is_mixed) {
            sum += supported[h] * y->of[k].pair[1 - h];
            sum += (x->of[k].pair[h] - supported[h]) * y->of[k].supported[1 - h];
            pair[h] += y->of[k].pair[h];
            supported[h] += y->of[k].supported[h];
        }
    }
    for (int i = 0; x_is_mixed && i < 4; i++) {
        int last = part[i], third = part[i ^ 1], h = 1 - i / 2;
        sum += x->of[k].triple[i] * y_leaf[last];
        triple[i] = x->of[k].triple[i] + x->of[k].supported[h] * y_leaf[third];
        if (y_is_mixed) {
            sum += y->of[k].triple[i] * x_leaf[last];
            triple[i] += y->of[k].triple[i] + y->of[k].supported[h] * x_leaf[third];
        }
        triple[i] *= decay;
    }
    if (x_is_mixed) sums[k] += sum;
    for (int i = 0; i < 4; i++) x->of[k].triple[i] = triple[i];
    for (int h = 0; h < 2; h++) {
        x->of[k].pair[h] = pair[h];
        if (x_is_mixed) x->of[k].supported[h] = supported[h] + support * (pair[h] - supported[h]);
        else x->of[k].supported[h] = support * pair[h];
    }
}

/* The result replaces x. */
TARGET ALWAYS_INLINE void TYPED(join)(Partial *x, const Partial *y, const reals *x_leaf,
                                      const reals *y_leaf, int x_is_mixed, int y_is_mixed,
                                      const Node *node, reals *sums) {
    real decay = (real)node->decay, support = (real)node->support;
#define JOIN(...) \
    TYPED(join_topology)(x, y, x_leaf, y_leaf, x_is_mixed, y_is_mixed, decay, support, sums, __VA_ARGS__)
    JOIN(0, 0, 1, 2, 3);
    JOIN(1, 0, 2, 1, 3);
    JOIN(2, 0, 3, 1, 2);
#undef JOIN
    for (int i = 0; i < 4; i++) x->leaf[i] = decay * (x_leaf[i] + y_leaf[i]);
}

TARGET ALWAYS_INLINE void TYPED(scale_leaves)(reals *out, const reals *leaf, double factor) {
    for (int i = 0; i < 4; i++) out[i] = (real)factor * leaf[i];
}

/* Adds one gene's quartets to `sums`. Subtrees wait on a stack, as a kind and a mass, or as MIXED
 * and a Partial. Returns whether the root is mixed: then it is the first Partial. */
TARGET ALWAYS_INLINE int TYPED(sum_gene)(const Pass *pass, int gene, reals (*in_part)[4],
                                         reals *sums) {
    const Node *nodes = pass->nodes;
    const int *visits = pass->visits;
    int *kinds = pass->kinds, n_waiting = 0;
    double *masses = pass->masses;
    Partial *end = pass->partials;
    int has_pairs = sizeof(real) == sizeof(double) && pass->mode == PAIRS;
    int first = (int)(pass->starts[gene] - pass->starts[0]);
    int root = (int)(pass->starts[gene + 1] - pass->starts[0]) - 1;
    for (int i = list_visits(pass, first, root); i--;) {
        int v = visits[i];
        reals x_leaf[4], y_leaf[4];
        if (v < 0) {
            int kind = pass->kind_of[pass->segment_at[pass->spans[~v].least]];
            if (has_pairs) { /* A and B are the same taxa, so even this subtree has pairs */
                memset(end, 0, sizeof *end);
                TYPED(scale_leaves)(end->leaf, in_part[kind], nodes[~v].mass);
                end->of[0].pair[0] = (real)pass->pairs[~v].all * in_part[kind][0];
                end->of[0].supported[0] = (real)pass->pairs[~v].supported * in_part[kind][0];
                end++, kind = MIXED;
            }
            kinds[n_waiting] = kind;
            masses[n_waiting++] = nodes[~v].mass;
            continue;
        }
        int y = --n_waiting, x = y - 1;
        if (kinds[x] == MIXED && kinds[y] == MIXED) {
            end--;
            for (int j = 0; j < 4; j++) x_leaf[j] = end[-1].leaf[j], y_leaf[j] = end->leaf[j];
            TYPED(join)(end - 1, end, x_leaf, y_leaf, 1, 1, nodes + v, sums);
        } else if (kinds[x] == MIXED || kinds[y] == MIXED) {
            int plain = x + (kinds[x] == MIXED);
            for (int j = 0; j < 4; j++) x_leaf[j] = end[-1].leaf[j];
            TYPED(scale_leaves)(y_leaf, in_part[kinds[plain]], masses[plain]);
            TYPED(join)(end - 1, NULL, x_leaf, y_leaf, 1, 0, nodes + v, sums);
        } else if (kinds[x] != kinds[y]) {
            TYPED(scale_leaves)(x_leaf, in_part[kinds[x]], masses[x]);
            TYPED(scale_leaves)(y_leaf, in_part[kinds[y]], masses[y]);
            TYPED(join)(end++, NULL, x_leaf, y_leaf, 0, 0, nodes + v, sums);
        } else {
            masses[x] = nodes[v].mass;
            continue;
        }
        kinds[x] = MIXED;
    }
    return kinds[0] == MIXED;
}

TARGET static void TYPED(sum_block)(Pass *pass) {
    const reals zero = {0};
    reals in_part[MOST_SEGMENTS][4]; /* for each kind, 1 or 0 */
    for (int first = 0; first < pass->n_queries; first += WIDTH) {
        int n_lanes = pass->n_queries - first < WIDTH ? pass->n_queries - first : WIDTH;
        cut_segments(pass, first, n_lanes);
        for (int kind = 0; kind < pass->n_kinds; kind++)
            for (int part = 0; part < 4; part++) {
                int bits = (uint16_t)(pass->parts_of[kind] >> MOST_LANES * part);
                real *lanes = (real *)&in_part[kind][part];
                for (int lane = 0; lane < WIDTH; lane++) lanes[lane] = (real)(bits >> lane & 1);
            }
        reals totals[3] = {zero, zero, zero};
        for (int gene = 0; gene < pass->n_genes; gene++) {
            reals sums[3] = {zero, zero, zero};
            if (!pass->weights[gene] || !TYPED(sum_gene)(pass, gene, in_part, sums)) continue;
            if (pass->mode == SHARES) { /* with no quartet, 0 is divided by FLT_MIN */
                const reals *leaf = ((Partial *)pass->partials)->leaf;
                reals n_quartets = leaf[0] * leaf[1] * leaf[2] * leaf[3] + FLT_MIN;
                for (int k = 0; k < 3; k++) sums[k] /= n_quartets;
            }
            for (int k = 0; k < 3; k++) totals[k] += (real)pass->weights[gene] * sums[k];
        }
        for (int lane = 0; lane < n_lanes; lane++)
            for (int k = 0; k < 3; k++)
                pass->sums[3 * (size_t)(first + lane) + k] += ((real *)&totals[k])[lane];
    }
}

#undef reals
#undef Partial
#undef WIDTH
