/* The second tree of a quartet count, contracted to the leaves of a part of the first.
 *
 * A quartet that is still to be counted has at most two leaves that are not in the part, and they
 * are not both inside or both outside. So the contracted tree needs only the numbers of the other
 * leaves that hang from each of its nodes and edges, and how the mixed pairs among them lie.
 */
#ifndef RFTREE_QUARTET_NODES_H
#define RFTREE_QUARTET_NODES_H

#include "parts.h"
#include "wide_count.h"

/* Leaves that are not in the part. Those that are neither inside nor outside are in other light
 * children of the polytomy that is being cut. */
typedef struct {
    int all, inside, outside;
} Others;

static inline Others plus(Others a, Others b) {
    return (Others){a.all + b.all, a.inside + b.inside, a.outside + b.outside};
}

static inline Others minus(Others a, Others b) {
    return (Others){a.all - b.all, a.inside - b.inside, a.outside - b.outside};
}

/* The pairs with a leaf from each, but for those with both inside or both outside. */
static inline int64_t mixed_pairs(Others a, Others b) {
    return (int64_t)a.all * b.all - (int64_t)a.inside * b.inside - (int64_t)a.outside * b.outside;
}

static inline int64_t mixed_within(Others a) {
    return pairs_of(a.all) - pairs_of(a.inside) - pairs_of(a.outside);
}

typedef struct {
    int n_children, position;
    Others at_node, on_edge; /* the edge is the one above it */
    /* Mixed pairs that hang in two different subtrees: */
    int64_t level_at_node;
    int64_t level_on_edge; /* from one point of the edge */
    int64_t staggered;     /* from two points... */
    int64_t inside_lower;  /* ...with an inside leaf below an outside one */
} QuartetNode;

typedef struct {
    QuartetNode *nodes;
    int n_nodes;
    Others others;
} QuartetTree;

/* The leaves in one direction from a node. The part's are in its `lower` or `upper` half. */
typedef struct {
    Others others;
    int lower, upper;
} Branch;

/* Of the quartets that the first tree resolves, as ab|cd: those whose paths a-b and c-d meet in
 * the second tree, which so does not agree; and those where they meet in just one node, so that
 * it leaves them unresolved. */
typedef struct {
    WideCount meeting, unresolved;
} Crossings;

static inline void extend_edge(QuartetNode *node, Others above) {
    node->staggered += mixed_pairs(node->on_edge, above);
    node->inside_lower += (int64_t)node->on_edge.inside * above.outside;
    node->on_edge = plus(node->on_edge, above);
}

/* Keep the leaves of `part`. Any other becomes a `dropped`. `kept` may be `tree.nodes`. */
static QuartetTree contract_quartets(Branch *top, QuartetTree tree, Part part, Others dropped,
                                     QuartetNode *kept) {
    /* On the stack, `lower` says if a subtree has a kept leaf. If not, `others` are its leaves. */
    QuartetNode *next = kept;
    for (const QuartetNode *node = tree.nodes; node < tree.nodes + tree.n_nodes; node++) {
        if (!node->n_children) {
            if (node->position >= part.low && node->position < part.high) {
                *top++ = (Branch){.lower = 1};
                *next++ = *node;
            } else {
                *top++ = (Branch){plus(dropped, node->on_edge)};
                tree.others = plus(tree.others, dropped);
            }
            continue;
        }
        Others hanging = node->at_node;
        int64_t level = node->level_at_node;
        int n_branches = 0;
        for (int child = 0; child < node->n_children; child++) {
            top--;
            n_branches += top->lower;
            level += mixed_pairs(hanging, top->others);
            hanging = plus(hanging, top->others);
        }
        if (n_branches == 0) {
            *top++ = (Branch){plus(hanging, node->on_edge)};
            continue;
        }
        *top++ = (Branch){.lower = 1};
        if (n_branches == 1) {
            QuartetNode *below = next - 1;
            extend_edge(below, hanging);
            extend_edge(below, node->on_edge);
            below->level_on_edge += level + node->level_on_edge;
            below->staggered += node->staggered;
            below->inside_lower += node->inside_lower;
        } else {
            *next = *node;
            next->n_children = n_branches, next->at_node = hanging, next->level_at_node = level;
            next++;
        }
    }
    return (QuartetTree){kept, (int)(next - kept), tree.others};
}

/* For the start of a new heavy path, where every other leaf is outside. */
static void put_all_outside(QuartetTree *tree) {
    for (QuartetNode *node = tree->nodes; node < tree->nodes + tree->n_nodes; node++) {
        int at_node = node->at_node.all, on_edge = node->on_edge.all;
        *node = (QuartetNode){
            node->n_children, node->position, {at_node, 0, at_node}, {on_edge, 0, on_edge}};
    }
    tree->others = (Others){tree->others.all, 0, tree->others.all};
}

#endif
