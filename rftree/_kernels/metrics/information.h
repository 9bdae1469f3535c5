/* The clustering information distance (Smith 2020).
 *
 * With f(x) = x log2(x) / n, the entropy of a division of n taxa is f(n) less f of each part.
 * The values of f are rounded to whole units once, and all that follows is in integers. A split
 * that both trees have is best matched with itself, so only the others enter the matching.
 */
#ifndef RFTREE_INFORMATION_H
#define RFTREE_INFORMATION_H

#include <math.h>

#include "auction.h"
#include "overlaps.h"

enum { MOST_STORED_ROWS = 512 }; /* for more, the auction is quicker */

#define UNITS_PER_BIT ((double)((int64_t)1 << WEIGHT_BITS))

/* f(x), in units, for x = 0 .. n. */
static void tabulate_entropy_terms(int64_t *terms, int n) {
    for (int x = 0; x <= n; x++) terms[x] = x ? llround(x * log2(x) / n * UNITS_PER_BIT) : 0;
}

static inline int64_t split_entropy(const int64_t *terms, const Clades *tree, int clade) {
    int n = tree->n_leaves + 1, size = clade_size(tree, clade);
    return terms[n] - terms[size] - terms[n - size];
}

static int64_t tree_entropy(const int64_t *terms, const Clades *tree) {
    int64_t sum = 0;
    for (int clade = 0; clade < tree->n_splits; clade++) sum += split_entropy(terms, tree, clade);
    return sum;
}

/* The mutual information of each unshared split of one tree with each of the other. */
typedef struct {
    Matrix matrix;
    const int64_t *terms;
    const Clades *tree;
    const int *clades; /* of each row */
    int *positions;    /* in `tree`, of the other tree's leaves */
    int *lows;         /* of each column, as are the next two */
    size_t *sizes;
    int64_t *entropies;
    Counts *before, *overlaps; /* scratch */
    int64_t *cuts;
} Information;

#define LANES_SOURCE "information_lanes.h"
#include "each_path.h"

static void fill_information(Job *job, const Matrix *matrix, int first, int count,
                             int64_t *weights, size_t width) {
    const Information *self = (const Information *)matrix;
    for (int done = 0; done < count; done += AT_ONCE, weights += AT_ONCE * width) {
        int n_rows = least_of(AT_ONCE, count - done);
        if (n_rows == 1)
            ON_PATH(job->path, weigh_one_row)(self, first + done, weights);
        else
            ON_PATH(job->path, weigh_rows)(self, first + done, n_rows, weights, width);
        if (must_stop(job, n_rows * (self->tree->n_leaves + 3 * matrix->n_columns))) return;
    }
}

/* The most mutual information in a matching of the two trees' splits, in units. */
static int64_t matched_information(Job *job, const int64_t *terms, const Clades *first,
                                   const Clades *second) {
    if (first->n_splits > second->n_splits) return matched_information(job, terms, second, first);
    Splits rows = unshared_splits(job, first, second);
    int64_t shared = tree_entropy(terms, first);
    if (!rows.count) return shared;
    Splits columns = unshared_splits(job, second, first);
    int n = first->n_leaves + 1;
    Information self = {
        .matrix = {rows.count, columns.count, fill_information},
        .terms = terms,
        .tree = first,
        .clades = rows.clades,
        .positions = positions_in(job, first, second),
        .lows = ALLOCATE(job, int, columns.count),
        .sizes = ALLOCATE(job, size_t, columns.count),
        .entropies = ALLOCATE(job, int64_t, columns.count),
        .before = ALLOCATE(job, Counts, n),
        .overlaps = ALLOCATE(job, Counts, columns.count),
        .cuts = ALLOCATE(job, int64_t, n + 2),
    };
    if (job->status) return 0;
    for (int i = 0; i < rows.count; i++) shared -= split_entropy(terms, first, rows.clades[i]);
    for (int j = 0; j < columns.count; j++) {
        int clade = columns.clades[j];
        self.lows[j] = second->low[clade], self.sizes[j] = clade_size(second, clade);
        self.entropies[j] = split_entropy(terms, second, clade);
    }
    return shared + (rows.count > MOST_STORED_ROWS ? match_by_auction(job, &self.matrix)
                                                   : match_by_paths(job, &self.matrix));
}

#endif
