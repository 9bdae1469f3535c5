/* Divide and conquer on two trees, for the transfer and quartet distances.
 *
 * The first tree is cut into ever smaller parts. For each part the second tree is contracted to
 * the part's leaves, and keeps a summary of the rest. A leaf is in O(log n) parts, and a part takes
 * time in proportion to its leaves. Only the smaller half of a part needs new memory and a
 * recursive call, so the depth is at most log2 n.
 */
#ifndef RFTREE_PARTS_H
#define RFTREE_PARTS_H

#include "clades.h"

/* The positions low .. high - 1: whole light children along the heavy path that starts at
 * `origin`, and perhaps the path's own leaf. The leaves origin .. low - 1 are inside every clade
 * of the part, and all others are outside every one. */
typedef struct {
    int origin, low, high;
} Part;

static inline int end_of_child(const Clades *tree, Part part, int p) {
    return p == part.origin ? p + 1 : tree->end[p];
}

/* Whether a clade, or the path's own leaf, ends at p. If not, p lies within a polytomy. */
static inline int is_between_nodes(const Clades *tree, Part part, int p) {
    return p == part.origin + 1 || tree->start[p] == part.origin;
}

/* The boundary between two children that is nearest to the middle, or 0 if there is none. */
static inline int middle_cut(const Clades *tree, Part part, int between_nodes) {
    int best = 0, shortest = INT32_MAX;
    for (int p = end_of_child(tree, part, part.low); p < part.high; p = tree->end[p]) {
        int off_centre = abs((p - part.low) - (part.high - p));
        if (off_centre >= shortest) break;
        if (!between_nodes || is_between_nodes(tree, part, p)) best = p, shortest = off_centre;
    }
    return best;
}

static inline void halve(Part part, int cut, Part *smaller, Part *larger) {
    Part lower = {part.origin, part.low, cut}, upper = {part.origin, cut, part.high};
    int lower_is_smaller = cut - part.low < part.high - cut;
    *smaller = lower_is_smaller ? lower : upper;
    *larger = lower_is_smaller ? upper : lower;
}

/* Contracted trees are lists of nodes in post-order, and each metric adds its summary to these. */
typedef struct {
    int n_children;
    int position; /* of a leaf, in the first tree */
    int size;     /* of the clade */
} Node;

/* All of `second`, before any contraction. It has n_leaves + n_splits + 1 nodes. */
static Node *list_nodes(Job *job, const Clades *first, const Clades *second) {
    Node *nodes = ALLOCATE(job, Node, 2 * (size_t)second->n_leaves), *next = nodes;
    int *reach = ALLOCATE(job, int, second->n_leaves);
    if (job->status) return NULL;
    for (int clade = 0, listed = 0; clade <= second->n_splits; clade++) {
        int low = second->low[clade], high = second->high[clade], n_children = 1;
        for (; listed < high; listed++) {
            *next++ = (Node){0, first->position[second->taxon[listed]], 1};
            reach[listed] = listed + 1;
        }
        for (int p = reach[low]; p < high; p = second->end[p]) n_children++;
        reach[low] = high;
        *next++ = (Node){n_children, -1, high - low};
    }
    return nodes;
}

#endif
