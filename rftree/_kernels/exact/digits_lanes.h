/* The Chinese remainder theorem in Garner's form, for all the counts at once.
 *
 * q_s is the sum over i of d_is times the product of the primes before p_i, with digits d_is from 0
 * to p_i - 1. Row i arrives with the values of q(z) modulo p_i, and leaves with the digits d_is.
 * The earlier rows' digits give a polynomial that is already right from z^widths[i] up. So what is
 * left of q(z) has a lower degree, and that many values determine it.
 */

#define AT_ONCE (4 * LANES) /* values, in enough vectors to hide the latency */

/* Fills `known` with that polynomial, and returns the product of the earlier primes. */
TARGET static double NAME(sum_earlier_rows)(double *known, Rows rows, Index row, Modulus m) {
    double product = 1;
    memset(known, 0, (rows.stride + 1) * sizeof(double));
    for (Index i = 0; i < row; i++) {
        const int *digits = (const int *)rows.values + i * rows.stride;
        for (Index s = 0; s < rows.widths[i]; s++) known[s] += digits[s] * product;
        product = reduced(product * rows.primes[i], m);
        if ((i + 1) % (MAX_TERMS / 2) == 0 || i + 1 == row) /* a digit is twice a residue's size */
            for (Index s = 0; s < rows.stride; s++) known[s] = REDUCE(known[s], m);
    }
    return product;
}

/* out[z] = the polynomial at z, for z < count. Horner's rule takes two steps for each reduction,
 * since z^2 < 2^25. A zero follows the n coefficients. */
TARGET static void NAME(tabulate)(double *out, Index count, const double *polynomial, Index n,
                                  Modulus m) {
    for (Index first = 0; first < count; first += AT_ONCE) {
        vec z[4], sums[4] = {0};
        for (Index k = 0; k < AT_ONCE; k++) out[first + k] = first + k;
        memcpy(z, out + first, sizeof z);
        for (Index t = (n - 1) / 2 * 2; t >= 0; t -= 2)
            UNROLLED for (int i = 0; i < 4; i++) {
                sums[i] = sums[i] * (z[i] * z[i]) + (polynomial[t + 1] * z[i] + polynomial[t]);
                sums[i] = REDUCE(sums[i], m);
            }
        memcpy(out + first, sums, sizeof sums);
    }
}

/* Replaces r(0), ... r(n - 1) by the coefficients of r. In Newton's basis, z (z - 1) ... (z - s + 1),
 * coefficient s is the sum of r(j) / j! * (-1)^(s - j) / (s - j)!. */
TARGET static void NAME(interpolate)(double *r, Index n, Modulus m, double *space) {
    double *scaled = space, *alternating = space + n + AT_ONCE; /* which has zeros on each side */
    double factor = 1;
    for (Index j = 2; j < n; j++) factor = reduced(factor * j, m);
    factor = inverse(factor, m);
    for (Index k = 0; k < AT_ONCE; k++) alternating[-1 - k] = alternating[n + k] = 0;
    for (Index j = n - 1; j >= 0; j--) {
        scaled[j] = reduced(r[j] * factor, m);
        alternating[j] = j % 2 ? -factor : factor;
        factor = reduced(factor * j, m);
    }
    for (Index s = 0; s < n; s += AT_ONCE) {
        const Index end = s + AT_ONCE < n ? s + AT_ONCE : n;
        vec sums[4] = {0};
        for (Index j = 0; j < end;) {
            for (Index stop = j + MAX_TERMS < end ? j + MAX_TERMS : end; j < stop; j++)
                UNROLLED for (int i = 0; i < 4; i++)
                    sums[i] += scaled[j] * *(const vec *)(alternating + s - j + i * LANES);
            UNROLLED for (int i = 0; i < 4; i++) sums[i] = REDUCE(sums[i], m);
        }
        memcpy(r + s, sums, sizeof sums);
    }
    memset(r + n, 0, (LANES + 1) * sizeof(double));
    for (Index j = n - 2; j > 0; j--) /* Horner's rule multiplies out the basis */
        for (Index k = j; k < n - 1; k += LANES) {
            const vec next = *(vec *)(r + k) - (double)j * *(vec *)(r + k + 1);
            *(vec *)(r + k) = REDUCE(next, m);
        }
}

/* `space` holds four rows, each with 8 WIDEST doubles to spare. */
TARGET static void NAME(find_digits)(Rows rows, Index row, double *space) {
    const Index width = rows.widths[row], room = rows.stride + 8 * WIDEST;
    const Modulus m = {rows.primes[row], 1.0 / rows.primes[row]};
    int *values = (int *)rows.values + row * rows.stride;
    double *known = space, *rest = space + room;
    const double scale = inverse(NAME(sum_earlier_rows)(known, rows, row, m), m);
    NAME(tabulate)(rest, width, known, rows.stride, m);
    for (Index z = 0; z < width; z++) rest[z] = reduced((values[z] - rest[z]) * scale, m);
    NAME(interpolate)(rest, width, m, space + 2 * room);
    for (Index s = 0; s < width; s++) values[s] = (int)(rest[s] + (rest[s] < 0 ? m.prime : 0));
}

#undef AT_ONCE
