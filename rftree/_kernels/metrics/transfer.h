/* The transfer index of a split: the fewest leaves to move to make it a split of another tree.
 *
 * Let a leaf count -1 if it is in the clade A, and 1 if not. If the leaves of a clade B sum to s,
 * then A and B differ in |A| + s leaves, and A and the complement of B in all the others. So the
 * index needs only the least and the greatest s.
 */
#ifndef RFTREE_TRANSFER_H
#define RFTREE_TRANSFER_H

#include "overlaps.h"
#include "parts.h"

enum { MOST_TRIED = 3000 }; /* for more splits than this, divide and conquer is quicker */

typedef struct {
    int least, most;
} Range;

#define LANES_SOURCE "transfer_lanes.h"
#include "each_path.h"

static const Range NO_RANGE = {INT32_MAX / 2, INT32_MIN / 2};

static inline Range widened(Range range, Range other, int shift) {
    return (Range){least_of(range.least, other.least + shift),
                   most_of(range.most, other.most + shift)};
}

static inline int index_from(Range sums, int size, int n_taxa) {
    int to_trivial = least_of(size, n_taxa - size) - 1;
    return least_of(to_trivial, least_of(size + sums.least, n_taxa - size - sums.most));
}

static void indices_by_trial(Job *job, const Clades *first, const Clades *second, Splits splits,
                             int *indices) {
    int n_taxa = first->n_leaves + 1, *positions = positions_in(job, first, second);
    Counts *before = ALLOCATE(job, Counts, n_taxa);
    for (int done = 0; done < splits.count && !must_stop(job, 8 * n_taxa); done += AT_ONCE) {
        const int *clades = splits.clades + done;
        int count = least_of(AT_ONCE, splits.count - done);
        Range sums[AT_ONCE];
        ON_PATH(job->path, count_leaves)(before, first, clades, count, positions);
        ON_PATH(job->path, extreme_sums)(sums, second, before);
        for (int k = 0; k < count; k++)
            indices[done + k] = index_from(sums[k], clade_size(first, clades[k]), n_taxa);
    }
}

/* Some clades of the second tree that hold the same leaves of a part. */
typedef struct {
    Range sums;  /* with the part's own leaves counted as outside */
    Range sizes; /* the sums if every leaf is outside */
} Group;

typedef struct {
    int n_children, position;
    Group clades; /* its own, and those that were contracted into the edge above it */
} TransferNode;

typedef struct {
    TransferNode *nodes;
    int n_nodes;
    Group rest; /* the clades that hold no leaf of the part */
} TransferTree;

typedef struct {
    int n_inside, is_kept;
} TransferBranch;

typedef struct {
    Job *job;
    const Clades *first;
    TransferBranch *stack;
    int *by_low, *by_high; /* the index of a path's top clade, and of a heavy child */
} Transfer;

static inline void absorb(Group *group, Group other, int n_inside) {
    group->sums = widened(group->sums, other.sums, -2 * n_inside);
    group->sizes = widened(group->sizes, other.sizes, 0);
}

/* Keep the leaves low .. high - 1. Those before them go inside. `kept` may be `tree.nodes`. */
static TransferTree contract_transfer(Transfer *work, TransferTree tree, int low, int high,
                                      TransferNode *kept) {
    TransferBranch *top = work->stack;
    int n_kept = 0;
    for (int i = 0; i < tree.n_nodes; i++) {
        TransferNode node = tree.nodes[i];
        int n_inside = 0, n_branches = 0;
        for (int child = 0; child < node.n_children; child++) {
            top--;
            n_inside += top->n_inside, n_branches += top->is_kept;
        }
        int is_kept_leaf = node.position >= low && node.position < high;
        n_inside += node.position >= 0 && node.position < low;
        if (is_kept_leaf || n_branches > 1) {
            node.n_children = n_branches;
            node.clades.sums = widened(NO_RANGE, node.clades.sums, -2 * n_inside);
            kept[n_kept++] = node;
        } else {
            absorb(n_branches ? &kept[n_kept - 1].clades : &tree.rest, node.clades, n_inside);
        }
        *top++ = (TransferBranch){n_inside, is_kept_leaf || n_branches};
    }
    return (TransferTree){kept, n_kept, tree.rest};
}

/* The index of the clade that starts at the part's origin and ends at `high`. */
static int index_in_part(Transfer *work, TransferTree tree, Part part, int high) {
    TransferBranch *top = work->stack;
    Range sums = tree.rest.sums;
    for (const TransferNode *node = tree.nodes; node < tree.nodes + tree.n_nodes; node++) {
        int n_inside = node->position >= 0 && node->position < high;
        for (int child = 0; child < node->n_children; child++) n_inside += (--top)->n_inside;
        sums = widened(sums, node->clades.sums, -2 * n_inside);
        top++->n_inside = n_inside;
    }
    return index_from(sums, high - part.origin, work->first->n_leaves + 1);
}

static void solve_transfer(Transfer *work, TransferTree tree, Part part) {
    while (part.high - part.low > 1 && !must_stop(work->job, 30 * (int64_t)tree.n_nodes)) {
        int cut = middle_cut(work->first, part, 0);
        if (!cut) { /* a single light child: the top of another path, with nothing inside */
            part.origin = part.low;
            tree.rest.sums = tree.rest.sizes;
            for (int i = 0; i < tree.n_nodes; i++)
                tree.nodes[i].clades.sums = tree.nodes[i].clades.sizes;
            work->by_low[part.low] = index_in_part(work, tree, part, part.high);
            continue;
        }
        if (work->first->start[cut] == part.origin)
            work->by_high[cut] = index_in_part(work, tree, part, cut);
        Part smaller;
        halve(part, cut, &smaller, &part);
        if (smaller.high - smaller.low > 1) {
            TransferNode *spare = tree.nodes + tree.n_nodes;
            TransferTree half = contract_transfer(work, tree, smaller.low, smaller.high, spare);
            solve_transfer(work, half, smaller);
        }
        tree = contract_transfer(work, tree, part.low, part.high, tree.nodes);
    }
}

static void indices_by_parts(Job *job, const Clades *first, const Clades *second, Splits splits,
                             int *indices) {
    int n = first->n_leaves;
    const Node *nodes = list_nodes(job, first, second);
    Transfer work = {job, first, ALLOCATE(job, TransferBranch, n), ALLOCATE(job, int, n),
                     ALLOCATE(job, int, n)};
    TransferTree tree = {ALLOCATE(job, TransferNode, 4 * (size_t)n), n + second->n_splits + 1,
                         {NO_RANGE, NO_RANGE}};
    if (job->status) return;
    for (int i = 0; i < tree.n_nodes; i++) {
        Range size = {nodes[i].size, nodes[i].size};
        tree.nodes[i] = (TransferNode){nodes[i].n_children, nodes[i].position, {size, size}};
    }
    solve_transfer(&work, tree, (Part){0, 0, n});
    for (int k = 0; k < splits.count && !job->status; k++) {
        int low = first->low[splits.clades[k]], high = first->high[splits.clades[k]];
        indices[k] = first->end[low] == high ? work.by_low[low] : work.by_high[high];
    }
}

/* The index in `second` of each of the unshared splits of `first`, which it reorders. */
static int *transfer_indices(Job *job, const Clades *first, const Clades *second, Splits splits) {
    int *indices = ALLOCATE(job, int, splits.count), n_larger = 0;
    if (job->status) return indices;
    for (int k = 0; k < splits.count; k++) { /* a cherry's index can only be 1, so those go last */
        int clade = splits.clades[k];
        splits.clades[k] = splits.clades[n_larger], splits.clades[n_larger] = clade;
        n_larger += smaller_side(first, clade) > 2;
        indices[k] = 1;
    }
    if (!(splits.count = n_larger)) return indices;
    if (first->n_leaves < INT16_MAX && splits.count <= MOST_TRIED)
        indices_by_trial(job, first, second, splits, indices);
    else
        indices_by_parts(job, first, second, splits, indices);
    return indices;
}

/* Write the index of each unshared split of `first`, under its edge. */
static void transfer_by_edge(Job *job, const Clades *first, const Clades *second, int *by_edge) {
    Splits splits = unshared_splits(job, first, second);
    const int *indices = transfer_indices(job, first, second, splits);
    for (int k = 0; k < splits.count && !job->status; k++)
        by_edge[first->edge[splits.clades[k]]] = indices[k];
}

/* The sum of index / (smaller side - 1) over the splits of `first`. */
static double transfer_sum(Job *job, const Clades *first, const Clades *second) {
    Splits splits = unshared_splits(job, first, second);
    const int *indices = transfer_indices(job, first, second, splits);
    double sum = 0;
    for (int k = 0; k < splits.count && !job->status; k++)
        sum += indices[k] / (smaller_side(first, splits.clades[k]) - 1.0);
    return sum;
}

#endif
