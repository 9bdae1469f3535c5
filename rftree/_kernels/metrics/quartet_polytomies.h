/* The quartets xx|yy, where x and y are two light children of a polytomy in the first tree.
 *
 * Each child counts them, so they must be taken away once. Colour each leaf by its child, and call
 * the path between two leaves of one colour in the second tree a path of that colour. Two paths
 * that meet are counted at their highest common node, where at least one of them turns.
 *
 * Where the second tree has a polytomy too, this needs the 4-cycles of a graph, which take
 * O(n^1.5) time at worst.
 */
#ifndef RFTREE_QUARTET_POLYTOMIES_H
#define RFTREE_QUARTET_POLYTOMIES_H

#include "quartet_nodes.h"

/* The leaves of one colour in one child of a node of the second tree. */
typedef struct {
    int child, colour, count;
} Cell;

typedef struct {
    int vertex, weight;
} Neighbour;

static inline int is_lesser(const int *starts, int a, int b) {
    int excess = (starts[a + 1] - starts[a]) - (starts[b + 1] - starts[b]);
    return excess < 0 || (excess == 0 && a < b);
}

/* In the graph of children and colours whose edges are the cells, add to `sum` the product of the
 * counts round each 4-cycle. A cycle is found from its vertex of the greatest degree. */
static void add_cycles(Job *job, WideCount *sum, const Cell *cells, int n_cells, int n_children,
                       int n_colours) {
    int n = n_children + n_colours;
    void *mark = job->allocated;
    int *starts = ALLOCATE(job, int, n + 1), *reached_from = ALLOCATE(job, int, n);
    int64_t *two_steps = ALLOCATE(job, int64_t, n);
    Neighbour *around = ALLOCATE(job, Neighbour, 2 * (size_t)n_cells);
    if (job->status) return;
    for (int v = 0; v < n; v++) starts[v] = 0, reached_from[v] = -1;
    for (const Cell *cell = cells; cell < cells + n_cells; cell++)
        starts[cell->child]++, starts[n_children + cell->colour]++;
    for (int v = 1; v < n; v++) starts[v] += starts[v - 1];
    starts[n] = 2 * n_cells;
    for (const Cell *cell = cells; cell < cells + n_cells; cell++) {
        int colour = n_children + cell->colour;
        around[--starts[cell->child]] = (Neighbour){colour, cell->count};
        around[--starts[colour]] = (Neighbour){cell->child, cell->count};
    }
    for (int v = 0; v < n; v++) {
        for (const Neighbour *next = around + starts[v]; next < around + starts[v + 1]; next++) {
            if (!is_lesser(starts, next->vertex, v)) continue;
            int from = starts[next->vertex], to = starts[next->vertex + 1];
            if (must_stop(job, 4 * (int64_t)(to - from))) return;
            for (const Neighbour *beyond = around + from; beyond < around + to; beyond++) {
                if (!is_lesser(starts, beyond->vertex, v)) continue;
                if (reached_from[beyond->vertex] != v)
                    reached_from[beyond->vertex] = v, two_steps[beyond->vertex] = 0;
                int64_t weight = (int64_t)next->weight * beyond->weight;
                add_product(sum, weight, two_steps[beyond->vertex]);
                two_steps[beyond->vertex] += weight;
            }
        }
    }
    release(job, mark);
}

typedef struct {
    int low, size;   /* its leaves, numbered in the order of the second tree */
    int64_t n_paths; /* that leave it */
} Subtree;

/* A colour that is in a child of the node other than the largest. No other can turn there. */
typedef struct {
    int colour;
    int n_below, n_above, n_in_largest; /* of its leaves */
    int latest_cell;
    int64_t n_turning; /* of its paths */
} Present;

/* A colour is named by the place in the part at which its child starts. */
typedef struct {
    int *colour_of;          /* each leaf */
    int *leaves;             /* in order, each colour's from its own place on */
    int *n_all, *n_seen;     /* of each colour */
    int *present_at;         /* each colour's place in `present`, or -1 */
    Present *present;
    Cell *cells;
} Colours;

/* How many leaves of a colour have been seen from the leaf `low` on. */
static int count_since(const Colours *colours, int colour, int low) {
    int from = 0, to = colours->n_seen[colour];
    while (from < to) {
        int middle = from + (to - from) / 2;
        if (colours->leaves[colour + middle] < low)
            from = middle + 1;
        else
            to = middle;
    }
    return colours->n_seen[colour] - from;
}

/* Fill `present` and `cells`, whose colours are places in `present`. Returns the cells' number. */
static int tabulate_colours(Colours *colours, const Subtree *children, int n_children,
                            int *n_present) {
    int largest = 0, n_cells = 0;
    for (int child = 1; child < n_children; child++)
        if (children[child].size > children[largest].size) largest = child;
    for (int child = 0; child < n_children; child++) {
        if (child == largest) continue;
        for (int i = 0; i < children[child].size; i++) {
            int colour = colours->colour_of[children[child].low + i];
            int *place = colours->present_at + colour;
            if (colours->n_all[colour] == 1) continue;
            if (*place < 0) {
                int n_below = count_since(colours, colour, children[0].low);
                *place = (*n_present)++;
                colours->present[*place] = (Present){
                    colour, n_below, colours->n_all[colour] - n_below, n_below, -1,
                    pairs_of(n_below)};
            }
            Present *present = colours->present + *place;
            if (present->latest_cell < 0 || colours->cells[present->latest_cell].child != child)
                colours->cells[present->latest_cell = n_cells++] = (Cell){child, *place, 0};
            present->n_turning -= colours->cells[present->latest_cell].count++;
            present->n_in_largest--;
        }
    }
    for (int place = 0; place < *n_present; place++) {
        Present *present = colours->present + place;
        colours->present_at[present->colour] = -1;
        present->n_turning -= pairs_of(present->n_in_largest);
        if (present->n_in_largest)
            colours->cells[n_cells++] = (Cell){largest, place, present->n_in_largest};
    }
    return n_cells;
}

/* Count the pairs of paths whose highest common node has these children, and join those. */
static Subtree join_subtrees(Job *job, Crossings *twice, Colours *colours, Subtree *children,
                             int n_children) {
    int n_present = 0, n_cells = tabulate_colours(colours, children, n_children, &n_present);
    const Present *first = colours->present, *end = first + n_present;
    Subtree whole = {children[0].low, 0, 0};
    for (int child = 0; child < n_children; child++)
        whole.size += children[child].size, whole.n_paths += children[child].n_paths;
    for (const Present *present = first; present < end; present++)
        whole.n_paths -= present->n_turning; /* it was counted from both of its ends */
    /* Each colour's turning paths meet all others here, and are then set aside. */
    for (const Present *present = first; present < end; present++) {
        whole.n_paths -= present->n_turning;
        int64_t others = whole.n_paths - (int64_t)present->n_below * present->n_above;
        add_product(&twice->meeting, present->n_turning, others);
        if (n_children > 2) add_product(&twice->unresolved, present->n_turning, others);
    }
    if (n_children == 2) return whole;
    /* Take away the pairs that share the edge to a child, and put back those that share two. */
    for (const Cell *cell = colours->cells; cell < colours->cells + n_cells; cell++) {
        const Present *present = colours->present + cell->colour;
        int64_t n_turning = (int64_t)cell->count * (present->n_below - cell->count);
        int64_t n_leaving = (int64_t)cell->count * present->n_above;
        children[cell->child].n_paths -= n_turning;
        add_product(&twice->unresolved, -n_turning, children[cell->child].n_paths - n_leaving);
    }
    if (n_present > 1)
        add_cycles(job, &twice->unresolved, colours->cells, n_cells, n_children, n_present);
    return whole;
}

/* Take the quartets xx|yy from `found`. Returns whether any child is more than a leaf. */
static int discount_sibling_pairs(Job *job, Crossings *found, const Clades *first, QuartetTree tree,
                                  Part part) {
    int n = part.high - part.low, n_clades = 0, n_leaves = 0;
    for (int p = part.low; p < part.high; p = first->end[p]) n_clades += first->end[p] > p + 1;
    if (n_clades < 2) return n_clades;
    void *mark = job->allocated;
    int *colour_at = ALLOCATE(job, int, n);
    Colours colours = {
        .colour_of = ALLOCATE(job, int, n),
        .leaves = ALLOCATE(job, int, n),
        .n_all = ALLOCATE(job, int, n),
        .n_seen = ALLOCATE(job, int, n),
        .present_at = ALLOCATE(job, int, n),
        .present = ALLOCATE(job, Present, n),
        .cells = ALLOCATE(job, Cell, n),
    };
    Subtree *top = ALLOCATE(job, Subtree, n);
    if (job->status) return 0;
    for (int colour = 0; colour < n; colour += colours.n_all[colour]) {
        colours.n_all[colour] = first->end[part.low + colour] - (part.low + colour);
        colours.n_seen[colour] = 0, colours.present_at[colour] = -1;
        for (int i = 0; i < colours.n_all[colour]; i++) colour_at[colour + i] = colour;
    }
    Crossings twice = {{0}};
    for (int i = 0; i < tree.n_nodes && !must_stop(job, 100); i++) {
        int n_children = tree.nodes[i].n_children;
        if (n_children) {
            top -= n_children;
            *top = join_subtrees(job, &twice, &colours, top, n_children);
        } else {
            int colour = colours.colour_of[n_leaves] = colour_at[tree.nodes[i].position - part.low];
            colours.leaves[colour + colours.n_seen[colour]++] = n_leaves;
            *top = (Subtree){n_leaves, 1, colours.n_all[colour] - 1};
            n_leaves++;
        }
        top++;
    }
    subtract_count(&found->meeting, twice.meeting);
    subtract_count(&found->unresolved, twice.unresolved);
    release(job, mark);
    return 1;
}

#endif
