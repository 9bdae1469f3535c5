cimport cython
from libc.stdint cimport uint64_t

from rftree._kernels.supertree.groups cimport Groups


cdef struct Slot:
    uint64_t hash   # 0 if empty
    double weight


# A hash table for each group (groups.pxd), from a split to its total weight in the group's trees.
# Each taxon has a random key, and a set of taxa has the XOR of their keys as its hash. Hashes only
# guide the moves, and decide no reported score.
@cython.final
cdef class SplitWeights:
    cdef Groups groups
    cdef const double[::1] weights      # of the split above each node of each tree
    cdef uint64_t[::1] keys             # of each taxon; 0 until stepwise addition reveals it
    cdef uint64_t[::1] totals           # of each group: the hash of all its taxa
    cdef Py_ssize_t[::1] first_slot     # of each group's table
    cdef Slot* slots
    cdef int[::1] last_tree             # of each slot, so that no tree counts a split twice
    cdef uint64_t[::1] sides            # scratch space

    cdef void reveal(self, int taxon) noexcept nogil
    cdef void tabulate(self, int group) noexcept nogil


# A group's table. `mask` gets its size, which is a power of two, less 1.
cdef inline Slot* table_of(SplitWeights weights, Py_ssize_t group, uint64_t* mask) noexcept nogil:
    mask[0] = weights.first_slot[group + 1] - weights.first_slot[group] - 1
    return weights.slots + weights.first_slot[group]


# The slot that has this hash, or else an empty one.
cdef inline Py_ssize_t find_slot(const Slot* slots, uint64_t mask, uint64_t hash) noexcept nogil:
    cdef uint64_t i = hash & mask
    while min(slots[i].hash, slots[i].hash ^ hash):  # one branch, which is easy to predict
        i = (i + 1) & mask
    return i


# The weight of a split, from the hashes of one side and of all the taxa; 0 if no tree has it.
cdef inline double weight_of(const Slot* slots, uint64_t mask, uint64_t side,
                             uint64_t total) noexcept nogil:
    return slots[find_slot(slots, mask, min(side, side ^ total))].weight
