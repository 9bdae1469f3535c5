/* q(T, z) modulo a prime, at z = 0, 1, 2 ... */
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "field.h"
#include "program.h"

#ifdef __GNUC__
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")
#define RELOAD __asm__("" ::: "memory") /* or gcc hoards what it has read, and spills the sums */
#else
#define ALWAYS_INLINE __forceinline
#define UNROLLED
#define RELOAD
#endif

enum {
    WIDEST = 8,       /* lanes */
    TAPS = 6,         /* see product_lanes.h */
    MAX_BLOCK = 16,   /* see transform_lanes.h */
    SPARE = MAX_ROOTS /* a transform overshoots its product by less than this */
};

typedef ptrdiff_t Index; /* Python compiles with -fwrapv, which makes int subscripts slow */

/* The memory for one task. Only the pages that a tree needs are ever touched. */
typedef struct {
    double stack[WIDEST * (MAX_LENGTH + SPARE)]; /* the vectors come first, to keep them aligned */
    double slots[WIDEST * MAX_LENGTH];           /* saved subtrees fill disjoint parts of a tree */
    double scratch[WIDEST * 2 * MAX_LENGTH];
    int lengths[MAX_LENGTH], slot_starts[MAX_LENGTH];
    int has_weights;
    double weights[2][MAX_LENGTH / 2];
    Field field;
} Machine;

/* A transform takes 2 half coefficients to `count` remainders, of `block` coefficients each. */
typedef struct {
    Index block, count, half;
} Blocks;

static inline Blocks cut_into_blocks(Index size) {
    Index count = 32; /* two sides, and passes of four */
    while (count * MAX_BLOCK < size) count *= 4;
    Index block = (size + count - 1) / count;
    return (Blocks){block, count, block * count / 2};
}

static inline int count_roots(int n_leaves) { return (int)cut_into_blocks(n_leaves).count; }

/* Measured: the multiply-adds for each coefficient at which a transform is as quick. */
static inline int suits_schoolbook(Index na, Index nb) {
    Index size = na + nb, break_even = size <= 256 ? 44 : size <= 512 ? 52 : 64;
    return (na < nb ? na : nb) <= MAX_TERMS && na * nb <= size * break_even;
}

/* Rows of values, each modulo its own prime. Row i has widths[i] of them, from z = 0. */
typedef struct {
    unsigned *values;
    Index stride, n_rows;
    const int *primes, *widths;
} Rows;

#define LANES_SOURCE "residues_lanes.h"
#include "each_path.h"
#define LANES_SOURCE "digits_lanes.h"
#include "each_path.h"

/* Fills each row from z = first to before z = last. Returns -1 if memory is short. */
static int evaluate_rows(int path, Rows rows, int first, int last, const Step *program, int n_steps,
                         int n_leaves) {
    char *memory = malloc(sizeof(Machine) + 64);
    if (!memory) return -1;
    Machine *machine = (Machine *)(memory + (64 - (uintptr_t)memory % 64));
    for (Index i = 0; i < rows.n_rows; i++) {
        const int count = (last < rows.widths[i] ? last : rows.widths[i]) - first;
        machine->has_weights = 0;
        open_field(&machine->field, rows.primes[i], n_leaves, count_roots(n_leaves));
        ON_PATH(path, evaluate)(rows.values + i * rows.stride + first, first, count, program,
                                n_steps, machine);
    }
    free(memory);
    return 0;
}

/* Turns the rows from `first` on into digits, as the earlier ones have been: see digits_lanes.h. */
static int rows_to_digits(int path, Rows rows, Index first) {
    double *space = malloc(4 * (rows.stride + 8 * WIDEST) * sizeof(double));
    if (!space) return -1;
    for (Index i = first; i < rows.n_rows; i++) ON_PATH(path, find_digits)(rows, i, space);
    free(space);
    return 0;
}
