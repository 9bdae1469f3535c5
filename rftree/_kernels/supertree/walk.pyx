"""The search's walk through the trees of one sector: docs/method/supertrees.md."""

cimport cython
from libc.math cimport INFINITY, fabs, log
from libc.stdint cimport uint64_t

from rftree._kernels.common.stream cimport Stream, open_stream, random_below, random_fraction
from rftree._kernels.supertree.moves cimport Regrafter

import numpy as np

cdef double COLDEST_PROPOSAL = 0.3  # so that the likelihood is shown moves that lose a split
cdef double REACH = 12  # temperatures below the best place, beyond which none is drawn
cdef double ROUNDING = 1e-9
cdef int FIRST_PROBES = 8, PROBE_RARITY = 16  # moves that measure how much the shape score varies
cdef double SAFETY = 1.5  # a move may change that score by so many times the most yet seen
cdef double NARROW_MARGIN = 6  # in splits: within it, the quick score and the probes do well enough


cdef struct Change:  # since the walk began
    double fit  # the sources' part of the score
    double score


@cython.final
cdef class Walk:
    """Temperatures are on the scale of the score, so give the typical split a weight of 1."""

    cdef Regrafter moves
    cdef Stream stream
    cdef int[::1] best_ring, likely
    cdef Change now, best
    cdef double least_fit
    cdef int n_placed, n_tried

    # A subtree that stays where it is, with no other place in reach, is not tried again until the
    # tree changes or more places come in reach. Either of those starts a new epoch.
    cdef int epoch
    cdef int[::1] stayed_in     # by a subtree's joint: the last epoch in which it stayed
    cdef double temperature, margin

    def __cinit__(self, Regrafter moves not None, uint64_t seed, double least_fit=-INFINITY):
        """No tree counts as the best unless the sources' part has gained `least_fit`."""
        self.moves, self.stream, self.least_fit = moves, open_stream(seed, 0), least_fit
        self.best_ring = np.array(moves.sector.ring)
        self.likely = np.empty(2 * moves.sector.n_tips, np.intc)
        self.stayed_in = np.full(moves.sector.ring.shape[0], -1, np.intc)

    @property
    def n_tips(self):
        return self.moves.sector.n_tips

    @property
    def fit(self):
        return self.now.fit

    @property
    def score(self):
        return self.now.score

    def supertree(self):
        return self.moves.sector.supertree()

    def add_taxa(self, const int[::1] order not None, int start, int stop):
        """Add order[start:stop] to a tree of the taxa before them, each at its best place."""
        cdef int taxon
        cdef double shape_gain
        with nogil:
            if not start:
                self.moves.start_tree(&order[0])
            elif not self.n_placed:
                self.moves.resume_tree(order[0])
            self.n_placed = max(start, 3)
            while self.n_placed < stop:
                taxon = order[self.n_placed]
                self.moves.score_new_taxon(taxon, self.n_placed, order[0])
                self.moves.graft(self.draw_place(0), &shape_gain)
                self.moves.finish_new_taxon(taxon)
                self.n_placed += 1

    def run(self, int n_moves, double temperature):
        """Each move regrafts a random subtree, in proportion to exp(score / temperature)."""
        cdef int joint
        with nogil:
            if temperature > self.temperature:
                self.epoch += 1
            self.temperature = temperature
            for _ in range(n_moves):
                joint = self.prune_any()
                if joint >= 0 and not self.regraft(temperature):
                    self.stayed_in[joint] = self.epoch

    def scan(self, const int[::1] edges not None):
        """Move the smaller side of each edge to its best place: the cheap half of the moves."""
        cdef int i
        with nogil:
            for i in range(edges.shape[0]):
                if self.moves.prune_smaller(edges[i]):
                    self.regraft(0)

    def finish(self):
        """End at the best tree seen, or at this one if it is as good."""
        if self.now.score < self.best.score - ROUNDING or not self.is_allowed():
            self.now = self.best
            self.moves.sector.ring[:] = self.best_ring
            self.epoch += 1

    def move_among_ties(self, int n_moves, double least_fit, double most_fit):
        """Move among trees that tie in splits and in the prior, as near the guides as can be.

        The shape score may change only between these bounds.
        """
        cdef double shape_gain, top
        cdef int i, joint, place, count
        with nogil:
            for _ in range(n_moves):
                joint = self.prune_any()
                if joint < 0:
                    continue
                top, count = 0, 0
                for i in range(self.moves.n_places):
                    place = self.moves.places[i]
                    if self.moves.steps[place] or fabs(self.moves.split_gains[place]) > ROUNDING:
                        continue
                    if self.moves.guide_gains[place] > top:
                        top, count = self.moves.guide_gains[place], 0
                    self.likely[count] = place
                    count += self.moves.guide_gains[place] == top
                place = self.likely[random_below(&self.stream, count)]
                self.moves.graft(place, &shape_gain)
                if self.moves.is_home(place):
                    self.moves.undo()
                    if count == 1:
                        self.stayed_in[joint] = self.epoch
                elif least_fit - ROUNDING <= self.now.fit + shape_gain <= most_fit + ROUNDING:
                    self.keep(shape_gain, 0)
                else:
                    self.moves.undo()

    cdef inline bint is_allowed(self) noexcept nogil:
        return self.now.fit >= self.least_fit - ROUNDING

    cdef int prune_any(self) noexcept nogil:
        """The joint of a random subtree, which is now pruned; or -1 if it is known to stay."""
        cdef int joint = self.moves.draw_joint(&self.stream)
        if self.stayed_in[joint] == self.epoch:
            return -1
        if self.moves.prune(joint):
            return joint
        self.stayed_in[joint] = self.epoch
        return -1

    cdef int regraft(self, double temperature) except -1 nogil:
        """Finish a move. Returns 0 if the subtree had no place in reach but its old one."""
        cdef double fit_gain, prior_gain
        cdef int place = self.propose(temperature)
        self.moves.graft(place, &fit_gain)
        if self.moves.is_home(place):
            self.moves.undo()  # so that every end keeps its number
            return self.moves.n_likely > 1
        fit_gain += self.moves.split_gains[place]
        prior_gain = -self.moves.prior_weight * self.moves.steps[place]
        if self.moves.shapes is None or self.accepts(fit_gain + prior_gain, temperature):
            self.keep(fit_gain, prior_gain)
        else:
            self.moves.undo()
        if self.now.score > self.best.score + ROUNDING and self.is_allowed():
            self.best = self.now
            self.best_ring[:] = self.moves.sector.ring
        return 1

    cdef int propose(self, double temperature) except -1 nogil:
        """A place for the pruned subtree. With a shape score, Metropolis's rule then decides.

        Where the sources are few, Z is worth a split or two, and the quick score proposes well
        enough. Where they are many, Z can outweigh dozens, so the best few places are scored in
        full: those that lose less than a `margin` that Z could make up.
        """
        if self.moves.shapes is None or temperature == INFINITY:
            return self.draw_place(temperature)
        self.n_tried += 1
        if SAFETY * self.moves.shapes.largest_change > self.margin:
            self.margin = SAFETY * self.moves.shapes.largest_change
            self.epoch += 1
        if self.n_tried <= FIRST_PROBES:
            self.moves.shortlist(&self.stream, -INFINITY)
        elif self.margin > NARROW_MARGIN:
            self.moves.shortlist(&self.stream, -self.margin)
        elif random_below(&self.stream, PROBE_RARITY) == 0:
            self.moves.shortlist(&self.stream, -INFINITY)
        else:
            return self.draw_place(max(temperature, COLDEST_PROPOSAL))
        return self.moves.draw_by_full_score(&self.stream, temperature, REACH)

    cdef inline bint accepts(self, double gain, double temperature) noexcept nogil:
        return gain >= -ROUNDING or gain >= temperature * log(1 - random_fraction(&self.stream))

    cdef inline void keep(self, double fit_gain, double prior_gain) noexcept nogil:
        self.moves.keep()
        self.epoch += 1
        self.now.fit += fit_gain
        self.now.score += fit_gain + prior_gain

    cdef inline int draw_place(self, double temperature) noexcept nogil:
        return self.moves.draw_place(&self.stream, temperature, REACH)
