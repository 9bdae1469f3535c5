"""Which leaves must move to make one tree's split a split of another: docs/method/metrics.md."""

cimport cython
from libc.math cimport INFINITY, NAN, fmax

from rftree._kernels.common.signals cimport check_signals
from rftree._kernels.edges.clades cimport count_overlaps, in_conflict
from rftree._kernels.tree.shape cimport Shape

import numpy as np


cdef enum:
    STEPS_BETWEEN_SIGNALS = 10_000_000


# One tree's taxa, in an order in which those below each inner node are a run.
@cython.final
cdef class Runs:
    cdef int[::1] taxa, places  # the taxon at each place, and the place of each taxon
    cdef int[::1] starts, ends  # of each inner node

    def __cinit__(self, Shape shape not None, attachments):
        cdef int node
        taxa = np.argsort(attachments, kind="stable")
        self.taxa, self.places = taxa.astype(np.intc), np.argsort(taxa).astype(np.intc)
        n_own = np.bincount(attachments, minlength=shape.n_inner)
        self.ends = n_own.cumsum().astype(np.intc)
        self.starts = (n_own.cumsum() - n_own).astype(np.intc)
        for node in range(shape.n_inner - 1):
            self.starts[shape.parents[node]] = min(self.starts[shape.parents[node]],
                                                   self.starts[node])

    def sides(self):
        """For each inner node, the places at which its taxa start and end."""
        return np.asarray(self.starts), np.asarray(self.ends)

    cdef inline int size(self, int node) noexcept nogil:
        return self.ends[node] - self.starts[node]

    cdef inline bint has(self, int node, int taxon) noexcept nogil:
        return self.starts[node] <= self.places[taxon] < self.ends[node]


@cython.final
cdef class Moves:
    """The edges of a first tree against a second. A "match" is a nearest split of the second."""

    cdef Shape second
    cdef Runs ours, theirs
    cdef int n_taxa
    cdef const int[::1] indices   # the transfer index of each edge
    cdef int[::1] entries         # at each of our places: the taxon's inner node in the second tree
    cdef int[::1] by_size         # the second tree's edges, those with most leaves below first
    cdef int[::1] counts, order   # for `count_overlaps`
    cdef int[::1] matches         # of the current edge; ~node if its lower side matches our upper
    cdef int[::1] moved
    cdef int n_matches, rival
    cdef Py_ssize_t steps

    def __cinit__(self, Shape first not None, Shape second not None, attachments, indices):
        """`attachments` has the inner node of each taxon, in a row for each tree."""
        self.second, self.n_taxa, self.indices = second, first.n_leaves, indices
        self.ours, self.theirs = Runs(first, attachments[0]), Runs(second, attachments[1])
        self.entries = attachments[1][self.ours.taxa]
        sizes = np.subtract(self.theirs.ends, self.theirs.starts)
        self.by_size = np.argsort(-sizes, kind="stable").astype(np.intc)
        self.counts, self.order = np.full((2, second.n_inner), -1, np.intc)
        self.matches, self.moved = np.empty((2, 2 * self.n_taxa), np.intc)

    def blame(self, const int[::1] edges not None):
        """For each taxon, the number of these edges for which it moves; and the number of edges.

        Tied matches share an edge equally. An edge that nothing conflicts with is left out.
        """
        result = np.zeros(self.n_taxa)
        cdef double[::1] blame = result
        cdef int n_edges = 0, edge, n_trivial, n_moved, match, i, j
        cdef double share
        with nogil:
            for j in range(edges.shape[0]):
                edge = edges[j]
                self.visit(edge, NULL)
                if self.rival < 0:
                    continue
                n_edges, n_trivial = n_edges + 1, self.list_smaller_side(edge)
                n_moved = n_trivial - 1
                if 2 * n_trivial == self.n_taxa:  # the other side is as small
                    n_trivial = self.n_taxa
                    for i in range(n_trivial):
                        self.moved[i] = i
                share = 1.0 / (self.n_matches + n_trivial)
                for i in range(n_trivial):
                    blame[self.moved[i]] += share * n_moved
                for match in range(self.n_matches):
                    for i in range(self.list_moved(edge, self.matches[match])):
                        blame[self.moved[i]] += share
        return result, n_edges

    def explain(self, int edge, const double[::1] supports not None,
                const double[::1] blame not None):
        """The best supported edge in conflict, the taxa that move, and whether others would do.

        Of tied matches, it takes that whose taxa have most blame. None if no edge conflicts.
        """
        self.visit(edge, &supports[0])
        if self.rival < 0:
            return None
        cdef int n_trivial = self.list_smaller_side(edge), stays = 0, best = -1, match, i
        cdef double most = NAN, total
        for i in range(n_trivial):
            if blame[self.moved[i]] < blame[self.moved[stays]]:
                stays = i
        if n_trivial:
            self.moved[stays] = self.moved[n_trivial - 1]
            most, taxa = self.sum_blame(n_trivial - 1, blame), np.array(self.moved[:n_trivial - 1])
        for match in range(self.n_matches):
            total = self.sum_blame(self.list_moved(edge, self.matches[match]), blame)
            if not total < most:
                most, best = total, match
        if best >= 0:
            taxa = np.array(self.moved[:self.list_moved(edge, self.matches[best])])
        return self.rival, taxa, self.n_matches + n_trivial > 1

    cdef double sum_blame(self, int n_moved, const double[::1] blame) noexcept nogil:
        cdef double total = 0
        cdef int i
        for i in range(n_moved):
            total += blame[self.moved[i]]
        return total

    cdef int visit(self, int edge, const double* supports) except -1 nogil:
        """Find the edge's non-trivial `matches`, and its `rival`, or -1.

        That is the best supported edge in conflict with it, and of those the nearest.
        """
        cdef int n = self.n_taxa, root = self.second.n_inner - 1, index = self.indices[edge]
        cdef int size = self.ours.size(edge), nearest = n, node, distance, i
        cdef double best_support = -INFINITY, support
        cdef int first = count_overlaps(root + 1, self.second.parents, size,
                                        &self.entries[self.ours.starts[edge]],
                                        &self.counts[0], &self.order[0])
        self.n_matches, self.rival = 0, -1
        for i in range(1, root + 1):  # the clades that share no taxon with ours
            node = self.by_size[i]
            if n - size - self.theirs.size(node) > index:
                break
            if self.counts[node] < 0:
                self.add_match(~node)
        for i in range(first, root + 1):
            node = self.order[i]
            distance = size + self.theirs.size(node) - 2 * self.counts[node]
            if node != root and (distance == index or n - distance == index):
                self.add_match(node if distance == index else ~node)
            if in_conflict(size, self.theirs.size(node), self.counts[node], n):
                support = -INFINITY if supports == NULL else fmax(supports[node], -INFINITY)
                distance = min(distance, n - distance)
                if support > best_support or support == best_support and distance < nearest:
                    self.rival, best_support, nearest = node, support, distance
            self.counts[node] = -1
        self.steps += size + root - first
        if self.steps > STEPS_BETWEEN_SIGNALS:
            self.steps = 0
            check_signals()
        return 0

    cdef inline void add_match(self, int match) noexcept nogil:
        self.matches[self.n_matches] = match
        self.n_matches += 1

    cdef int list_smaller_side(self, int edge) noexcept nogil:
        """If leaving just one of them behind is as good as any match, put them in `moved`."""
        cdef int size = self.ours.size(edge), n_listed = 0, taxon
        if size == self.indices[edge] + 1 and 2 * size < self.n_taxa:
            for n_listed in range(size):
                self.moved[n_listed] = self.ours.taxa[self.ours.starts[edge] + n_listed]
            return size
        if self.n_taxa - size == self.indices[edge] + 1:
            for taxon in range(self.n_taxa):
                self.moved[n_listed] = taxon
                n_listed += not self.ours.has(edge, taxon)
        return n_listed

    cdef int list_moved(self, int edge, int match) noexcept nogil:
        """Put in `moved` the taxa that change sides between an edge and its match."""
        cdef int n_moved = 0, taxon, place
        if match < 0:
            for taxon in range(self.n_taxa):
                self.moved[n_moved] = taxon
                n_moved += self.ours.has(edge, taxon) == self.theirs.has(~match, taxon)
            return n_moved
        for place in range(self.ours.starts[edge], self.ours.ends[edge]):
            taxon = self.moved[n_moved] = self.ours.taxa[place]
            n_moved += not self.theirs.has(match, taxon)
        for place in range(self.theirs.starts[match], self.theirs.ends[match]):
            taxon = self.moved[n_moved] = self.theirs.taxa[place]
            n_moved += not self.ours.has(edge, taxon)
        return n_moved
