/* The clustering information distance (Smith 2020).
 *
 * With f(x) = x log2 x, a division of n taxa into parts has the entropy (f(n) - sum of f(part)) / n.
 * The values of f are rounded to whole units once, and all that follows is in integers. A split
 * that both trees have is best matched with itself, so only the others enter the matching.
 */
#ifndef RFTREE_INFORMATION_H
#define RFTREE_INFORMATION_H

#include <math.h>
#include <stddef.h>

#include "auction.h"
#include "clades.h"

enum { MOST_STORED_ROWS = 256 }; /* for more, the auction is quicker */

#define UNITS_PER_BIT ((double)((int64_t)1 << WEIGHT_BITS))

/* f(x) / n, in units, for x = 0 .. n. */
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

typedef struct {
    int low, high;
    int64_t entropy;
} Column;

/* The mutual information of each unshared split of one tree with each of the other. */
typedef struct {
    Matrix matrix;
    const int64_t *terms;
    const Clades *tree;
    const int *clades; /* of each row */
    Column *columns;
    int *positions; /* in `tree`, of the other tree's leaves */
    int *n_inside;  /* of those before each, in the row's clade */
} Information;

static void fill_information(const Matrix *matrix, int row, int64_t *__restrict weights) {
    const Information *self = (const Information *)matrix;
    const int64_t *terms = self->terms;
    const int clade = self->clades[row], n = self->tree->n_leaves + 1, *positions = self->positions;
    const int low = self->tree->low[clade], size = clade_size(self->tree, clade);
    int *n_inside = self->n_inside, count = n_inside[0] = 0;
    for (int p = 0; p < n - 1; p++)
        n_inside[p + 1] = count += (unsigned)(positions[p] - low) < (unsigned)size;
    /* The two entropies, less that of the four parts into which the splits cut each other. */
    const int64_t own = split_entropy(terms, self->tree, clade) - terms[n];
    const Column *columns = self->columns;
    for (int j = 0, n_columns = matrix->n_columns; j < n_columns; j++) {
        ptrdiff_t both = n_inside[columns[j].high] - n_inside[columns[j].low];
        ptrdiff_t only_column = columns[j].high - columns[j].low - both;
        weights[j] = own + columns[j].entropy + terms[both] + terms[size - both] +
                     terms[only_column] + terms[n - size - only_column];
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
    Information self = {{rows.count, columns.count, n + 3 * columns.count, fill_information},
                        terms, first, rows.clades, ALLOCATE(job, Column, columns.count),
                        positions_in(job, first, second), ALLOCATE(job, int, n)};
    if (job->status) return 0;
    for (int i = 0; i < rows.count; i++) shared -= split_entropy(terms, first, rows.clades[i]);
    for (int j = 0; j < columns.count; j++) {
        int clade = columns.clades[j];
        self.columns[j] = (Column){second->low[clade], second->high[clade],
                                   split_entropy(terms, second, clade)};
    }
    return shared + (rows.count > MOST_STORED_ROWS ? match_by_auction(job, &self.matrix)
                                                   : match_by_paths(job, &self.matrix));
}

#endif
