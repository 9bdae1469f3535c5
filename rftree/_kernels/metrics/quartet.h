/* Count the quartets that two trees resolve alike, differently or not at all.
 *
 * A quartet that the first tree resolves as ab|cd is counted at the step of parts.h that settles
 * this. The second tree agrees unless its paths a-b and c-d meet. Two paths that meet have one
 * more node than edges in common, so the meetings are a sum over nodes less a sum over edges.
 */
#ifndef RFTREE_QUARTET_H
#define RFTREE_QUARTET_H

#include "quartet_nodes.h"
#include "quartet_polytomies.h"

typedef struct {
    Job *job;
    const Clades *first;
    Branch *stack;
    Crossings found;
} Quartets;

static inline Branch joined(Branch a, Branch b) {
    return (Branch){plus(a.others, b.others), a.lower + b.lower, a.upper + b.upper};
}

static inline Branch without(Branch a, Branch b) {
    return (Branch){minus(a.others, b.others), a.lower - b.lower, a.upper - b.upper};
}

/* A cut settles the quartets of a lower pair and an upper pair. A lower pair is a leaf of the
 * lower half with another, or with an inside leaf. An upper pair may have an outside leaf. */
static inline int64_t lower_within(Branch a) {
    return pairs_of(a.lower) + (int64_t)a.lower * a.others.inside;
}

static inline int64_t upper_within(Branch a) {
    return pairs_of(a.upper) + (int64_t)a.upper * a.others.outside;
}

static inline int64_t lower_between(Branch a, Branch b) {
    return (int64_t)a.lower * (b.lower + b.others.inside) + (int64_t)a.others.inside * b.lower;
}

static inline int64_t upper_between(Branch a, Branch b) {
    return (int64_t)a.upper * (b.upper + b.others.outside) + (int64_t)a.others.outside * b.upper;
}

/* Of the lower and upper pairs that meet at a polytomy, take away those that share a branch. Those
 * that share two are taken away twice, so they are put back. */
static void unresolved_at_cut(WideCount *unresolved, const QuartetNode *node,
                              const Branch *branches, int n_branches, Branch all) {
    /* Sums over the earlier branches, of the products of two of their counts. */
    int64_t lower_upper = 0, lower_outside = 0, inside_upper = 0, inside_outside = 0;
    for (const Branch *branch = branches; branch < branches + n_branches; branch++) {
        Branch rest = without(all, *branch);
        int64_t lower = branch->lower, inside = branch->others.inside;
        int64_t upper = branch->upper, outside = branch->others.outside;
        add_product(unresolved, -lower_between(*branch, rest), upper_between(*branch, rest));
        add_product(unresolved, (lower + inside) * (upper + outside), lower_upper);
        add_product(unresolved, (lower + inside) * upper, lower_outside);
        add_product(unresolved, lower * (upper + outside), inside_upper);
        add_product(unresolved, lower * upper, inside_outside);
        lower_upper += lower * upper, lower_outside += lower * outside;
        inside_upper += inside * upper, inside_outside += inside * outside;
    }
    /* What hangs at the node was taken as one branch, but these pairs are in two. */
    add_product(unresolved, node->level_at_node, (int64_t)all.lower * all.upper - lower_upper);
}

static void count_at_cut(Quartets *work, QuartetTree tree, Part part, int cut) {
    const Branch all = {tree.others, cut - part.low, part.high - cut};
    const int64_t all_lower = lower_within(all), all_upper = upper_within(all);
    Crossings found = work->found;
    Branch *top = work->stack;
    for (const QuartetNode *node = tree.nodes; node < tree.nodes + tree.n_nodes; node++) {
        Branch below = {node->at_node};
        if (node->n_children) {
            int64_t lower = all_lower, upper = all_upper; /* the pairs through this node */
            top -= node->n_children;
            for (int child = 0; child < node->n_children; child++) {
                below = joined(below, top[child]);
                lower -= lower_within(top[child]), upper -= upper_within(top[child]);
            }
            Branch rest = without(all, below);
            lower -= lower_within(rest), upper -= upper_within(rest);
            add_product(&found.meeting, lower, upper);
            if (node->n_children > 2 || node->at_node.all) {
                top[node->n_children] = rest, top[node->n_children + 1] = (Branch){node->at_node};
                add_product(&found.unresolved, lower, upper);
                unresolved_at_cut(&found.unresolved, node, top, node->n_children + 2, all);
            }
        } else {
            below.lower = node->position < cut, below.upper = node->position >= cut;
        }
        *top = joined(below, (Branch){node->on_edge});
        Branch above = without(all, *top++);
        add_product(&found.meeting, -lower_between(below, above), upper_between(below, above));
        /* Paths that come onto the edge from its two ends meet, unless one stops short. */
        int64_t rising = (int64_t)below.lower * above.upper;
        int64_t falling = (int64_t)above.lower * below.upper;
        int64_t pairs = (int64_t)node->on_edge.inside * node->on_edge.outside;
        add_product(&found.meeting, rising, pairs - node->inside_lower);
        add_product(&found.meeting, falling, pairs - node->staggered + node->inside_lower);
        add_product(&found.unresolved, rising + falling, node->level_on_edge);
    }
    work->found = found;
}

/* As `unresolved_at_cut`, for the pairs within a light child and the mixed pairs of others. */
static void unresolved_at_child(WideCount *unresolved, const Branch *branches, int n_branches,
                                Branch all) {
    int64_t with_all = 0, with_inside = 0, with_outside = 0;
    for (const Branch *branch = branches; branch < branches + n_branches; branch++) {
        Branch rest = without(all, *branch);
        Others others = branch->others;
        int64_t own = branch->lower;
        add_product(unresolved, -own * rest.lower, mixed_pairs(others, rest.others));
        add_product(unresolved, own * others.all, with_all);
        add_product(unresolved, -own * others.inside, with_inside);
        add_product(unresolved, -own * others.outside, with_outside);
        with_all += own * others.all, with_inside += own * others.inside;
        with_outside += own * others.outside;
    }
}

/* A part that is one light child settles each pair within it against each mixed pair. */
static void count_at_child(Quartets *work, QuartetTree tree, Part part) {
    const Branch all = {tree.others, part.high - part.low};
    const int64_t all_mixed = mixed_within(all.others);
    Crossings found = work->found;
    Branch *top = work->stack;
    for (const QuartetNode *node = tree.nodes; node < tree.nodes + tree.n_nodes; node++) {
        Branch below = {node->at_node, !node->n_children};
        if (node->n_children) {
            int64_t own = pairs_of(all.lower); /* the pairs through this node */
            int64_t mixed = all_mixed - mixed_within(node->at_node) + node->level_at_node;
            top -= node->n_children;
            for (int child = 0; child < node->n_children; child++) {
                below = joined(below, top[child]);
                own -= pairs_of(top[child].lower), mixed -= mixed_within(top[child].others);
            }
            Branch rest = without(all, below);
            own -= pairs_of(rest.lower), mixed -= mixed_within(rest.others);
            add_product(&found.meeting, own, mixed);
            if (node->n_children > 2 || node->at_node.all) {
                top[node->n_children] = rest;
                add_product(&found.unresolved, own, mixed);
                unresolved_at_child(&found.unresolved, top, node->n_children + 1, all);
            }
        }
        *top = joined(below, (Branch){node->on_edge});
        Branch above = without(all, *top++);
        int64_t own = (int64_t)below.lower * above.lower;
        int64_t stopping = node->staggered + node->level_on_edge;
        add_product(&found.meeting, own, stopping - mixed_pairs(below.others, above.others));
        add_product(&found.unresolved, own, node->level_on_edge);
    }
    work->found = found;
}

/* `is_polytomy` says that the part is light children of one node, and has been treated as such. */
static void solve_quartets(Quartets *work, QuartetTree tree, Part part, int is_polytomy) {
    static const Others INSIDE = {1, 1, 0}, OUTSIDE = {1, 0, 1}, SIBLING = {1, 0, 0};
    while (part.high - part.low > 1 && !must_stop(work->job, 50 * (int64_t)tree.n_nodes)) {
        int cut = middle_cut(work->first, part, !is_polytomy);
        if (!cut && work->first->end[part.low] == part.high) {
            count_at_child(work, tree, part);
            if (part.high - part.low == 2) return; /* with nothing inside, a quartet needs three */
            put_all_outside(&tree);
            part.origin = part.low, is_polytomy = 0;
            continue;
        }
        if (!cut) {
            if (!discount_sibling_pairs(work->job, &work->found, work->first, tree, part)) return;
            is_polytomy = 1;
            continue;
        }
        if (!is_polytomy) count_at_cut(work, tree, part, cut);
        Part halves[2];
        halve(part, cut, &halves[0], &halves[1]);
        for (int is_larger = 0; is_larger < 2; is_larger++) {
            part = halves[is_larger];
            if (part.high - part.low == 1) continue;
            Others dropped = is_polytomy ? SIBLING : part.low == cut ? INSIDE : OUTSIDE;
            QuartetNode *kept = is_larger ? tree.nodes : tree.nodes + tree.n_nodes;
            QuartetTree half = contract_quartets(work->stack, tree, part, dropped, kept);
            if (is_larger)
                tree = half;
            else
                solve_quartets(work, half, part, is_polytomy);
        }
    }
}

/* With `n_last` 0, the last taxon is left out. */
static Crossings count_crossings(Job *job, const Clades *first, const Clades *second, int n_last) {
    int n = first->n_leaves;
    void *mark = job->allocated;
    const Node *nodes = list_nodes(job, first, second);
    Quartets work = {job, first, ALLOCATE(job, Branch, n + 2)};
    QuartetTree tree = {ALLOCATE(job, QuartetNode, 4 * (size_t)n), n + second->n_splits + 1,
                        {n_last, 0, n_last}};
    if (job->status) return work.found;
    for (int i = 0; i < tree.n_nodes; i++)
        tree.nodes[i] = (QuartetNode){nodes[i].n_children, nodes[i].position};
    tree.nodes[tree.n_nodes - 1].on_edge = tree.others;
    solve_quartets(&work, tree, (Part){0, 0, n}, 0);
    release(job, mark);
    return work.found;
}

/* If `rooted`, only the quartets with the last taxon count: all, less those without it. */
static Crossings quartet_crossings(Job *job, const Clades *first, const Clades *second,
                                   int rooted) {
    Crossings found = count_crossings(job, first, second, 1);
    if (rooted) {
        Crossings others = count_crossings(job, first, second, 0);
        subtract_count(&found.meeting, others.meeting);
        subtract_count(&found.unresolved, others.unresolved);
    }
    return found;
}

/* The quartets that a tree resolves. Each has a pair that joins in a clade without the other two.
 * It has two such pairs if they are in two children of one node. */
static WideCount resolved_quartets(Job *job, const Clades *tree, int rooted) {
    WideCount resolved = {0};
    int *reach = ALLOCATE(job, int, tree->n_leaves);
    if (job->status) return resolved;
    for (int p = 0; p < tree->n_leaves; p++) reach[p] = p + 1;
    for (int clade = 0; clade <= tree->n_splits; clade++) {
        int low = tree->low[clade], high = tree->high[clade], rest = tree->n_leaves - (high - low);
        int64_t in_children = pairs_of(reach[low] - low);
        for (int p = reach[low]; p < high; p = tree->end[p]) {
            int64_t in_child = pairs_of(tree->end[p] - p);
            if (!rooted) add_product(&resolved, -in_child, in_children);
            in_children += in_child;
        }
        reach[low] = high;
        int64_t n_joining = pairs_of(high - low) - in_children;
        add_product(&resolved, n_joining, rooted ? rest : pairs_of(rest + 1));
    }
    return resolved;
}

#endif
