/* A tree as the metrics read it: hung from its last taxon, with each clade a run of positions.
 *
 * The other leaves take the positions 0 .. n_leaves - 1. A node's largest child, its heavy child,
 * comes first, and the rest are light. So the clades that start at one position are nested. They
 * form a heavy path, and the light children along it follow each other to the end of its top clade.
 */
#ifndef RFTREE_CLADES_H
#define RFTREE_CLADES_H

#include "job.h"

enum { ARRAYS_PER_TREE = 7 };

typedef struct {
    int n_leaves;    /* without the last taxon */
    int n_splits;    /* clades 0 .. n_splits - 1, in post-order; the next one holds every leaf */
    int *low, *high; /* clade c holds the positions low[c] .. high[c] - 1 */
    int *edge;       /* of each split: the inner node below it, as the caller numbered them */
    int *taxon;      /* at each position */
    int *position;   /* of each taxon */
    int *end;        /* of the largest clade or leaf that starts at each position */
    int *start;      /* of the clade that ends at each position and is a heavy child, or -1 */
} Clades;

typedef struct {
    int parent, edge, heavy;
    int n_leaves, n_clades;     /* below it, itself included */
    int low, first_clade;       /* where those start */
    int next_leaf, next_clade;  /* where its next light child goes */
} InnerNode;

/* `parents` has children before parents, and no node has two neighbours. `memory` has room for
 * ARRAYS_PER_TREE * n_taxa items. */
static void hang(Job *job, Clades *tree, int *memory, int n_taxa, int n_inner, const int *parents,
                 const int *attachments) {
    InnerNode *nodes = ALLOCATE(job, InnerNode, n_inner);
    int *order = ALLOCATE(job, int, n_inner); /* children before their new parents */
    if (must_stop(job, 50 * (int64_t)n_taxa)) return;
    int n = n_taxa - 1, first = 0, last = n_inner;
    int **arrays[] = {&tree->low,      &tree->high, &tree->edge, &tree->taxon,
                      &tree->position, &tree->end,  &tree->start};
    for (int i = 0; i < ARRAYS_PER_TREE; i++) *arrays[i] = memory + (size_t)i * n_taxa;
    tree->n_leaves = n, tree->n_splits = n_inner - 1;

    /* The edges from the last taxon up to the old root turn round. */
    for (int v = 0, turned = attachments[n], below = -1; v < n_inner; v++) {
        nodes[v] = (InnerNode){.parent = parents[v], .edge = v, .heavy = -1, .n_clades = 1};
        if (v == turned) {
            nodes[v].parent = nodes[v].edge = below;
            below = order[--last] = v;
            turned = parents[v];
        } else {
            order[first++] = v;
        }
    }
    for (int taxon = 0; taxon < n; taxon++) nodes[attachments[taxon]].n_leaves++;
    for (int i = 0; i < n_inner - 1; i++) {
        InnerNode *node = nodes + order[i], *parent = nodes + node->parent;
        parent->n_leaves += node->n_leaves;
        parent->n_clades += node->n_clades;
        if (node->n_leaves > parent->next_leaf) {
            parent->heavy = order[i];
            parent->next_leaf = node->n_leaves, parent->next_clade = node->n_clades;
        }
    }

    for (int p = 0; p <= n; p++) tree->end[p] = p + 1, tree->start[p] = -1;
    tree->end[0] = n;
    for (int i = n_inner - 1; i >= 0; i--) {
        InnerNode *node = nodes + order[i];
        if (node->parent >= 0) {
            InnerNode *parent = nodes + node->parent;
            if (parent->heavy == order[i]) {
                node->low = parent->low, node->first_clade = parent->first_clade;
                tree->start[node->low + node->n_leaves] = node->low;
            } else {
                node->low = parent->next_leaf, node->first_clade = parent->next_clade;
                parent->next_leaf += node->n_leaves, parent->next_clade += node->n_clades;
                tree->end[node->low] = node->low + node->n_leaves;
            }
        }
        node->next_leaf += node->low, node->next_clade += node->first_clade;
        int clade = node->first_clade + node->n_clades - 1;
        tree->low[clade] = node->low, tree->high[clade] = node->low + node->n_leaves;
        tree->edge[clade] = node->edge;
    }
    for (int taxon = 0; taxon <= n; taxon++) {
        tree->position[taxon] = taxon < n ? nodes[attachments[taxon]].next_leaf++ : n;
        tree->taxon[tree->position[taxon]] = taxon;
    }
}

static inline int clade_size(const Clades *tree, int clade) {
    return tree->high[clade] - tree->low[clade];
}

static inline int smaller_side(const Clades *tree, int clade) {
    return least_of(clade_size(tree, clade), tree->n_leaves + 1 - clade_size(tree, clade));
}

/* For each position in `of`, that of the same taxon in `in`. */
static int *positions_in(Job *job, const Clades *in, const Clades *of) {
    int *positions = ALLOCATE(job, int, of->n_leaves + 1);
    for (int p = 0; positions && p <= of->n_leaves; p++) positions[p] = in->position[of->taxon[p]];
    return positions;
}

/* Some of a tree's splits. */
typedef struct {
    int count;
    int *clades;
} Splits;

/* The splits of `tree` that `other` lacks, by Day's method: a shared clade is a run in both. */
static Splits unshared_splits(Job *job, const Clades *tree, const Clades *other) {
    Splits found = {0, ALLOCATE(job, int, tree->n_splits + 1)};
    /* Of the clade so far that starts at each position: its end, and its extremes in `other`. */
    int *reach = ALLOCATE(job, int, tree->n_leaves);
    int *least = positions_in(job, other, tree), *most = positions_in(job, other, tree);
    if (must_stop(job, 10 * (int64_t)tree->n_leaves)) return found;
    for (int p = 0; p < tree->n_leaves; p++) reach[p] = p + 1;
    for (int clade = 0; clade < tree->n_splits; clade++) {
        int low = tree->low[clade], high = tree->high[clade], from = least[low], to = most[low];
        for (int p = reach[low]; p < high; p = tree->end[p])
            from = least_of(from, least[p]), to = most_of(to, most[p]);
        reach[low] = high, least[low] = from, most[low] = to++;
        found.clades[found.count] = clade;
        found.count += (to - from != high - low) |
                       ((other->end[from] != to) & (other->start[to] != from));
    }
    return found;
}

#endif
