/* Transfer indices by trying every pair of clades, with those of the first tree in the lanes. */

/* The least and the greatest sum of a clade of `second`, from the counts of overlaps.h. */
TARGET static void NAME(extreme_sums)(Range *ranges, const Clades *second, const Counts *before) {
    int16_t least[AT_ONCE], most[AT_ONCE];
    for (int k = 0; k < AT_ONCE; k++) least[k] = INT16_MAX, most[k] = INT16_MIN;
    for (int clade = 0; clade <= second->n_splits; clade++) {
        const Counts *low = before + second->low[clade], *high = before + second->high[clade];
        int16_t size = (int16_t)clade_size(second, clade);
        for (int k = 0; k < AT_ONCE; k++) {
            int16_t sum = (int16_t)(size - 2 * (high->of[k] - low->of[k]));
            least[k] = sum < least[k] ? sum : least[k];
            most[k] = sum > most[k] ? sum : most[k];
        }
    }
    for (int k = 0; k < AT_ONCE; k++) ranges[k] = (Range){least[k], most[k]};
}
