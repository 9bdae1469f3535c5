/* log Q for a tree of any size, at nearly the cost of plain doubles. Compiled once for each path.
 *
 * A product G has the value values[j] * 2^exponents[j] at point j. Its exponents change only when
 * its values might otherwise overflow, so a small subtree never has any, and a step is plain
 * arithmetic. docs/method/floating-point.md says why the floors below change no digit. */

typedef struct {
    const vec *values, *exponents;
    const vec *ones;    /* 2^-exponent: what 1 is in this product's scale */
    const vec *weights; /* the rule's, times 2^exponent */
    vec *room;          /* for its own four rows. Until it needs them, it shares those of G = 1 */
    double integral;    /* L(G) */
    double drift;       /* the most doublings by which a value can have risen or fallen */
    int node;
} NAME(Scaled);

TARGET static inline vec NAME(floored_power)(vec k, double least) {
    return NAME(power_of_two)(NAME(larger)(k, NAME(splat)(least)));
}

/* Multiplies G by y^power and by 2^more, and divides it by the power of two that brings its
 * integral near 1. Returns the exponent of that power. */
TARGET static double NAME(rescale)(int width, NAME(Scaled) *g, const vec *more, int power) {
    const vec *y = (const vec *)rule.points, zero = {0};
    const vec *w = (const vec *)rule.weight_mantissas;
    const vec *w_exponent = (const vec *)rule.weight_exponents;
    vec *values = g->room, *exponents = values + width;
    vec *ones = exponents + width, *weights = ones + width;
    vec tops = NAME(splat)(ZERO_EXPONENT), sum = zero;
    for (int j = 0; j < width; j++) {
        wide x = {g->values[j], g->exponents[j] + more[j]};
        if (power) x = NAME(times)(x, NAME(raised)(y[j], power, 1));
        x = NAME(normalize)(x);
        values[j] = x.mantissa, exponents[j] = x.exponent;
        tops = NAME(larger)(tops, x.exponent + w_exponent[j]);
    }
    const double top = NAME(largest_lane)(tops);
    for (int j = 0; j < width; j++) {
        const vec wanted = exponents[j] - top, exponent = NAME(larger)(wanted, zero);
        values[j] *= NAME(floored_power)(wanted - exponent, LEAST_VALUE);
        exponents[j] = exponent;
        ones[j] = NAME(floored_power)(-exponent, LEAST_SCALE);
        weights[j] = w[j] * NAME(floored_power)(exponent + w_exponent[j], LEAST_SCALE);
        sum += weights[j] * values[j];
    }
    *g = (NAME(Scaled)){values, exponents, ones, weights, g->room, NAME(add_lanes)(sum),
                        DRIFT_OF_INTEGRAL, g->node};
    return top;
}

/* Sets `out`, which is the child or else holds its siblings, to siblings * (kept y child + cut).
 * The flags keep it from reading a row that is all 1. */
TARGET INLINE void NAME(scaled_join)(int width, const NAME(Scaled) *child, NAME(Scaled) *out,
                                     double kept, double cut, int is_scaled, int has_siblings) {
    const vec *own = child->values, *ones = child->ones;
    const vec *siblings = out->values, *weights = out->weights;
    /* Without exponents, values are too small for the later points to carry any weight. */
    const int n_weighted = weights == out->room + 3 * width ? width : PLAIN_POINTS / LANES;
    vec *values = out->room, sums[BLOCK / LANES] = {0};
    NAME(lanes) t; /* the square roots of the points, which are quicker to make than to read */
    for (int i = 0; i < LANES; i++) t.each[i] = (i + 1) / 2.0;
    vec root = t.all;
    for (int first = 0; first < width; first += BLOCK / LANES)
        for (int i = 0; i < BLOCK / LANES; i++, root += LANES / 2.0) {
            const int j = first + i;
            vec constant = NAME(splat)(cut);
            if (is_scaled) constant *= ones[j];
            vec value = kept * (root * root) * own[j] + constant;
            if (has_siblings) value *= siblings[j];
            values[j] = value;
            if (j < n_weighted) sums[i] += weights[j] * value;
        }
    out->values = values, out->integral = NAME(add_block)(sums);
}

/* `space` holds SCALED_ROWS rows. The result is NaN if the walk needs more, or an eps is tiny. */
TARGET static double NAME(scaled_log_q)(int n_points, int n_inner, const int *parents,
                                        const int *excess, double beta, const double *betas,
                                        double *space) {
    const int width = n_points / LANES;
    const double drift_of_y = log2(rule.points[n_points - 1]);
    NAME(Scaled) stack[SCALED_DEPTH + 1], *top = stack;
    vec *ones = (vec *)space, *zeros = ones + width, *weights = zeros + width;
    for (int j = 0; j < width; j++) {
        const wide weight = NAME(weight)(j * LANES);
        ones[j] = NAME(splat)(1), zeros[j] = (vec){0};
        weights[j] = weight.mantissa * NAME(floored_power)(weight.exponent, LEAST_SCALE);
    }
    const NAME(Scaled) one = *top = (NAME(Scaled)){ones, zeros, ones, weights, ones, 1, 0, -1};

    Wide q = {1, 0};
    double eps = exp(-2 * beta), cut = -expm1(-2 * beta);
    for (int node = 0;; node++) {
        if (top->node != node) {
            if (++top > stack + SCALED_DEPTH) return NAN;
            *top = one, top->room += 4 * (top - stack) * width;
        }
        if (excess[node] && top->drift + excess[node] * drift_of_y <= MOST_DRIFT) {
            for (int k = 0; k < excess[node]; k++) NAME(scaled_join)(width, top, top, 1, 0, 0, 0);
            top->drift += excess[node] * drift_of_y;
        } else if (excess[node])
            q.exponent += NAME(rescale)(width, top, zeros, excess[node]);

        const int is_root = node == n_inner - 1;
        if (betas && !is_root) beta = betas[node], eps = exp(-2 * beta), cut = -expm1(-2 * beta);
        const double drift_of_edge = drift_of_y + 2 * beta / LOG_2;
        if (DRIFT_OF_INTEGRAL + drift_of_edge > MOST_DRIFT) return NAN;
        if (top->drift + drift_of_edge > MOST_DRIFT)
            q.exponent += NAME(rescale)(width, top, zeros, 0);
        q.mantissa *= top->integral;
        if (q.mantissa > 1e60 || q.mantissa < 1e-60)
            q = wide_times(wide_from(q.mantissa), (Wide){1, q.exponent});
        if (is_root) return wide_log(q);

        const NAME(Scaled) *child = top;
        const double kept = eps / child->integral, least_cut = cut + LEAST_CUT;
        const int is_scaled = child->exponents != zeros;
        if (top[-1].node == parents[node]) {
            if ((--top)->drift > MOST_DRIFT)
                q.exponent += NAME(rescale)(width, top, zeros, 0);
            NAME(scaled_join)(width, child, top, kept, least_cut, is_scaled, 1);
            top->drift += child->drift + drift_of_edge;
            if (is_scaled) q.exponent += NAME(rescale)(width, top, child->exponents, 0);
        } else {
            NAME(scaled_join)(width, child, top, kept, least_cut, is_scaled, 0);
            top->drift += drift_of_edge, top->node = parents[node];
        }
    }
}
