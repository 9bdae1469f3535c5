/* Transfer indices by trying every pair of clades, with those of the first tree in the lanes. */

/* For WALKS clades, each a run low .. high - 1 in the first tree, the least and the most
 * that the sum over a clade of `second` can be, if a leaf counts -1 in the run and 1 outside it.
 * `positions` has the second tree's leaves in the first. `sums` has n_leaves + 1 rows. */
TARGET static void NAME(walk_extremes)(Walks *__restrict walks, const Clades *second,
                                       const int *positions, int16_t (*__restrict sums)[WALKS]) {
    int16_t sum[WALKS] = {0}, least[WALKS], most[WALKS];
    for (int k = 0; k < WALKS; k++) sums[0][k] = 0, least[k] = INT16_MAX, most[k] = INT16_MIN;
    for (int p = 0; p < second->n_leaves; p++) {
        int16_t position = (int16_t)positions[p];
        for (int k = 0; k < WALKS; k++) {
            int16_t is_in_run = -((position >= walks->low[k]) & (position < walks->high[k]));
            sums[p + 1][k] = sum[k] += is_in_run | 1;
        }
    }
    for (int clade = 0; clade <= second->n_splits; clade++) {
        const int16_t *before = sums[second->low[clade]], *after = sums[second->high[clade]];
        for (int k = 0; k < WALKS; k++) {
            int16_t change = after[k] - before[k];
            least[k] = change < least[k] ? change : least[k];
            most[k] = change > most[k] ? change : most[k];
        }
    }
    for (int k = 0; k < WALKS; k++) walks->least[k] = least[k], walks->most[k] = most[k];
}
