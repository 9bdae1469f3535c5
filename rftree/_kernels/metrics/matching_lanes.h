/* The loops of matching.h. */

/* Give `row` the column of least cost, and raise its price until it costs as much as the next.
 * Returns the row that has lost it, or -1. */
TARGET static inline int NAME(take_cheapest)(Matching *self, int row) {
    const int width = self->n_blocks * COLUMNS_PER_BLOCK;
    const int64_t *weights = self->weights + (size_t)row * width;
    int64_t *__restrict costs = self->distances, *prices = self->prices, least = INT64_MAX;
    for (int j = 0; j < width; j++) {
        costs[j] = prices[j] - weights[j] * TAGS;
        least = costs[j] < least ? costs[j] : least;
    }
    uint64_t gap = UINT64_MAX; /* less one, so that the cheapest column wraps round */
    for (int j = 0; j < width; j++) {
        uint64_t dearer_by = costs[j] - least - 1;
        gap = dearer_by < gap ? dearer_by : gap;
    }
    int column = (int)(least & (TAKEN - 1)), loser = self->row_of[column];
    prices[column] = (prices[column] + (int64_t)(gap / TAGS * TAGS)) | TAKEN;
    self->row_of[column] = row;
    return loser;
}

/* Match `row` by Dijkstra's search for the nearest free column. Returns the number of steps. */
TARGET static inline int NAME(augment)(Matching *self, int row) {
    const int width = self->n_blocks * COLUMNS_PER_BLOCK;
    int64_t *__restrict distances = self->distances, *prices = self->prices, to_row = 0;
    Step *steps = self->steps, *last = steps;
    for (int j = 0; j < width; j++) distances[j] = OUT_OF_REACH;
    for (;; last++) {
        const int64_t *weights = self->weights + (size_t)row * width;
        int64_t nearest = INT64_MAX;
        for (int j = 0; j < width; j++) {
            int64_t distance = to_row + prices[j] - weights[j] * TAGS;
            distances[j] = distance = distances[j] < distance ? distances[j] : distance;
            nearest = distance < nearest ? distance : nearest;
        }
        int column = (int)(nearest & (TAKEN - 1));
        *last = (Step){row, column, to_row, nearest - prices[column], prices[column]};
        if (!(nearest & TAKEN)) break;
        row = self->row_of[column];
        to_row = last->to_column + self->weights[(size_t)row * width + column] * TAGS;
        distances[column] = prices[column] = OUT_OF_REACH;
    }
    int64_t length = last->to_column + last->price - last->column;
    for (const Step *step = steps; step <= last; step++)
        prices[step->column] = length - step->to_column + step->column + TAKEN;
    /* Go back along the path: each column goes to the first row that brought it so near. */
    for (const Step *step = last, *from;; step = from - 1) {
        const int64_t *column = self->weights + step->column;
        from = steps;
        while (from->to_row - column[(size_t)from->row * width] * TAGS != step->to_column) from++;
        self->row_of[step->column] = from->row;
        if (from == steps) return (int)(last - steps) + 1;
    }
}

/* `waiting` lists every row. A few rounds of bidding match most, and shorten the other paths. */
TARGET static void NAME(match_rows)(Job *job, Matching *self, int *waiting, int n_waiting) {
    int64_t steps_per_scan = self->n_blocks * COLUMNS_PER_BLOCK;
    for (int round = 0; round < BIDDING_ROUNDS; round++) {
        int n_losers = 0;
        for (int i = 0; i < n_waiting; i++) {
            waiting[n_losers] = NAME(take_cheapest)(self, waiting[i]);
            n_losers += waiting[n_losers] >= 0;
        }
        n_waiting = n_losers;
    }
    for (int i = 0; i < n_waiting; i++)
        if (must_stop(job, NAME(augment)(self, waiting[i]) * steps_per_scan)) return;
}
