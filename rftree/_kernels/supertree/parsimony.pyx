"""How scattered the sources' taxa are on a supertree (Fitch 1971): see parsimony.pxd."""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcmp, memcpy

from rftree._kernels.common.stream cimport Stream, open_stream, random_below
from rftree._kernels.supertree.bits cimport count_bits
from rftree._kernels.supertree.groups cimport Groups, LeafSets
from rftree._kernels.supertree.ring cimport left_of, list_around, right_of
from rftree._kernels.supertree.sector cimport Sector

import numpy as np


@cython.final
cdef class Parsimony:
    def __cinit__(self, LeafSets sets not None, int root, Sector sector not None):
        """`root` is the taxon that stands for the root, which has no state, or -1."""
        numbers, _ = sector.select(sets, 2)  # no move changes the length of the others
        if not sector.is_whole:
            sets = subset(sets, numbers)
        self.n_words = sets.n_words
        self.beyond = np.empty((sector.ring.shape[0] + 1, 2 * sets.n_words), np.uint64)  # 1 spare
        self.inner, self.steps = np.zeros((2, sector.ring.shape[0]), np.intc)
        cdef uint64_t[:, ::1] stack
        cdef int tip
        if sector.is_whole:
            for tip in range(sector.n_tips):
                set_leaf(&self.beyond[2 * tip, 0], sets, tip, root)
            return
        stack = np.empty((sets.n_taxa, 2 * sets.n_words), np.uint64)
        with nogil:
            fold(sets, root, &sector.tree[0], &sector.beyond[0], sector.n_beyond, &stack[0, 0])
            for tip in range(sector.n_tips):
                self.beyond[2 * tip, :] = stack[sector.n_tips - 1 - tip, :]

    cdef void score(self, const int* ring, const int* ends, int n_rest,
                    int n_pruned) noexcept nogil:
        """Fill `steps`. `ends` lists the rest of the tree, and then the pruned subtree."""
        cdef uint64_t* beyond = &self.beyond[0, 0]
        cdef int* inner = &self.inner[0]
        if self.n_words == 1:  # so that the compiler removes the loops over words
            count_steps(1, beyond, ring, ends, n_rest, n_pruned, inner, &self.steps[0])
        else:
            count_steps(self.n_words, beyond, ring, ends, n_rest, n_pruned, inner, &self.steps[0])

    cdef int length(self, const int* ring, const int* ends, int n_ends) noexcept nogil:
        """C itself, for a whole tree that `list_around` has listed."""
        cdef Py_ssize_t n = self.n_words
        cdef int i, left, right, total = 0
        for i in range(n_ends - 1, -1, -1):
            if ring[ends[i]] >= 0:
                left, right = left_of(ring, ends[i]), right_of(ring, ends[i])
                total += count_clashes(n, &self.beyond[left, 0], &self.beyond[right, 0])
                update(n, &self.beyond[0, 0], ring, ends[i])
        return total + count_clashes(n, &self.beyond[ends[0], 0], &self.beyond[ends[0] ^ 1, 0])

    cdef void score_taxon(self, int taxon, const int* places, int n_places) noexcept nogil:
        cdef int i
        for i in range(n_places):
            self.steps[places[i]] = steps_at(self.n_words, &self.beyond[0, 0], places[i], 2 * taxon)

    cdef void follow_taxon(self, const int* ring, int taxon) noexcept nogil:
        """After a taxon is grafted, work outwards from it for as long as the states change."""
        cdef Py_ssize_t n = self.n_words
        cdef uint64_t* beyond = &self.beyond[0, 0]
        cdef uint64_t* before = &self.beyond[self.beyond.shape[0] - 1, 0]
        cdef int* todo = &self.inner[0]
        cdef int end = 2 * taxon + 1, depth = 0
        for _ in range(3):  # one of the edges at its node is new
            end = ring[end]
            if ring[end ^ 1] >= 0:
                update(n, beyond, ring, end ^ 1)
                todo[depth] = end
                depth += 1
        for _ in range(3):
            end = ring[end]
            update(n, beyond, ring, end)
        while depth:
            depth -= 1
            end = todo[depth] ^ 1
            for _ in range(2):
                end = ring[end]
                todo[depth] = end
                memcpy(before, beyond + 2 * n * end, 2 * n * sizeof(uint64_t))
                update(n, beyond, ring, end)
                if memcmp(before, beyond + 2 * n * end, 2 * n * sizeof(uint64_t)):
                    depth += ring[end ^ 1] >= 0


def fitch_length(LeafSets sets not None, int root, const int[::1] ring not None):
    cdef int[::1] ends, work
    ends, work = np.empty((2, 2 * sets.n_taxa), np.intc)
    cdef uint64_t[:, ::1] stack = np.empty((sets.n_taxa, 2 * sets.n_words), np.uint64)
    cdef int64_t length
    with nogil:
        length = fold(
            sets, root, &ring[0], &ends[0], list_around(&ring[0], 0, &ends[0], &work[0]),
            &stack[0, 0],
        )
        length += count_clashes(sets.n_words, &stack[0, 0], &stack[1, 0])
    return length


def overlap_length(Groups groups not None, LeafSets sets not None, int root, uint64_t seed):
    """The steps that the sets take on the first tree of each group, beyond the fewest possible.

    Unless `seed` is 0, each tree's labels are shuffled first.
    """
    cdef Py_ssize_t n = sets.n_words, word
    cdef uint64_t[::1] seen = np.empty(2 * n, np.uint64)  # the states that some leaf rules out
    cdef uint64_t[:, ::1] states = np.empty((2 * groups.leaf_sets.most_taxa, 2 * n), np.uint64)
    cdef int[::1] taxa, is_started
    taxa, is_started = np.empty((2, 2 * groups.leaf_sets.most_taxa), np.intc)
    cdef Stream stream = open_stream(seed, 0)
    cdef int64_t length = 0
    cdef int group, first, n_nodes, node, parent, n_leaves, i
    with nogil:
        for group in range(groups.leaf_sets.n_sets):
            first = groups.first_node[groups.first_tree[group]]
            n_nodes, n_leaves = groups.first_node[groups.first_tree[group] + 1] - first, 0
            for node in range(n_nodes):
                is_started[node] = False
                if groups.leaves[first + node] >= 0:
                    i = random_below(&stream, n_leaves + 1) if seed else n_leaves
                    taxa[n_leaves] = taxa[i]
                    taxa[i] = groups.leaves[first + node]
                    n_leaves += 1
            n_leaves = 0
            seen[:] = 0
            for node in range(n_nodes - 1):
                parent = groups.parents[first + node]
                if groups.leaves[first + node] >= 0:
                    set_leaf(&states[node, 0], sets, taxa[n_leaves], root)
                    for word in range(2 * n):
                        seen[word] |= ~states[node, word]
                    n_leaves += 1
                if is_started[parent]:
                    length += count_clashes(n, &states[parent, 0], &states[node, 0])
                    unite(n, &states[parent, 0], &states[node, 0], &states[parent, 0])
                else:
                    states[parent, :], is_started[parent] = states[node, :], True
            for word in range(n):
                length -= count_bits(seen[word] & seen[n + word])
    return length


cdef LeafSets subset(LeafSets sets, const int[::1] numbers):
    cdef int[::1] first = np.zeros(numbers.shape[0] + 1, np.intc)
    cdef int[::1] taxa = np.empty(sets.taxa.shape[0] + 1, np.intc)
    cdef int i, start, size
    for i in range(numbers.shape[0]):
        start = sets.first[numbers[i]]
        size = sets.first[numbers[i] + 1] - start
        memcpy(&taxa[first[i]], &sets.taxa[start], size * sizeof(int))
        first[i + 1] = first[i] + size
    return LeafSets(sets.n_taxa, first, taxa)


cdef int64_t fold(LeafSets sets, int root, const int* ring, const int* ends, int n_ends,
                  uint64_t* top) noexcept nogil:
    """Leave the states of the listed subtrees on a stack, the last first. Returns their length."""
    cdef Py_ssize_t n = sets.n_words
    cdef int64_t length = 0
    cdef int i
    for i in range(n_ends - 1, -1, -1):
        if ring[ends[i]] < 0:
            set_leaf(top, sets, ends[i] // 2, root)
            top += 2 * n
        else:
            top -= 2 * n
            length += count_clashes(n, top - 2 * n, top)
            unite(n, top - 2 * n, top, top - 2 * n)
    return length


cdef inline void set_leaf(uint64_t* states, LeafSets sets, int taxon, int root) noexcept nogil:
    cdef uint64_t either = ~(<uint64_t>0) if taxon == root else 0
    cdef int word
    for word in range(sets.n_words):
        states[word] = ~sets.holders[taxon, word] | either
        states[sets.n_words + word] = sets.holders[taxon, word] | either


cdef inline void unite(Py_ssize_t n, const uint64_t* a, const uint64_t* b,
                       uint64_t* out) noexcept nogil:
    """Fitch's rule: the states that both have, or else both states."""
    cdef uint64_t zero, one
    cdef Py_ssize_t word
    for word in range(n):
        zero, one = a[word] & b[word], a[n + word] & b[n + word]
        out[word], out[n + word] = zero | ~one, one | ~zero


cdef inline int count_clashes(Py_ssize_t n, const uint64_t* a, const uint64_t* b) noexcept nogil:
    cdef int count = 0
    cdef Py_ssize_t word
    for word in range(n):
        count += count_bits(~((a[word] & b[word]) | (a[n + word] & b[n + word])))
    return count


cdef inline void update(Py_ssize_t n, uint64_t* beyond, const int* ring, int end) noexcept nogil:
    cdef Py_ssize_t left = left_of(ring, end), right = right_of(ring, end)
    unite(n, beyond + 2 * n * left, beyond + 2 * n * right, beyond + 2 * n * end)


cdef inline int steps_at(Py_ssize_t n, const uint64_t* beyond, int place,
                         int pruned) noexcept nogil:
    """A graft takes a step wherever the edge is sure of a state that the subtree lacks."""
    cdef const uint64_t* ahead = beyond + 2 * n * place
    cdef const uint64_t* behind = beyond + 2 * n * (place ^ 1)
    cdef const uint64_t* subtree = beyond + 2 * n * pruned
    cdef uint64_t zero, one
    cdef Py_ssize_t word
    cdef int count = 0
    for word in range(n):
        zero, one = ahead[word] & behind[word], ahead[n + word] & behind[n + word]
        count += count_bits((zero & ~one & ~subtree[word]) | (one & ~zero & ~subtree[n + word]))
    return count


cdef inline void count_steps(Py_ssize_t n, uint64_t* beyond, const int* ring, const int* ends,
                             int n_rest, int n_pruned, int* inner, int* steps) noexcept nogil:
    cdef int i, n_inner = 0, n_inner_rest = 0, at_first
    for i in range(n_rest + n_pruned):
        if i == n_rest:
            n_inner_rest = n_inner
        inner[n_inner] = ends[i]
        n_inner += ring[ends[i]] >= 0
    for i in range(n_inner - 1, -1, -1):
        update(n, beyond, ring, inner[i])
    for i in range(n_inner_rest):
        update(n, beyond, ring, ring[inner[i]])
        update(n, beyond, ring, ring[ring[inner[i]]])
    at_first = steps_at(n, beyond, ends[0], ends[n_rest])
    for i in range(n_rest):
        steps[ends[i]] = steps_at(n, beyond, ends[i], ends[n_rest]) - at_first
