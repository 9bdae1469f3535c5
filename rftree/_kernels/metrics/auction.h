/* The heaviest matching of a matrix that is too large to store, by auction (Bertsekas 1988).
 *
 * A row without a column takes its cheapest, as in matching.h, and raises the price by `slack`.
 * When every row has one, the matching is within the slack, for each row, of the best. The auction
 * is run again with ever less slack, down to one unit: no more than a weight's own rounding.
 *
 * Prices only rise. So a row keeps a short list of its cheapest columns, and is computed afresh
 * only when they all cost more than the others did. The usual bid, which goes up to the cost of the
 * next column, was up to five times slower: it makes thousands of columns about equally cheap.
 */
#ifndef RFTREE_AUCTION_H
#define RFTREE_AUCTION_H

#include "matching.h"

enum { FIRST_SLACK_DIVISOR = 32, SLACK_DIVISOR = 4, ROWS_PER_FILL = 32 };
enum { SHORTEST_LIST = 48, LONGEST_LIST = 768 };

/* Each entry is TAGS times a weight, less its column. So a cost comes out with its tag. */
typedef struct {
    int length;
    int64_t *entries;
    int64_t least_unlisted; /* no other column costs less */
} Shortlist;

typedef struct {
    int64_t cost;
    int column;
} Offer;

/* Rows of zeros make the matrix square. They share the row number n_rows, and so one list. */
typedef struct {
    Job *job;
    const Matrix *matrix;
    int stride;
    Shortlist *lists;
    int64_t *prices, *weight_won; /* of each column */
    int *row_of;                  /* each column, or -1 */
    int64_t *weights;             /* of the rows being listed */
    Offer *heap;
} Auction;

/* Put `offer` in place of the dearest in a heap of the places 0 .. last. `last` is even. */
static inline void replace_dearest(Offer *heap, int last, Offer offer) {
    int place = 0;
    for (int child = 1; child < last; child = 2 * place + 1) {
        child += heap[child + 1].cost > heap[child].cost;
        if (heap[child].cost <= offer.cost) break;
        heap[place] = heap[child], place = child;
    }
    heap[place] = offer;
}

/* A step that visits each of n columns once, and scatters them. Neighbours have like costs, and a
 * falling run would all pass through the heap. */
static int scattering_stride(int n) {
    for (int stride = (int)(0.618 * n);; stride++) {
        int a = n, b = stride;
        while (b) {
            int remainder = a % b;
            a = b, b = remainder;
        }
        if (a == 1) return stride;
    }
}

/* A row whose list has run out gets a longer one. Returns the greatest weight that it lists. */
static int64_t list_cheapest(Auction *self, int row, const int64_t *weights) {
    const int n = self->matrix->n_columns, stride = self->stride;
    Shortlist *list = self->lists + row;
    int length = most_of(2 * list->length, SHORTEST_LIST);
    if (length <= LONGEST_LIST && length < n / 2)
        *list = (Shortlist){length, ALLOCATE(self->job, int64_t, length)};
    if (self->job->status) return 0;
    const int64_t *prices = self->prices;
    Offer *heap = self->heap;
    for (int k = 0; k <= list->length; k++) heap[k].cost = INT64_MAX;
    /* Rows start at different columns, or equal rows would all list the same among equal costs. */
    int j = (int)((int64_t)row * 7919 % n);
    for (int left = n; left; left--, j += j < n - stride ? stride : stride - n)
        if (prices[j] - weights[j] < heap[0].cost)
            replace_dearest(heap, list->length, (Offer){prices[j] - weights[j], j});
    list->least_unlisted = heap[0].cost;
    int64_t heaviest = 0;
    for (int k = 0; k < list->length; k++) {
        int column = heap[k + 1].column;
        list->entries[k] = weights[column] * TAGS - column;
        heaviest = weights[column] > heaviest ? weights[column] : heaviest;
    }
    return heaviest;
}

static void list_afresh(Auction *self, int row) {
    const Matrix *matrix = self->matrix;
    if (row < matrix->n_rows)
        matrix->fill(self->job, matrix, row, 1, self->weights, matrix->n_columns);
    else
        for (int j = 0; j < matrix->n_columns; j++) self->weights[j] = 0;
    list_cheapest(self, row, self->weights);
}

/* Returns the row that has lost its column, or -1. */
static int bid(Auction *self, int row, int64_t slack) {
    const Shortlist *list = self->lists + row;
    for (; !must_stop(self->job, 2 * list->length); list_afresh(self, row)) {
        int64_t least = INT64_MAX;
        for (const int64_t *entry = list->entries; entry < list->entries + list->length; entry++) {
            int64_t cost = self->prices[-*entry & (TAGS - 1)] * TAGS - *entry;
            least = cost < least ? cost : least;
        }
        int column = (int)(least & (TAGS - 1)), loser = self->row_of[column];
        int64_t cost = (least - column) / TAGS;
        if (cost > list->least_unlisted + slack / 2) continue;
        self->row_of[column] = row, self->weight_won[column] = self->prices[column] - cost;
        self->prices[column] += slack;
        return loser;
    }
    return -1;
}

/* List every row, and return the mean of their greatest weights. */
static int64_t list_all(Auction *self) {
    const Matrix *matrix = self->matrix;
    size_t width = matrix->n_columns;
    int64_t sum = 0;
    for (int first = 0; first < matrix->n_rows && !self->job->status; first += ROWS_PER_FILL) {
        int count = least_of(ROWS_PER_FILL, matrix->n_rows - first);
        matrix->fill(self->job, matrix, first, count, self->weights, width);
        for (int k = 0; k < count; k++)
            sum += list_cheapest(self, first + k, self->weights + k * width);
    }
    list_afresh(self, matrix->n_rows);
    return sum / matrix->n_rows;
}

/* The matrix has some hundreds of columns or more. */
static int64_t match_by_auction(Job *job, const Matrix *matrix) {
    int n = matrix->n_columns, n_rows = matrix->n_rows;
    Auction self = {
        .job = job,
        .matrix = matrix,
        .stride = scattering_stride(n),
        .lists = ALLOCATE(job, Shortlist, n_rows + 1),
        .prices = ALLOCATE(job, int64_t, n),
        .weight_won = ALLOCATE(job, int64_t, n),
        .row_of = ALLOCATE(job, int, n),
        .weights = ALLOCATE(job, int64_t, (size_t)ROWS_PER_FILL * n),
        .heap = ALLOCATE(job, Offer, LONGEST_LIST + 1),
    };
    if (job->status) return 0;
    for (int row = 0; row <= n_rows; row++) self.lists[row].length = 0;
    for (int j = 0; j < n; j++) self.prices[j] = 0;
    int64_t slack = list_all(&self) / FIRST_SLACK_DIVISOR + 1, total = 0;
    for (;; slack = slack / SLACK_DIVISOR + 1) {
        for (int j = 0; j < n; j++) self.row_of[j] = -1;
        for (int new_row = 0; new_row < n; new_row++)
            for (int row = least_of(new_row, n_rows); row >= 0;) row = bid(&self, row, slack);
        if (job->status) return 0;
        if (slack == 1) break;
    }
    for (int j = 0; j < n; j++) total += self.weight_won[j];
    return total;
}

#endif
