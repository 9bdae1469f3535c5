/* The heaviest matching of a matrix that is too large to store, by auction (Bertsekas 1988).
 *
 * A row without a column takes the one of least cost, which is price less weight, and raises its
 * price until it costs `slack` more than the next. When every row has one, the matching is within
 * the slack, for each row, of the best. The auction is run again with ever less slack, down to one
 * unit: no more than the weights have been rounded by.
 *
 * Prices only rise. So a row keeps a short list of its cheapest columns, and is computed afresh
 * only when they all cost more than the others did.
 */
#ifndef RFTREE_AUCTION_H
#define RFTREE_AUCTION_H

#include "matching.h"

enum { LISTED = 96, FIRST_SLACK_DIVISOR = 128, SLACK_DIVISOR = 8 };

typedef struct {
    int64_t least_unlisted; /* no other column costs less */
    int64_t weights[LISTED];
    uint16_t columns[LISTED];
} Shortlist;

/* Rows of zeros make the matrix square. They share the last list. */
typedef struct {
    Job *job;
    const Matrix *matrix;
    Shortlist *lists;
    int64_t *prices, *weight_won; /* of each column */
    int *row_of;                  /* each column, or -1 */
    int64_t *weights;             /* of the row being listed */
} Auction;

typedef struct {
    int64_t cost;
    int column;
} Offer;

/* Put `offer` in place of the dearest in a heap of LISTED + 1. */
static inline void replace_dearest(Offer *heap, Offer offer) {
    int place = 0;
    for (int child = 1; child < LISTED; child = 2 * place + 1) {
        child += heap[child + 1].cost > heap[child].cost;
        if (heap[child].cost <= offer.cost) break;
        heap[place] = heap[child], place = child;
    }
    heap[place] = offer;
}

static void list_cheapest(Auction *auction, int row) {
    const Matrix *matrix = auction->matrix;
    int n = matrix->n_columns;
    int64_t *weights = auction->weights;
    if (row < matrix->n_rows)
        matrix->fill_row(matrix, row, weights);
    else
        for (int j = 0; j < n; j++) weights[j] = 0;
    Offer heap[LISTED + 1];
    for (int k = 0; k <= LISTED; k++) heap[k].cost = INT64_MAX;
    /* Rows start at different columns, or equal rows would all list the same among equal costs. */
    for (int left = n, j = (int)(row * 40503u % n); left--; j = j + 1 < n ? j + 1 : 0) {
        int64_t cost = auction->prices[j] - weights[j];
        if (cost < heap[0].cost) replace_dearest(heap, (Offer){cost, j});
    }
    Shortlist *list = auction->lists + row;
    list->least_unlisted = heap[0].cost;
    for (int k = 0; k < LISTED; k++) {
        list->columns[k] = (uint16_t)heap[k + 1].column;
        list->weights[k] = weights[heap[k + 1].column];
    }
    must_stop(auction->job, matrix->steps_per_row);
}

/* Returns the row that has lost its column, or -1. */
static int bid(Auction *auction, int row, int64_t slack) {
    const Shortlist *list = auction->lists + row;
    for (;; list_cheapest(auction, row)) {
        int64_t least = INT64_MAX, next = list->least_unlisted;
        int best = 0;
        for (int k = 0; k < LISTED; k++) {
            int64_t cost = auction->prices[list->columns[k]] - list->weights[k];
            int64_t dearer = cost < least ? least : cost;
            best = cost < least ? k : best;
            least = cost < least ? cost : least;
            next = dearer < next ? dearer : next;
        }
        if (least - next > slack / 2) continue;
        int column = list->columns[best], loser = auction->row_of[column];
        auction->prices[column] += next - least + slack;
        auction->row_of[column] = row, auction->weight_won[column] = list->weights[best];
        return loser;
    }
}

/* The matrix has more than LISTED columns. */
static int64_t match_by_auction(Job *job, const Matrix *matrix) {
    int n = matrix->n_columns, n_rows = matrix->n_rows;
    Auction auction = {job, matrix, ALLOCATE(job, Shortlist, n_rows + 1),
                       ALLOCATE(job, int64_t, n), ALLOCATE(job, int64_t, n),
                       ALLOCATE(job, int, n), ALLOCATE(job, int64_t, n)};
    if (job->status) return 0;
    int64_t at_most = 0, total = 0;
    for (int j = 0; j < n; j++) auction.prices[j] = 0;
    for (int row = 0; row <= n_rows && !job->status; row++) {
        list_cheapest(&auction, row);
        int64_t heaviest = 0;
        for (int k = 0; k < LISTED; k++)
            if (auction.lists[row].weights[k] > heaviest) heaviest = auction.lists[row].weights[k];
        at_most += heaviest;
    }
    for (int64_t slack = at_most / n_rows / FIRST_SLACK_DIVISOR + 1;; slack = slack / SLACK_DIVISOR + 1) {
        for (int j = 0; j < n; j++) auction.row_of[j] = -1;
        for (int new_row = 0; new_row < n; new_row++)
            for (int row = least_of(new_row, n_rows); row >= 0; row = bid(&auction, row, slack))
                if (must_stop(job, 2 * LISTED)) return 0;
        if (slack == 1) break;
    }
    for (int j = 0; j < n; j++) total += auction.weight_won[j];
    return total;
}

#endif
