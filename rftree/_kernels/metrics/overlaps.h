/* How many leaves each of several clades of one tree shares with every clade of another.
 *
 * Go through the second tree's leaves in order, and keep a count of those in each of the clades.
 * A clade of the second tree is a run of leaves, so its overlap is the difference of two counts.
 */
#ifndef RFTREE_OVERLAPS_H
#define RFTREE_OVERLAPS_H

#include "clades.h"

enum { AT_ONCE = 32 };

/* A count for each of the clades, in vector lanes. The trees have fewer than 2^16 leaves. */
typedef struct {
    uint16_t of[AT_ONCE];
} Counts;

#define LANES_SOURCE "overlaps_lanes.h"
#include "each_path.h"

#endif
