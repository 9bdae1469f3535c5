/* One step of the search for a shortest augmenting path. */

/* Shorten the distance to each column by way of a row, and return the least distance. */
TARGET static int64_t NAME(scan_row)(int64_t *__restrict distances, const int64_t *prices,
                                     const int64_t *weights, int64_t to_row, int n_blocks) {
    int64_t nearest = INT64_MAX;
    for (int j = 0; j < n_blocks * COLUMNS_PER_BLOCK; j++) {
        int64_t distance = to_row + prices[j] - weights[j] * TAGS;
        distance = distances[j] < distance ? distances[j] : distance;
        distances[j] = distance;
        nearest = distance < nearest ? distance : nearest;
    }
    return nearest;
}
