/* log Z and its derivatives, from the recurrence's values at the points of the rule. */
#include "rule.h"

enum { PLAIN_ROWS = 64 }; /* vectors of values that plain_lanes.h can hold on the stack */

/* For scaled_lanes.h. Drifts are in doublings, and the floors are exponents of two. */
enum {
    SCALED_DEPTH = 32, /* products under way at once */
    SCALED_ROWS = 4 * (SCALED_DEPTH + 1),
    MOST_DRIFT = 300,
    DRIFT_OF_INTEGRAL = 36, /* after a rescaling, L is at most 2^36 */
    LEAST_VALUE = -100,
    LEAST_SCALE = -750,
};
#define LEAST_CUT 0x1p-100

/* L of a product, and of its slope. */
typedef struct {
    double value, slope;
} Integrals;

/* What gradient_lanes.h keeps of an inner node, and of the edge above it. */
typedef struct {
    Wide eps, cut;           /* cut is 1 - eps */
    Wide integral;           /* L of the node's product */
    int last_child, sibling; /* the sibling before it; either is -1 if there is none */
} EdgeRecord;

typedef struct {
    int n_inner, n_points;
    const int *parents, *excess;
    EdgeRecord *edges;
    double *rows; /* n_inner + 2 of them, each with one or two doubles for each point */
} EdgeTable;

#define LANES_SOURCE "plain_lanes.h"
#include "each_path.h"
#define LANES_SOURCE "scaled_lanes.h"
#include "each_path.h"
#define LANES_SOURCE "gradient_lanes.h"
#include "each_path.h"

#define plain_log_q(path, ...) ON_PATH(path, plain_log_q)(__VA_ARGS__)
#define scaled_log_q(path, ...) ON_PATH(path, scaled_log_q)(__VA_ARGS__)
#define plain_mean_missing(path, ...) ON_PATH(path, plain_mean_missing)(__VA_ARGS__)
#define edge_passes(path, ...) ON_PATH(path, edge_passes)(__VA_ARGS__)
