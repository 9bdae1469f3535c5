"""The split of all the taxa that most genes have against an edge: docs/method/edges.md.

A gene that lacks taxa has only partial splits. Genes with the same taxa form a "group", and a split
of all the taxa restricts to at most one split of each. So the task is to choose, from the groups,
partial splits that agree wherever they overlap and weigh most. It is done by branch and bound.

Sets of leaves are bit vectors, in the order in which the reference was written.
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

from rftree._kernels.edges.clades cimport count_overlaps, in_conflict
from rftree._kernels.supertree.bits cimport count_bits, lowest_bit
from rftree._kernels.tree.topology cimport is_leaf

import numpy as np


cdef enum:
    N_GREEDY_STARTS = 8
    N_SAMPLED = 16  # of the live choices, to pick the taxon to branch on


# A gene as `Overlay.packed` writes it.
cdef struct Gene:
    int n_nodes
    int n_leaves
    const int* parents
    const int* contents  # of an inner node, its size; of a leaf, -1 less its place
    const int* leaves    # the leaves' nodes, in the order of their places


@cython.final
cdef class RivalSearch:
    """A "choice" is a partial split with one of its sides called the inside: 2 * split + side."""

    cdef const int[::1] tree, leaf_at, packed, group_of
    cdef const int64_t[::1] offsets
    cdef const double[::1] gene_weights
    cdef double tolerance
    cdef int n_leaves, n_words
    cdef uint64_t[:, ::1] group_taxa
    cdef double[::1] heaviest     # of each group: its heaviest live choice; 0 between uses

    # The current edge: the places on its lower side, and the genes that conflict with it.
    cdef int start, end
    cdef const int[::1] genes
    cdef int64_t steps_left
    cdef int[::1] counts, order   # for `count_overlaps`

    # The distinct partial splits that conflict with it.
    cdef int n_splits
    cdef uint64_t[:, ::1] sides
    cdef int[::1] groups
    cdef double[::1] weights

    cdef int[::1] live            # the choices; those that are still possible come first
    cdef int[:, ::1] branches     # for each level of the search: its live choices, taxon and side
    cdef int[:, ::1] votes        # [side, taxon]; 0 between uses
    cdef int[::1] leanings        # of each node of the reference, in `complete`
    cdef uint64_t[:, ::1] placed  # [side]: the taxa that the choices under study put there
    cdef uint64_t[:, ::1] best    # likewise, for the heaviest choices so far
    cdef double best_weight
    cdef bint is_tied

    def __cinit__(self, tree, leaf_at, packed, offsets, group_of, gene_weights, double tolerance):
        """`tree` is the reference's parents as written, and `leaf_at` the leaf at each place.

        Gene i starts at `packed[offsets[i]]`. Weights within `tolerance` of each other are tied.
        """
        cdef int n = len(leaf_at), group, number, i
        cdef Gene gene
        self.tree, self.leaf_at, self.packed, self.offsets = tree, leaf_at, packed, offsets
        self.group_of, self.gene_weights, self.tolerance = group_of, gene_weights, tolerance
        self.n_leaves, self.n_words = n, (n + 63) // 64
        self.counts, self.order, self.leanings = np.full((3, 2 * n), -1, np.intc)
        self.branches, self.votes = np.empty((n + 1, 3), np.intc), np.zeros((2, n), np.intc)
        self.placed, self.best = np.empty((2, 2, self.n_words), np.uint64)
        self.heaviest = np.zeros(group_of.max() + 1)
        self.group_taxa = np.zeros((len(self.heaviest), self.n_words), np.uint64)
        for group, number in zip(*np.unique(group_of, return_index=True)):
            gene = self.gene(number)
            for i in range(gene.n_leaves):
                self.add_leaf(&self.group_taxa[group, 0], gene.contents[gene.leaves[i]])
        self.reserve(64)

    def take_edge(self, int start, int end, const int[::1] genes not None):
        """Turn to the edge above the places from `start` to `end`, and the genes against it."""
        self.start, self.end, self.genes = start, end, genes

    def search(self, int64_t steps):
        """The heaviest split against the edge: its cuts and weight, and whether tied and proved.

        Gathering the genes' splits may take so many steps, and so may searching among them.
        """
        self.steps_left = steps
        cdef bint is_whole = self.gather()
        self.merge_equal_splits()
        self.best_weight, self.is_tied, self.steps_left = 0, False, steps
        self.start_greedily()
        cdef bint is_proved = self.branch_and_bound() and is_whole
        return self.complete(), self.best_weight, self.is_tied, is_proved

    def genes_with(self, cuts):
        """Those of the edge's genes that have this split on their own taxa."""
        cdef uint64_t* wanted = &self.best[0, 0]
        cdef uint64_t* side = &self.placed[0, 0]
        cdef const uint64_t* taxa
        cdef uint64_t same, opposite
        cdef int number, cut, size, node, i, w
        cdef Gene gene
        memset(wanted, 0, 8 * self.n_words)
        for cut in cuts:
            wanted[cut // 64] ^= ~(<uint64_t>0) << (cut % 64)
            for w in range(cut // 64 + 1, self.n_words):
                wanted[w] = ~wanted[w]
        found = []
        for number in self.genes:
            gene, taxa, size = self.gene(number), &self.group_taxa[self.group_of[number], 0], 0
            for w in range(self.n_words):
                size += count_bits(wanted[w] & taxa[w])
            for i in range(self.list_conflicts(gene)):
                node = self.order[i]
                if gene.contents[node] == size or gene.contents[node] == gene.n_leaves - size:
                    self.write_side(gene, node, side)
                    same = opposite = 0
                    for w in range(self.n_words):
                        same |= side[w] ^ (wanted[w] & taxa[w])
                        opposite |= side[w] ^ (~wanted[w] & taxa[w])
                    if same == 0 or opposite == 0:
                        found.append(number)
        return found

    cdef inline Gene gene(self, int number) noexcept:
        cdef const int* at = &self.packed[self.offsets[number]]
        return Gene(at[0], at[1], at + 2, at + 2 + at[0], at + 2 + 2 * at[0])

    cdef inline void add_leaf(self, uint64_t* leaves, int content) noexcept:
        cdef unsigned leaf = self.leaf_at[~content]
        leaves[leaf // 64] |= <uint64_t>1 << (leaf % 64)

    cdef int list_conflicts(self, Gene gene) noexcept:
        """Put the gene's nodes that conflict with the edge first in `order`, and count them."""
        cdef int low = n_before(gene, self.start), size = n_before(gene, self.end) - low
        cdef int first = count_overlaps(gene.n_nodes, gene.parents, size, gene.leaves + low,
                                        &self.counts[0], &self.order[0])
        cdef int n_found = 0, node, i
        for i in range(first, gene.n_nodes):
            node = self.order[n_found] = self.order[i]
            n_found += in_conflict(size, gene.contents[node], self.counts[node], gene.n_leaves)
            self.counts[node] = -1
        return n_found

    cdef void write_side(self, Gene gene, int node, uint64_t* side) noexcept:
        cdef int n_left = gene.contents[node]
        memset(side, 0, 8 * self.n_words)
        while n_left:
            node -= 1
            if gene.contents[node] < 0:
                self.add_leaf(side, gene.contents[node])
                n_left -= 1

    cdef reserve(self, int size):
        sides = np.empty((size, self.n_words), np.uint64)
        groups, weights = np.empty(size, np.intc), np.empty(size)
        if n := self.n_splits:
            sides[:n], groups[:n], weights[:n] = self.sides, self.groups, self.weights
        self.sides, self.groups, self.weights = sides, groups, weights
        self.live = np.empty(2 * size, np.intc)

    cdef int gather(self) except -1:
        """List the genes' splits that conflict with the edge. False if the steps ran out."""
        cdef int number, i
        cdef Gene gene
        self.n_splits = 0
        for number in self.genes:
            gene = self.gene(number)
            for i in range(self.list_conflicts(gene)):
                if self.steps_left < 0:
                    return False
                self.steps_left -= 8 * self.n_words + gene.contents[self.order[i]]
                if self.n_splits == self.sides.shape[0]:
                    self.reserve(2 * self.n_splits)
                self.write_side(gene, self.order[i], &self.sides[self.n_splits, 0])
                self.groups[self.n_splits] = self.group_of[number]
                self.weights[self.n_splits] = self.gene_weights[number]
                self.n_splits += 1
        return True

    cdef void merge_equal_splits(self) noexcept:
        """All genes of a group are rooted at one leaf, so equal splits have equal sides."""
        cdef int size = 2 * self.n_splits, n_kept = 0, split, slot, other, w
        cdef int* table = &self.live[0]
        cdef uint64_t code
        memset(table, -1, size * sizeof(int))
        for split in range(self.n_splits):
            code = self.groups[split]
            for w in range(self.n_words):
                code = (code ^ (code >> 32) ^ self.sides[split, w]) * 0x9E3779B97F4A7C15ULL
            slot = ((code >> 32) * size) >> 32
            while (other := table[slot]) >= 0 and (
                self.groups[other] != self.groups[split]
                or memcmp(&self.sides[other, 0], &self.sides[split, 0], 8 * self.n_words)
            ):
                slot = slot + 1 if slot + 1 < size else 0
            if other >= 0:
                self.weights[other] += self.weights[split]
                continue
            if n_kept < split:
                memcpy(&self.sides[n_kept, 0], &self.sides[split, 0], 8 * self.n_words)
                self.groups[n_kept], self.weights[n_kept] = self.groups[split], self.weights[split]
            table[slot] = n_kept
            n_kept += 1
        self.n_splits = n_kept

    cdef inline uint64_t word(self, int choice, int side, int w) noexcept:
        """A word of the set of taxa that a choice puts on this side."""
        cdef uint64_t written = self.sides[choice >> 1, w]
        if (choice & 1) == side:
            return written
        return written ^ self.group_taxa[self.groups[choice >> 1], w]

    cdef inline void place(self, int choice) noexcept:
        cdef int w
        for w in range(self.n_words):
            self.placed[0, w] |= self.word(choice, 0, w)
            self.placed[1, w] |= self.word(choice, 1, w)

    cdef inline bint fits(self, int choice) noexcept:
        cdef int w
        for w in range(self.n_words):
            if (self.placed[0, w] & self.word(choice, 1, w)
                    or self.placed[1, w] & self.word(choice, 0, w)):
                return False
        return True

    cdef void start_greedily(self) noexcept:
        """From the heaviest split, and from a few others, add each choice that fits."""
        cdef int n = self.n_splits, first = 0, attempt, split, choice, i
        cdef double weight
        for split in range(n):
            if self.weights[split] > self.weights[first]:
                first = split
        for attempt in range(min(<int>N_GREEDY_STARTS, n)):
            memset(&self.placed[0, 0], 0, 16 * self.n_words)
            weight, split = 0, (first + <int64_t>attempt * n // N_GREEDY_STARTS) % n
            for i in range(split, split + n):
                for choice in range(2 * (i % n), 2 * (i % n) + 2):
                    if self.fits(choice):
                        self.place(choice)
                        weight += self.weights[choice >> 1]
                        break
            self.record(weight)

    cdef void record(self, double weight) noexcept:
        """`placed` holds choices that agree with each other, and have this weight."""
        cdef size_t size = 8 * self.n_words
        cdef int n_placed = 0, w
        if weight > self.best_weight * (1 + self.tolerance):
            memcpy(&self.best[0, 0], &self.placed[0, 0], 2 * size)
            for w in range(self.n_words):
                n_placed += count_bits(self.best[0, w] | self.best[1, w])
            # A taxon that none of these genes has could stand on either side.
            self.best_weight, self.is_tied = weight, n_placed < self.n_leaves
        elif weight >= self.best_weight * (1 - self.tolerance):
            self.is_tied |= (memcmp(&self.best[0, 0], &self.placed[0, 0], size) != 0
                             and memcmp(&self.best[0, 0], &self.placed[1, 0], size) != 0)

    cdef bint branch_and_bound(self) noexcept:
        """Put one disputed taxon after another on each side. False if the steps ran out."""
        cdef int n_live = 2 * self.n_splits, depth = 0, taxon, side, i
        for i in range(n_live):
            self.live[i] = i
        while self.steps_left >= 0:
            n_live = self.drop_hopeless(n_live)
            if n_live and (taxon := self.disputed_taxon(n_live)) >= 0:
                self.branches[depth, 0], self.branches[depth, 1] = n_live, taxon
                self.branches[depth, 2] = side = 0
                depth += 1
            else:
                while depth and self.branches[depth - 1, 2] == 1:
                    depth -= 1
                if depth <= 1:  # the first taxon's other side gives only mirror images
                    return True
                n_live, taxon = self.branches[depth - 1, 0], self.branches[depth - 1, 1]
                self.branches[depth - 1, 2] = side = 1
            n_live = self.assign(n_live, taxon, side)
        return False

    cdef inline void promote(self, int i, int* n_kept) noexcept:
        self.live[i], self.live[n_kept[0]] = self.live[n_kept[0]], self.live[i]
        n_kept[0] += 1

    cdef int assign(self, int n_live, int taxon, int side) noexcept:
        """Keep the choices that lack the taxon, or have it on this side."""
        cdef int n_kept = 0, i
        for i in range(n_live):
            if not (self.word(self.live[i], 1 - side, taxon // 64) >> (taxon % 64)) & 1:
                self.promote(i, &n_kept)
        return n_kept

    cdef int drop_hopeless(self, int n_live) noexcept:
        """Keep the choices that, with the best of each other group, would win or reveal a tie."""
        cdef double bound = 0, gain
        cdef int n_kept = 0, split, i
        for i in range(n_live):
            split = self.live[i] >> 1
            if (gain := self.weights[split] - self.heaviest[self.groups[split]]) > 0:
                self.heaviest[self.groups[split]] = self.weights[split]
                bound += gain
        bound -= self.best_weight * (1 + self.tolerance if self.is_tied else 1 - self.tolerance)
        for i in range(n_live):
            split = self.live[i] >> 1
            if bound + self.weights[split] - self.heaviest[self.groups[split]] >= 0:
                self.promote(i, &n_kept)
        for i in range(n_live):
            self.heaviest[self.groups[self.live[i] >> 1]] = 0
        self.steps_left -= 8 * n_live
        return n_kept

    cdef int disputed_taxon(self, int n_live) noexcept:
        """The taxon that parts the live choices most evenly. If they agree: -1, and `record`."""
        cdef int stride = 1 + n_live // N_SAMPLED, chosen = -1, most = -1, taxon, side, votes, i, w
        cdef uint64_t disputed, bits
        cdef double weight = 0
        memset(&self.placed[0, 0], 0, 16 * self.n_words)
        for i in range(n_live):
            self.place(self.live[i])
            weight += self.weights[self.live[i] >> 1]
        self.steps_left -= <int64_t>n_live * self.n_words
        for w in range(self.n_words):
            disputed = self.placed[0, w] & self.placed[1, w]
            self.steps_left -= count_bits(disputed) * min(n_live, <int>N_SAMPLED)
            i = 0
            while disputed and i < n_live:
                for side in range(2):
                    bits = disputed & self.word(self.live[i], side, w)
                    while bits:
                        self.votes[side, 64 * w + lowest_bit(bits)] += 1
                        bits &= bits - 1
                i += stride
            while disputed:
                taxon = 64 * w + lowest_bit(disputed)
                votes = self.votes[0, taxon] * self.votes[1, taxon]
                if votes > most:
                    chosen, most = taxon, votes
                self.votes[0, taxon] = self.votes[1, taxon] = 0
                disputed &= disputed - 1
        if chosen < 0:
            self.record(weight)
        return chosen

    cdef tuple complete(self):
        """The leaves at which the best split changes sides."""
        cdef uint64_t changes, before = self.best[0, 0] & 1
        cdef int n_placed = 0, cut, w
        for w in range(self.n_words):
            n_placed += count_bits(self.best[0, w] | self.best[1, w])
        if n_placed < self.n_leaves:
            self.place_the_rest()
            before = self.best[0, 0] & 1
        cuts = []
        for w in range(self.n_words):
            changes = self.best[0, w] ^ (self.best[0, w] << 1 | before)
            before = self.best[0, w] >> 63
            while changes and (cut := 64 * w + lowest_bit(changes)) < self.n_leaves:
                cuts.append(cut)
                changes &= changes - 1
        return tuple(cuts)

    cdef void place_the_rest(self) noexcept:
        """Put each taxon that is on neither side with its relatives, by Fitch's parsimony."""
        cdef int root = self.tree.shape[0] - 1, leaf = 0, node
        cdef int* leanings = &self.leanings[0]  # above 0 for side 0, and below for side 1
        memset(leanings, 0, (root + 1) * sizeof(int))
        for node in range(root):
            if is_leaf(&self.tree[0], node):
                leanings[node] = self.leaning(leaf)
                leaf += 1
            leanings[self.tree[node]] += (leanings[node] > 0) - (leanings[node] < 0)
        if leaf < self.n_leaves:  # the leaf that marks the root
            leanings[root] += self.leaning(leaf)
        for node in range(root - 1, -1, -1):
            leanings[node] = leanings[node] or leanings[self.tree[node]]
            if is_leaf(&self.tree[0], node):
                leaf -= 1
                self.best[0, leaf // 64] |= <uint64_t>(leanings[node] > 0) << (leaf % 64)

    cdef inline int leaning(self, int leaf) noexcept:
        return (<int>(self.best[0, leaf // 64] >> (leaf % 64) & 1)
                - <int>(self.best[1, leaf // 64] >> (leaf % 64) & 1))


cdef inline int n_before(Gene gene, int place) noexcept:
    """How many of the gene's leaves come before this place."""
    cdef int low = 0, high = gene.n_leaves, middle
    while low < high:
        middle = (low + high) // 2
        if ~gene.contents[gene.leaves[middle]] < place:
            low = middle + 1
        else:
            high = middle
    return low
