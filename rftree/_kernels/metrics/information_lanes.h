/* Rows of the matrix of mutual information. */

TARGET static inline void NAME(tabulate_cuts)(int64_t *__restrict cuts, const int64_t *terms,
                                              ptrdiff_t size) {
    const int64_t whole = terms[size];
    for (ptrdiff_t k = 0; k < size + 1; k++) cuts[k] = terms[k] + terms[size - k] - whole;
}

/* The weights of a clade of `size` leaves, given its overlap with each column, `stride` apart. */
TARGET static inline void NAME(weigh_row)(const Information *self, int size,
                                          const uint16_t *overlaps, size_t stride,
                                          int64_t *__restrict weights) {
    const int n = self->tree->n_leaves + 1, rest = n - size, n_columns = self->matrix.n_columns;
    const int64_t *entropies = self->entropies;
    /* A column cuts each side of the row in two. What that takes from the column's entropy
     * depends only on how many of its leaves are on that side. */
    int64_t *__restrict inside = self->cuts, *__restrict outside = self->cuts + size + 1;
    NAME(tabulate_cuts)(inside, self->terms, size);
    NAME(tabulate_cuts)(outside, self->terms, rest);
    const size_t *sizes = self->sizes;
    for (int j = 0; j < n_columns; j++) {
        size_t overlap = overlaps[j * stride];
        weights[j] = entropies[j] + inside[overlap] + outside[sizes[j] - overlap];
    }
}

TARGET static void NAME(weigh_one_row)(const Information *self, int row, int64_t *weights) {
    const int clade = self->clades[row], n_leaves = self->tree->n_leaves;
    const int low = self->tree->low[clade], size = clade_size(self->tree, clade);
    const int *positions = self->positions, *lows = self->lows;
    uint16_t *before = (uint16_t *)self->before, *overlaps = (uint16_t *)self->overlaps;
    uint16_t count = before[0] = 0;
    for (int p = 0; p < n_leaves; p++)
        before[p + 1] = count += (unsigned)(positions[p] - low) < (unsigned)size;
    for (int j = 0; j < self->matrix.n_columns; j++)
        overlaps[j] = before[lows[j] + self->sizes[j]] - before[lows[j]];
    NAME(weigh_row)(self, size, overlaps, 1, weights);
}

/* Up to AT_ONCE rows, whose overlaps are found together. */
TARGET static void NAME(weigh_rows)(const Information *self, int first, int count,
                                    int64_t *weights, size_t width) {
    const int *clades = self->clades + first;
    Counts *__restrict overlaps = self->overlaps;
    NAME(count_leaves)(self->before, self->tree, clades, count, self->positions);
    for (int j = 0; j < self->matrix.n_columns; j++) {
        const Counts *low = self->before + self->lows[j], *high = low + self->sizes[j];
        Counts overlap;
        for (int k = 0; k < AT_ONCE; k++) overlap.of[k] = high->of[k] - low->of[k];
        overlaps[j] = overlap;
    }
    for (int k = 0; k < count; k++) {
        int size = clade_size(self->tree, clades[k]);
        NAME(weigh_row)(self, size, (const uint16_t *)overlaps + k, AT_ONCE, weights + k * width);
    }
}
