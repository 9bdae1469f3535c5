/* The heaviest one-to-one matching of a matrix's rows with its columns, by shortest augmenting
 * paths (Jonker and Volgenant 1987). It stores the matrix, and takes cubic time: see auction.h.
 *
 * Each column has a price, and costs a row its price less their weight. A matched row always has
 * one of its cheapest columns, and a free column has no price: that makes the matching the best.
 */
#ifndef RFTREE_MATCHING_H
#define RFTREE_MATCHING_H

#include "job.h"

enum { WEIGHT_BITS = 42, MOST_COLUMNS = 1 << 16 };

/* Weights lie from about 0 to 2^WEIGHT_BITS, and n_rows <= n_columns <= MOST_COLUMNS. */
typedef struct Matrix {
    int n_rows, n_columns;
    /* Write the rows first .. first + count - 1, each `width` items after the last. */
    void (*fill)(Job *job, const struct Matrix *matrix, int first, int count, int64_t *weights,
                 size_t width);
} Matrix;

/* Prices and distances are multiples of TAGS, plus a tag: the column, and TAKEN if it has a row.
 * So the least distance names its column, and a free column wins a tie. */
enum { TAKEN = MOST_COLUMNS, TAGS = 2 * TAKEN };
enum { COLUMNS_PER_BLOCK = 8, BIDDING_ROUNDS = 3 };
#define OUT_OF_REACH ((int64_t)1 << 62)

/* A row that a search has reached, and the column that was then nearest. */
typedef struct {
    int row, column;
    int64_t to_row, to_column, price; /* `to_column` is without the price */
} Step;

typedef struct {
    int n_blocks; /* of columns; the spare ones are out of reach */
    int64_t *weights, *prices, *distances;
    int *row_of; /* each column, or -1 */
    Step *steps;
} Matching;

#define LANES_SOURCE "matching_lanes.h"
#include "each_path.h"

static int64_t match_by_paths(Job *job, const Matrix *matrix) {
    int n_rows = matrix->n_rows, n = matrix->n_columns, n_blocks = (n - 1) / COLUMNS_PER_BLOCK + 1;
    size_t width = (size_t)n_blocks * COLUMNS_PER_BLOCK;
    Matching self = {
        .n_blocks = n_blocks,
        .weights = ALLOCATE(job, int64_t, n_rows * width),
        .prices = ALLOCATE(job, int64_t, width),
        .distances = ALLOCATE(job, int64_t, width),
        .row_of = ALLOCATE(job, int, n),
        .steps = ALLOCATE(job, Step, n_rows),
    };
    int *waiting = ALLOCATE(job, int, n_rows);
    if (job->status) return 0;
    for (int row = 0; row < n_rows; row++) {
        waiting[row] = row;
        int64_t *last_block = self.weights + (row + 1) * width - COLUMNS_PER_BLOCK;
        for (int j = 0; j < COLUMNS_PER_BLOCK; j++) last_block[j] = 0;
    }
    matrix->fill(job, matrix, 0, n_rows, self.weights, width);
    if (job->status) return 0;
    for (int j = 0; j < n; j++) self.prices[j] = j, self.row_of[j] = -1;
    for (size_t j = n; j < width; j++) self.prices[j] = OUT_OF_REACH;
    if (n == 1) return self.weights[0]; /* a bid needs a next column */
    ON_PATH(job->path, match_rows)(job, &self, waiting, n_rows);
    int64_t total = 0;
    for (int j = 0; j < n; j++)
        if (self.row_of[j] >= 0) total += self.weights[self.row_of[j] * width + j];
    return total;
}

#endif
