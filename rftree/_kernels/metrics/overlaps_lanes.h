/* The loop of overlaps.h. */

/* Fill before[0 .. n_leaves] for up to AT_ONCE `clades` of `tree`. `positions` has the second
 * tree's leaves in `tree`. */
TARGET static void NAME(count_leaves)(Counts *__restrict before, const Clades *tree,
                                      const int *clades, int n_clades, const int *positions) {
    Counts low = {{0}}, size = {{0}}, count = before[0] = low;
    for (int k = 0; k < n_clades; k++) {
        low.of[k] = (uint16_t)tree->low[clades[k]];
        size.of[k] = (uint16_t)clade_size(tree, clades[k]);
    }
    for (int p = 0; p < tree->n_leaves; p++) {
        uint16_t position = (uint16_t)positions[p];
        for (int k = 0; k < AT_ONCE; k++)
            before[p + 1].of[k] = count.of[k] += (uint16_t)(position - low.of[k]) < size.of[k];
    }
}
