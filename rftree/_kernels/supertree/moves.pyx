"""The moves that the search and the sampler share: see moves.pxd."""

cimport cython
from libc.math cimport INFINITY, exp, fabs

from rftree._kernels.common.stream cimport Stream, random_below, random_fraction
from rftree._kernels.supertree.split_weights cimport SplitWeights
from rftree._kernels.supertree.groups cimport CONSTRAINT, GUIDE, SOURCE
from rftree._kernels.supertree.parsimony cimport Parsimony
from rftree._kernels.supertree.placement cimport Placer
from rftree._kernels.supertree.ring cimport join_ends, list_around, list_beyond, swap_ends
from rftree._kernels.supertree.sector cimport Sector
from rftree._kernels.supertree.shapes cimport ShapeScore

import numpy as np

cdef double MOST_SPLITS_FOR_PRIOR = 1  # that a new taxon may give up, for the prior's sake
cdef int SHORTLIST = 3  # places, which is doubled one time in four, again and again
cdef double JITTER = 1e-7  # more than rounding, so that tied places come in a random order
cdef double ROUNDING = 1e-9


@cython.final
cdef class Regrafter:
    def __cinit__(self, Sector sector not None, SplitWeights split_weights not None):
        self.sector, self.placer = sector, Placer(split_weights, sector)
        self.places, self.likely, self.ends, self.stack, self.no_steps = np.zeros(
            (5, 4 * sector.n_tips), np.intc
        )
        self.split_weight, self.gains = 1, np.empty(2 * sector.n_tips)
        self.split_gains = &self.placer.gains[<int>SOURCE, 0]
        self.guide_gains = &self.placer.gains[<int>GUIDE, 0]
        self.steps = &self.no_steps[0]

    def score_prior(self, leaf_sets, int root, double weight):
        """From now on, count the prior. The first two arguments are those of Parsimony."""
        self.parsimony, self.prior_weight = Parsimony(leaf_sets, root, self.sector), weight
        self.steps = &self.parsimony.steps[0]

    def score_shapes(self, betas, weights, bint normalized):
        """From now on, add each source's `weights` times the rest of its log-likelihood."""
        self.shapes = ShapeScore(self.sector, self.placer, betas, weights, normalized)

    cdef int draw_joint(self, Stream* stream) noexcept nogil:
        """A random subtree, whose chance does not depend on where it is attached."""
        cdef int end = random_below(stream, self.sector.ring.shape[0])
        return end if self.sector.ring[end] >= 0 else end ^ 1

    cdef bint prune_smaller(self, int edge) noexcept nogil:
        """Prune the side of an edge that has fewer tips."""
        cdef int n_ends = list_beyond(&self.sector.ring[0], 2 * edge, &self.ends[0], &self.stack[0])
        return self.prune(2 * edge + (n_ends < self.sector.n_tips))

    cdef bint prune(self, int joint) noexcept nogil:
        """Prune this subtree, and score its places. False, doing nothing, if it cannot move."""
        cdef int* ring = &self.sector.ring[0]
        cdef int home, loose
        home, loose = ring[joint], ring[ring[joint]] ^ 1
        if ring[loose] < 0:  # the edge that comes free must not be a leaf's
            home, loose = loose ^ 1, home ^ 1
        if ring[loose] < 0:
            return False
        swap_ends(ring, home, loose)
        self.home, self.loose = home, loose
        self.score_places(joint ^ 1, home)
        if self.parsimony is not None:
            self.parsimony.score(ring, &self.ends[0], self.n_rest, self.n_pruned)
        return True

    cdef void score_places(self, int pruned, int first) noexcept nogil:
        cdef const int* ring = &self.sector.ring[0]
        cdef const double* kept = &self.placer.gains[<int>CONSTRAINT, 0]
        cdef int* ends = &self.ends[0]
        cdef int n_rest = list_around(ring, first, ends, &self.stack[0]), i, count = 0
        cdef int n_pruned = list_beyond(ring, pruned, ends + n_rest, &self.stack[0])
        cdef double most_kept = 0
        self.placer.score(ring, ends, n_rest, n_pruned)
        if self.placer.has_role[<int>CONSTRAINT]:  # a new taxon may start in a forbidden place
            for i in range(1, n_rest):
                most_kept = max(most_kept, kept[ends[i]])
        for i in range(1, n_rest):  # the first edge is listed twice
            self.places[count] = ends[i]
            count += kept[ends[i]] == most_kept
        self.n_rest, self.n_pruned, self.n_places = n_rest, n_pruned, count

    cdef bint is_home(self, int place) noexcept nogil:
        return place // 2 == self.home // 2

    cdef double quick_gain(self, int place) noexcept nogil:
        return self.split_weight * self.split_gains[place] - self.prior_weight * self.steps[place]

    cdef int draw_place(self, Stream* stream, double temperature, double reach) noexcept nogil:
        """By the quick score: see `draw_by_gains`."""
        cdef int i
        for i in range(self.n_places):
            self.gains[i] = self.quick_gain(self.places[i])
        return self.draw_by_gains(stream, temperature, reach)

    cdef bint shortlist(self, Stream* stream, double least_gain) noexcept nogil:
        """Keep only the few places of the best quick score. True if the old place is one of them.

        But for `least_gain`, the list does not depend on which place is the old one.
        """
        cdef int* places = &self.places[0]
        cdef double* gains = &self.gains[0]
        cdef int most = SHORTLIST, count = 0, best, i
        cdef bint has_home = False
        while most < self.n_places and random_below(stream, 4) == 0:
            most *= 2
        for i in range(self.n_places):
            gains[i] = self.quick_gain(places[i]) + JITTER * random_fraction(stream)
        while count < min(most, self.n_places):
            best = count
            for i in range(count + 1, self.n_places):
                if gains[i] > gains[best]:
                    best = i
            if count and gains[best] < least_gain:
                break
            places[count], places[best], gains[best] = places[best], places[count], gains[count]
            has_home |= self.is_home(places[count])
            count += 1
        self.n_places = count
        return has_home

    cdef int draw_by_full_score(self, Stream* stream, double temperature,
                                double reach) except -1 nogil:
        """As `draw_place`, but it tries every place to see Z. So `shortlist` them first."""
        cdef double shape_gain
        cdef int i
        for i in range(self.n_places):
            self.graft(self.places[i], &shape_gain)
            swap_ends(&self.sector.ring[0], self.displaced, self.loose)  # pruned again
            self.gains[i] = self.quick_gain(self.places[i]) + shape_gain
        return self.draw_by_gains(stream, temperature, reach)

    cdef int draw_by_gains(self, Stream* stream, double temperature, double reach) noexcept nogil:
        """A place, in proportion to exp(gain / temperature), or at 0 one of the best.

        Places that lie more than `reach` temperatures below the best are left out.
        """
        cdef const int* places = &self.places[0]
        cdef double* gains = &self.gains[0]
        cdef int* likely = &self.likely[0]
        cdef double top = -INFINITY, total = 0, least
        cdef int i, count = 0
        for i in range(self.n_places):
            top = max(top, gains[i])
        least = top - reach * temperature - ROUNDING * (1 + fabs(top))
        for i in range(self.n_places):
            likely[count], gains[count] = places[i], gains[i]
            count += gains[count] >= least
        self.n_likely = count
        if temperature == 0 or count == 1:
            return likely[random_below(stream, count)]
        for i in range(count):
            total += exp((gains[i] - top) / temperature)
            gains[i] = total
        total *= random_fraction(stream)
        i = 0
        while i < count - 1 and gains[i] <= total:
            i += 1
        return likely[i]

    cdef int graft(self, int place, double* shape_gain) except -1 nogil:
        """Put the pruned subtree on an edge, and say what the shape score gains by it."""
        cdef int* ring = &self.sector.ring[0]
        self.is_proposed = self.shapes is not None and self.shapes.want_changed(
            &self.ends[0], self.n_rest, place
        )
        self.displaced = place if ring[place] >= 0 else place ^ 1
        swap_ends(ring, self.displaced, self.loose)  # the free edge was a loop
        shape_gain[0] = 0
        if self.is_proposed:
            self.shapes.propose(shape_gain)
            self.shapes.largest_change = max(self.shapes.largest_change, fabs(shape_gain[0]))
        return 0

    cdef void keep(self) noexcept nogil:
        if self.is_proposed:
            self.shapes.accept()

    cdef void undo(self) noexcept nogil:
        swap_ends(&self.sector.ring[0], self.displaced, self.loose)
        swap_ends(&self.sector.ring[0], self.home, self.loose)

    cdef void start_tree(self, const int* taxa) noexcept nogil:
        """Start a tree from three taxa."""
        cdef int i
        for i in range(3):
            self.reveal(taxa[i])
        join_ends(&self.sector.ring[0], 2 * taxa[0] + 1, 2 * taxa[1] + 1, 2 * taxa[2] + 1)
        self.finish_new_taxon(taxa[0])

    cdef void resume_tree(self, int placed_taxon) noexcept nogil:
        """Go on with a tree that has begun."""
        cdef int* ends = &self.ends[0]
        cdef int n_ends = list_around(&self.sector.ring[0], 2 * placed_taxon, ends, &self.stack[0])
        if self.parsimony is not None:
            ends[n_ends] = 2 * placed_taxon  # any subtree will do: only the states are wanted
            self.parsimony.score(&self.sector.ring[0], ends, n_ends, 0)

    cdef void score_new_taxon(self, int taxon, int n_placed, int placed_taxon) noexcept nogil:
        """As if a new taxon had been pruned from beside another. Poor places are left out."""
        cdef double least = -INFINITY
        cdef int i, count = 0
        self.reveal(taxon)
        self.loose = 2 * (self.sector.n_tips + n_placed - 3)
        join_ends(&self.sector.ring[0], 2 * taxon + 1, self.loose, self.loose + 1)
        self.score_places(2 * taxon, 2 * placed_taxon)
        if self.parsimony is not None:
            for i in range(self.n_places):
                least = max(least, self.split_gains[self.places[i]] - MOST_SPLITS_FOR_PRIOR)
            for i in range(self.n_places):
                self.places[count] = self.places[i]
                count += self.split_gains[self.places[i]] >= least
            self.n_places = count
            self.parsimony.score_taxon(taxon, &self.places[0], count)

    cdef void finish_new_taxon(self, int taxon) noexcept nogil:
        if self.parsimony is not None:
            self.parsimony.follow_taxon(&self.sector.ring[0], taxon)

    cdef void reveal(self, int taxon) noexcept nogil:
        self.placer.split_weights.reveal(taxon)
        self.placer.hashes[taxon] = self.placer.split_weights.keys[taxon]
