/* The heaviest one-to-one matching of a matrix's rows with its columns, by shortest augmenting
 * paths (Jonker and Volgenant 1987). It stores the matrix, and takes cubic time: see auction.h.
 *
 * Each column has a price, and each matched row has a column of the best weight less price.
 */
#ifndef RFTREE_MATCHING_H
#define RFTREE_MATCHING_H

#include "job.h"

enum { WEIGHT_BITS = 42, MOST_COLUMNS = 1 << 16 };

/* Weights lie from about 0 to 2^WEIGHT_BITS, and n_rows <= n_columns <= MOST_COLUMNS. */
typedef struct Matrix {
    int n_rows, n_columns;
    int64_t steps_per_row;
    void (*fill_row)(const struct Matrix *matrix, int row, int64_t *weights);
} Matrix;

/* Prices and distances are multiples of TAGS, plus a tag: the column, and TAKEN if it has a row.
 * So the least distance names its column, and a free column wins a tie. */
enum { TAKEN = MOST_COLUMNS, TAGS = 2 * TAKEN, COLUMNS_PER_BLOCK = 8 };
#define OUT_OF_REACH ((int64_t)1 << 62)

#define LANES_SOURCE "matching_lanes.h"
#include "each_path.h"

/* A row that the search has scanned, and the column that was then nearest. */
typedef struct {
    int row, column;
    int64_t to_row, to_column, price;
} Step;

static int64_t match_by_paths(Job *job, const Matrix *matrix) {
    int n_rows = matrix->n_rows, n_blocks = (matrix->n_columns - 1) / COLUMNS_PER_BLOCK + 1;
    size_t width = (size_t)n_blocks * COLUMNS_PER_BLOCK;
    int64_t *weights = ALLOCATE(job, int64_t, (n_rows + 2) * width);
    int *row_of = ALLOCATE(job, int, width);
    Step *steps = ALLOCATE(job, Step, n_rows);
    if (job->status) return 0;
    int64_t *prices = weights + n_rows * width, *distances = prices + width, total = 0;
    for (int j = 0; j < (int)width; j++) prices[j] = j < matrix->n_columns ? j : OUT_OF_REACH;

    for (int new_row = 0; new_row < n_rows; new_row++) {
        for (size_t j = matrix->n_columns; j < width; j++) weights[new_row * width + j] = 0;
        matrix->fill_row(matrix, new_row, weights + new_row * width);
        for (size_t j = 0; j < width; j++) distances[j] = OUT_OF_REACH;
        Step *last = steps;
        int64_t to_row = 0;
        for (int row = new_row;; last++) {
            int64_t nearest = ON_PATH(job->path, scan_row)(distances, prices, weights + row * width,
                                                           to_row, n_blocks);
            int column = (int)(nearest & (TAKEN - 1));
            *last = (Step){row, column, to_row, nearest, prices[column]};
            if (!(nearest & TAKEN)) break;
            row = row_of[column];
            to_row = nearest - prices[column] + weights[row * width + column] * TAGS;
            distances[column] = prices[column] = OUT_OF_REACH;
        }
        int64_t length = last->to_column - last->column;
        for (const Step *step = steps; step <= last; step++)
            prices[step->column] = step->price + length - step->to_column + step->column + TAKEN;
        /* Go back along the path: give each column to the first row that brought it so near. */
        for (const Step *step = last, *from;; step = from - 1) {
            const int64_t *column = weights + step->column, gap = step->to_column - step->price;
            for (from = steps; from->to_row - column[from->row * width] * TAGS != gap;) from++;
            row_of[step->column] = from->row;
            if (from == steps) break;
        }
        if (must_stop(job, matrix->steps_per_row + (last - steps) * width)) return 0;
    }
    for (int j = 0; j < matrix->n_columns; j++)
        if (prices[j] & TAKEN) total += weights[row_of[j] * width + j];
    return total;
}

#endif
