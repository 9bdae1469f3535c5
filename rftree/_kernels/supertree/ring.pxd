# A "ring" is an unrooted binary tree in one array, which is cheap to rearrange. As in PHYLIP and
# RAxML, an inner node is a ring of three records, one for each of its edges.
#
# Each edge has two "ends": edge e has 2e and 2e + 1, so `end ^ 1` is the other end. `ring[end]` is
# the next of the three ends that meet at an inner node. Taxon t sits at the end 2t, whose entry is
# -1. A tree of n taxa has 2n - 3 edges. Seen from elsewhere in the tree, an edge is named by its
# far end, and the subtree that it leads to lies "beyond" that end.


cdef inline int left_of(const int* ring, int end) noexcept nogil:
    return ring[end] ^ 1


cdef inline int right_of(const int* ring, int end) noexcept nogil:
    return ring[ring[end]] ^ 1


# Lists `end` and the edges beyond it, and returns their number. Read backwards, the list is a
# post-order with the left child first.
cdef inline int list_beyond(const int* ring, int end, int* ends, int* stack) noexcept nogil:
    cdef int depth = 1, count = 0
    stack[0] = end
    while depth:
        depth -= 1
        end = ends[count] = stack[depth]
        count += 1
        if ring[end] >= 0:
            stack[depth], stack[depth + 1] = left_of(ring, end), right_of(ring, end)
            depth += 2
    return count


# Lists the whole tree, outwards from both ends of an edge. That edge is listed twice.
cdef inline int list_around(const int* ring, int first, int* ends, int* stack) noexcept nogil:
    cdef int count = list_beyond(ring, first, ends, stack)
    return count + list_beyond(ring, first ^ 1, ends + count, stack)


# Exchanges two ends that lie at different inner nodes. Doing it again undoes it.
cdef inline void swap_ends(int* ring, int one, int other) noexcept nogil:
    cdef int before_one = ring[ring[one]], before_other = ring[ring[other]]
    ring[before_one], ring[before_other] = other, one
    ring[one], ring[other] = ring[other], ring[one]


cdef inline void join_ends(int* ring, int first, int second, int third) noexcept nogil:
    ring[first], ring[second], ring[third] = second, third, first
