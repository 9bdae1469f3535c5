/* Runs a program of program.h modulo a prime, with one value of x in each lane. A polynomial in y
 * is stored highest power first, so that multiplying by y moves nothing. */
#include "product_lanes.h"

/* out[j] = L(y^j a) for j < count, reduced. */
TARGET static ALWAYS_INLINE void NAME(integrate)(vec *out, const int count, const vec *a, Index na,
                                                 Modulus m, const double *moments) {
    const vec *constant = a + na - 1;
    const int copies = count <= 2 ? 4 : count <= 4 ? 2 : 1; /* enough sums to hide the latency */
    vec sum[4][8] = {0};
    for (Index k = 0; k < na;) {
        Index end = k + MAX_TERMS < na ? k + MAX_TERMS : na;
        for (; k + 4 <= end; k += 4) {
            UNROLLED for (int w = 0; w < count + 3; w++)
                UNROLLED for (int u = 0; u < 4; u++)
                    if (0 <= w - u && w - u < count)
                        sum[u % copies][w - u] += constant[-k - u] * moments[k + w];
            RELOAD;
        }
        for (; k < end; k++)
            UNROLLED for (int j = 0; j < count; j++) sum[0][j] += constant[-k] * moments[k + j];
        UNROLLED for (int j = 0; j < count; j++) {
            const vec zero = {0};
            UNROLLED for (int u = 1; u < copies; u++) sum[0][j] += sum[u][j], sum[u][j] = zero;
            sum[0][j] = REDUCE(sum[0][j], m);
        }
    }
    UNROLLED for (int j = 0; j < count; j++) out[j] = sum[0][j];
}

/* Applies P -> y P + x L(P) `count` times, in one pass over P. */
TARGET static ALWAYS_INLINE int NAME(add_few_edges)(vec *a, Index na, const int count, const vec *x,
                                                    const Field *field) {
    const Modulus m = field->modulus;
    vec added[8];
    NAME(integrate)(added, count, a, na, m, field->moments);
    UNROLLED for (int j = 0; j < count; j++) {
        vec sum = added[j]; /* the moments below are at most 13!! < 2^18 */
        UNROLLED for (Index i = 0; i < j; i++) sum += added[i] * field->moments[j - 1 - i];
        if (j) sum = REDUCE(sum, m);
        sum *= *x;
        a[na + j] = added[j] = REDUCE(sum, m);
    }
    return count;
}

TARGET static void NAME(add_edges)(vec *a, Index na, int count, const vec *x, const Field *field) {
    for (Index end = na + count; na < end;) switch (end - na) {
        case 1: na += NAME(add_few_edges)(a, na, 1, x, field); break;
        case 2: na += NAME(add_few_edges)(a, na, 2, x, field); break;
        case 3: na += NAME(add_few_edges)(a, na, 3, x, field); break;
        case 4: case 5: case 6: case 7: na += NAME(add_few_edges)(a, na, 4, x, field); break;
        default: na += NAME(add_few_edges)(a, na, 8, x, field);
    }
}

/* What stands in for the moments when a product is left as remainders. Joining them is linear, so
 * its transpose, which is `split` with the reciprocal roots, can be applied once to L instead. */
TARGET static void NAME(weigh_remainders)(Machine *machine, Index size) {
    const Field *field = &machine->field;
    const Blocks cut = cut_into_blocks(size);
    const vec zero = {0};
    vec *moments = (vec *)machine->scratch, *weights = moments + size;
    for (Index k = 0; k < size; k++) moments[k] = zero + field->moments[size - 1 - k];
    for (int side = 0; side < 2; side++) {
        NAME(split)(weights, moments, size, 1, side, cut, &field->backward, field->modulus);
        for (Index k = 0; k < cut.half; k++) /* all lanes are equal; `integrate` reads backwards */
            memcpy(&machine->weights[side][cut.half - 1 - k], weights + k, sizeof(double));
    }
    machine->has_weights = 1;
}

/* out = L(a b), where b follows a. A long product is integrated from its remainders. */
TARGET static void NAME(integrate_product)(vec *out, vec *a, Index na, Index nb, Machine *machine) {
    const Field *field = &machine->field;
    const Modulus m = field->modulus;
    const Index size = na + nb - 1;
    vec *scratch = (vec *)machine->scratch, parts[2];
    if (suits_schoolbook(na, nb)) {
        NAME(multiply)(a, na, nb, field, scratch);
        NAME(integrate)(out, 1, a, size, m, field->moments);
        return;
    }
    if (!machine->has_weights) NAME(weigh_remainders)(machine, size);
    const Blocks cut = cut_into_blocks(size);
    for (int side = 0; side < 2; side++) {
        NAME(multiply_remainders)(scratch, a, na, nb, side, cut, field);
        for (Index k = 0; k < cut.half; k++) scratch[k] = REDUCE(scratch[k], m);
        NAME(integrate)(parts + side, 1, scratch, cut.half, m, machine->weights[side]);
    }
    *out = REDUCE(parts[0] + parts[1], m);
}

TARGET static void NAME(run)(vec *out, const Step *program, int n_steps, const vec *x,
                             Machine *machine) {
    const vec zero = {0};
    vec *top = (vec *)machine->stack, *slots = (vec *)machine->slots;
    int *length = machine->lengths, *slot_start = machine->slot_starts, n_slots = 0;
    slot_start[0] = 0;
    for (const Step *step = program; step < program + n_steps; step++) {
        int argument = step->argument;
        switch (step->operation) {
        case PUSH_ONE:
            *top++ = zero + 1;
            *++length = 1;
            break;
        case RAISE:
            memset(top, 0, argument * sizeof(vec));
            top += argument, *length += argument;
            break;
        case ADD_EDGES:
            NAME(add_edges)(top - *length, *length, argument, x, &machine->field);
            top += argument, *length += argument;
            break;
        case MULTIPLY:
            length--;
            NAME(multiply)(top - length[0] - length[1], length[0], length[1], &machine->field,
                           (vec *)machine->scratch);
            top--, length[0] += length[1] - 1;
            break;
        case SAVE:
            memcpy(slots + slot_start[n_slots], top - *length, *length * sizeof(vec));
            slot_start[n_slots + 1] = slot_start[n_slots] + *length;
            n_slots++;
            break;
        case LOAD:
            *++length = slot_start[argument + 1] - slot_start[argument];
            memcpy(top, slots + slot_start[argument], *length * sizeof(vec));
            top += *length;
        }
    }
    NAME(integrate_product)(out, (vec *)machine->stack, length[-1], length[0], machine);
}

TARGET static void NAME(evaluate)(unsigned *values, int first, int count, const Step *program,
                                  int n_steps, Machine *machine) {
    for (int done = 0; done < count; done += LANES) {
        double x[LANES], value[LANES];
        for (int lane = 0; lane < LANES; lane++) x[lane] = first + done + lane - 1;
        NAME(run)((vec *)value, program, n_steps, (vec *)x, machine);
        for (int lane = 0; lane < LANES && done + lane < count; lane++)
            values[done + lane] =
                (unsigned)(value[lane] + (value[lane] < 0 ? machine->field.modulus.prime : 0));
    }
}
