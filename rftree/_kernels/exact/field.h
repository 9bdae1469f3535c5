/* Arithmetic modulo a prime below 2^24, in doubles, and the tables that depend on the prime.
 *
 * A reduced residue is centred on zero, so it is at most 2^23 + 2 in size. A sum of MAX_TERMS
 * products of two, with room to spare for a few residues more, stays below 2^53: it is exact.
 */
#ifndef RFTREE_FIELD_H
#define RFTREE_FIELD_H

enum {
    PRIME_LIMIT = 1 << 24,
    MAX_TERMS = 120,
    MAX_ROOTS = 512,
    MAX_LENGTH = 10 * MAX_ROOTS /* of a polynomial */
};

/* Adding ROUNDER rounds to a whole number. A quotient that is off by one changes only which
 * member of the residue class comes out. Works on vectors too. */
#define ROUNDER 6755399441055744.0
#define REDUCE(a, m) ((a) - (((a) * (m).reciprocal + ROUNDER) - ROUNDER) * (m).prime)

typedef struct {
    double prime, reciprocal;
} Modulus;

/* Roots of unity in bit-reversed order: 1, -1, i, -i ... Roots 2j and 2j + 1 are the two square
 * roots of root j. */
typedef struct {
    double root[MAX_ROOTS], cube[MAX_ROOTS];
} Roots;

typedef struct {
    Modulus modulus;
    double moments[MAX_LENGTH]; /* L(y^k) = (2k + 1)!! */
    Roots forward, backward;    /* the reciprocals of each other */
} Field;

static inline double reduced(double a, Modulus m) { return REDUCE(a, m); }

static inline double power(double a, int exponent, Modulus m) {
    double result = 1;
    for (; exponent; exponent >>= 1, a = reduced(a * a, m))
        if (exponent & 1) result = reduced(result * a, m);
    return result;
}

/* By Fermat's little theorem. */
static inline double inverse(double a, Modulus m) { return power(a, (int)m.prime - 2, m); }

/* `primitive` has order `count`. */
static inline void fill_roots(Roots *roots, int count, double primitive, Modulus m) {
    roots->root[0] = 1;
    for (int known = 1; known < count; known *= 2) {
        double factor = power(primitive, count / (2 * known), m);
        for (int j = 0; j < known; j++)
            roots->root[known + j] = reduced(roots->root[j] * factor, m);
    }
    for (int j = 0; j < count; j++)
        roots->cube[j] = reduced(roots->root[j] * roots->root[j / 2], m);
}

/* `n_roots` is a power of two that divides prime - 1. */
static inline void open_field(Field *field, int prime, int n_moments, int n_roots) {
    Modulus m = {prime, 1.0 / prime};
    field->modulus = m;
    field->moments[0] = 1;
    for (int k = 1; k < n_moments; k++)
        field->moments[k] = reduced(field->moments[k - 1] * (2 * k + 1), m);
    double nonsquare = 2; /* by Euler's criterion; its order holds every 2 of prime - 1 */
    while (power(nonsquare, prime / 2, m) == 1) nonsquare++;
    double primitive = power(nonsquare, prime / n_roots, m);
    fill_roots(&field->forward, n_roots, primitive, m);
    fill_roots(&field->backward, n_roots, power(primitive, n_roots - 1, m), m);
}

#endif
