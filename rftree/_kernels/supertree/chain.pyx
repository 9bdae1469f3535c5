"""A Markov chain on supertrees and beta, with Metropolis coupling: docs/method/posterior.md."""

cimport cython
from libc.math cimport INFINITY, exp, fabs, log
from libc.stdint cimport int64_t, uint64_t

from rftree._kernels.common.stream cimport (
    Stream,
    open_stream,
    random_below,
    random_fraction,
    scramble,
)
from rftree._kernels.supertree.moves cimport Regrafter
from rftree._kernels.supertree.ring cimport join_ends, left_of, list_around, list_beyond, right_of

import numpy as np

cdef double REACH = 50  # exp(-50) is lost to rounding in a sum that holds a 1
cdef int SWAPS_PER_SWEEP = 4
cdef int SCALES_PER_SWEEP = 2  # after just one, the log-likelihood has an autocorrelation of 1/3
cdef int FULL_SCORE_RARITY = 8  # one move in so many scores its best few places with Z
cdef int LEAST_JUMPS_PER_SWEEP = 16, MOVES_PER_JUMP = 8
cdef double MOST_SHIFT = 0.1  # of the scale, in a jump
cdef int LARGE_RARITY = 8, IDLE_RARITY = 16  # one in so many of such subtrees is pruned
cdef int IDLE_STAYS = 16  # a subtree is idle if it was tried so often, and never moved
cdef int HAS_MOVED = -1


@cython.final
cdef class Jumps:
    """Pairs of ways to resolve a part of a tree. A tree that has one way can jump to the other.

    A way is a list of nodes, each a clade and its two children, in trees rooted at taxon 0. A clade
    is an index into `hashes`, which increase. Jump j has the rows of `nodes` from `first[j]` up to
    `first[j + 1]`, with one way in each column. A clade that heads a node in both is in one row.
    """

    cdef const uint64_t[::1] hashes
    cdef const int[::1] first
    cdef const int[:, :, ::1] nodes
    cdef int[::1] end_of            # each clade in the tree at hand, or -1
    cdef uint64_t[::1] own_hashes   # of the tree at hand, by end
    cdef int[::1] ends, stack

    def __cinit__(self, int n_tips, hashes not None, first not None, nodes not None):
        self.hashes, self.first, self.nodes = hashes, first, nodes
        self.end_of = np.empty(len(hashes), np.intc)
        self.own_hashes = np.empty(4 * n_tips, np.uint64)
        self.ends, self.stack = np.empty((2, 4 * n_tips), np.intc)

    cdef void find_clades(self, const int* ring) noexcept nogil:
        cdef int n_ends = hash_clades(ring, &self.ends[0], &self.stack[0], &self.own_hashes[0])
        cdef int i, low, high, middle
        self.end_of[:] = -1
        for i in range(n_ends):
            low, high = 0, self.hashes.shape[0] - 1
            while low < high:
                middle = (low + high) // 2
                if self.hashes[middle] < self.own_hashes[self.ends[i]]:
                    low = middle + 1
                else:
                    high = middle
            if self.hashes[low] == self.own_hashes[self.ends[i]]:
                self.end_of[low] = self.ends[i]

    cdef bint has_way(self, int jump, int way) noexcept nogil:
        cdef int row, k
        for row in range(self.first[jump], self.first[jump + 1]):
            for k in range(3):
                if self.end_of[self.nodes[row, way, k]] < 0:
                    return False
        return True

    cdef void leave_way(self, int jump, int way, int* ring) noexcept nogil:
        """Change the tree to the other way. The new clades take the edges of the old."""
        cdef const int* node
        cdef int row, end
        for row in range(self.first[jump], self.first[jump + 1]):
            end = self.end_of[self.nodes[row, way, 0]]
            self.end_of[self.nodes[row, way, 0]] = -1
            self.end_of[self.nodes[row, 1 - way, 0]] = end
        for row in range(self.first[jump], self.first[jump + 1]):
            node = &self.nodes[row, 1 - way, 0]
            end = self.end_of[node[0]]
            join_ends(ring, end, self.end_of[node[1]] ^ 1, self.end_of[node[2]] ^ 1)


@cython.final
cdef class Chain:
    """It draws trees in proportion to exp(score / temperature), where the score is

        -scale * distance + the shape score - prior_weight * steps

    and each source's beta is `scale` times the one that `moves` came with.
    """

    cdef Regrafter moves        # on the whole tree
    cdef Stream stream
    cdef double temperature
    cdef double distance        # falls by what the splits gain
    cdef double steps           # the prior's parsimony steps
    cdef double mean_scale      # of its exponential prior, or 0 if the scale is fixed
    cdef double[::1] first_betas, betas
    cdef Chain hotter           # the next of the heated chains, or None
    cdef bint is_turn           # to offer a swap to that
    cdef Jumps jumps            # or None

    cdef int[::1] stays         # by a subtree's hash: how often it stayed put, or HAS_MOVED
    cdef bint has_stays, is_learning

    cdef int sweep_length, n_moves
    cdef readonly int n_sweeps
    cdef int[:, ::1] rings
    cdef double[:, ::1] values

    def __cinit__(self, Regrafter moves not None, uint64_t seed, *, double temperature,
                  double scale, double distance, double steps, Chain hotter):
        self.moves, self.stream, self.hotter = moves, open_stream(seed, 0), hotter
        self.temperature, self.distance, self.steps = temperature, distance, steps
        if moves.shapes is not None:
            self.first_betas, self.betas = np.tile(moves.shapes.betas, (2, 1))
            moves.shapes.betas = self.betas
        with nogil:
            self.set_scale(scale)
            self.rescore()

    def free_scale(self, double mean):
        """From now on, draw the scale after each sweep, under an exponential prior."""
        self.mean_scale = mean

    def allow_jumps(self, Jumps jumps not None):
        """From now on, try some of these after each sweep."""
        self.jumps = jumps

    def skip_idle_subtrees(self, int[::1] stays not None, bint is_learning):
        """Fill this table, which starts as zeros, or else seldom prune what never moved in it."""
        self.stays, self.has_stays, self.is_learning = stays, True, is_learning

    def record(self, int sweep_length, int[:, ::1] rings not None, double[:, ::1] values not None):
        """Each sweep fills a row of both: its ring; the sources' score, the steps and the scale."""
        self.sweep_length, self.rings, self.values = sweep_length, rings, values

    def run(self, Py_ssize_t n_moves):
        """Stops early once the rows are full. How a run is cut into calls changes nothing."""
        with nogil:
            while n_moves and self.n_sweeps < self.rings.shape[0]:
                self.move()
                n_moves -= 1
                self.n_moves += 1
                if self.n_moves % (self.sweep_length // SWAPS_PER_SWEEP) == 0:
                    self.offer_swaps(self.is_turn)
                    self.is_turn = not self.is_turn
                if self.n_moves == self.sweep_length:
                    if self.jumps is not None:
                        self.try_jumps()
                    self.end_sweep()

    cdef int move(self) except -1 nogil:
        """One SPR move of this chain, and one of each that is hotter."""
        cdef int joint = self.moves.draw_joint(&self.stream), place, slot
        if random_below(&self.stream, self.rarity(joint, &slot)) == 0 and self.moves.prune(joint):
            place = self.regraft()
            if self.is_learning and self.stays[slot] != HAS_MOVED:
                self.stays[slot] = self.stays[slot] + 1 if self.moves.is_home(place) else HAS_MOVED
        return 0 if self.hotter is None else self.hotter.move()

    cdef int regraft(self) except -1 nogil:
        """Returns the place that was proposed. Either kind of move keeps the distribution.

        Most draw among all places by the quick score. That would be a Gibbs step without the shape
        score, so its gain alone accepts them. The others are Gibbs steps by the full score among
        the best few places. Only they can reach a place that loses many splits and wins by Z.
        """
        cdef double shape_gain
        cdef int place = self.moves.home
        cdef bint is_gibbs = (
            self.moves.shapes is not None and random_below(&self.stream, FULL_SCORE_RARITY) == 0
        )
        if not is_gibbs:
            place = self.moves.draw_place(&self.stream, self.temperature, REACH)
        elif self.moves.shortlist(&self.stream, -INFINITY):  # or else no move could come back
            place = self.moves.draw_by_full_score(&self.stream, self.temperature, REACH)
        self.moves.graft(place, &shape_gain)
        if is_gibbs or shape_gain >= 0 or shape_gain >= self.temperature * self.log_uniform():
            self.moves.keep()
            self.distance -= self.moves.split_gains[place]
            self.steps += self.moves.steps[place]
        else:
            self.moves.undo()
        return place

    cdef int rarity(self, int joint, int* slot) noexcept nogil:
        """A subtree is pruned one time in so many that it is drawn.

        That depends only on its taxa, so a move and its reverse are tried equally often.
        """
        cdef const int* ring = &self.moves.sector.ring[0]
        cdef int* ends = &self.moves.ends[0]
        cdef int n_ends = list_beyond(ring, joint ^ 1, ends, &self.moves.stack[0]), i
        cdef uint64_t hash = 0
        if not self.has_stays:  # the subtrees that have most of the taxa cost most
            return LARGE_RARITY if n_ends > self.moves.sector.n_tips else 1
        for i in range(n_ends):
            if ring[ends[i]] < 0:
                hash ^= scramble(ends[i] + 1)
        slot[0] = hash % <uint64_t>self.stays.shape[0]
        return IDLE_RARITY if self.stays[slot[0]] >= IDLE_STAYS and not self.is_learning else 1

    cdef int try_jumps(self) except -1 nogil:
        """Each direction of each jump is as likely to be drawn, so Metropolis's rule is exact.

        A free scale takes a random step too, as with many sources each peak has its own beta.
        """
        cdef int* ring = &self.moves.sector.ring[0]
        cdef int n_ways = 2 * (self.jumps.first.shape[0] - 1), jump, way
        cdef int most = max(LEAST_JUMPS_PER_SWEEP, self.sweep_length // MOVES_PER_JUMP)
        cdef double splits = self.weigh_tree(), density = self.log_density()
        cdef double distance, steps, scale, shift, new_splits, new_density
        self.jumps.find_clades(ring)
        for _ in range(min(n_ways, most)):
            way = random_below(&self.stream, n_ways)
            jump, way = way // 2, way % 2
            if not self.jumps.has_way(jump, way):
                continue
            distance, steps, scale = self.distance, self.steps, self.moves.split_weight
            self.jumps.leave_way(jump, way, ring)
            new_splits = self.weigh_tree()
            self.distance -= new_splits - splits
            shift = MOST_SHIFT * (2 * random_fraction(&self.stream) - 1) ** 5  # mostly far less
            if self.mean_scale:
                self.set_scale(fabs(scale + shift))
            self.rescore()
            new_density = self.log_density()
            if new_density - density >= self.log_uniform():
                splits, density = new_splits, new_density
            else:
                self.jumps.leave_way(jump, 1 - way, ring)
                self.distance, self.steps = distance, steps
                self.set_scale(scale)
        return self.rescore()

    cdef double weigh_tree(self) noexcept nogil:
        """Count `steps` afresh, and return the weight of the sources' splits in the tree."""
        cdef const int* ring = &self.moves.sector.ring[0]
        cdef int* ends = &self.moves.ends[0]
        cdef int n_ends = list_around(ring, 0, ends, &self.moves.stack[0])
        if self.moves.parsimony is not None:
            self.steps = self.moves.parsimony.length(ring, ends, n_ends)
        return self.moves.placer.weigh_splits(ring, ends, n_ends)

    cdef int end_sweep(self) except -1 nogil:
        if self.mean_scale:
            for _ in range(SCALES_PER_SWEEP):
                self.draw_scale()
        self.rings[self.n_sweeps, :] = self.moves.sector.ring
        self.values[self.n_sweeps, 0] = self.fit()
        self.values[self.n_sweeps, 1] = self.steps
        self.values[self.n_sweeps, 2] = self.moves.split_weight
        self.n_moves = 0
        self.n_sweeps += 1
        return 0

    cdef int draw_scale(self) except -1 nogil:
        """A slice sampler (Neal 2003) on exp(-scale / mean), whose prior is uniform on (0, 1]."""
        cdef double now = exp(-self.moves.split_weight / self.mean_scale), low = 0, high = 1
        cdef double level = self.fit() + self.temperature * self.log_uniform(), drawn
        while True:
            drawn = high - (high - low) * random_fraction(&self.stream)
            self.set_scale(-self.mean_scale * log(drawn))
            self.rescore()
            if self.fit() >= level or drawn == now:  # rounding could prevent the first
                return 0
            if drawn < now:
                low = drawn
            else:
                high = drawn

    cdef int offer_swaps(self, bint is_turn) except -1 nogil:
        """Every other pair of neighbouring chains may exchange trees, by Metropolis's rule."""
        cdef double before
        if self.hotter is None:
            return 0
        if is_turn:
            before = self.log_density() + self.hotter.log_density()
            self.swap()
            if self.log_density() + self.hotter.log_density() - before < self.log_uniform():
                self.swap()
        return self.hotter.offer_swaps(not is_turn)

    cdef int swap(self) except -1 nogil:
        cdef int* own = &self.moves.sector.ring[0]
        cdef int* other = &self.hotter.moves.sector.ring[0]
        cdef int end
        for end in range(self.moves.sector.ring.shape[0]):
            own[end], other[end] = other[end], own[end]
        self.distance, self.hotter.distance = self.hotter.distance, self.distance
        self.steps, self.hotter.steps = self.hotter.steps, self.steps
        if self.moves.split_weight != self.hotter.moves.split_weight:
            self.rescore()
            self.hotter.rescore()
        elif self.moves.shapes is not None:
            self.moves.shapes.exchange(self.hotter.moves.shapes)
        return 0

    cdef double log_density(self) noexcept nogil:
        cdef double prior = -self.moves.split_weight / self.mean_scale if self.mean_scale else 0
        return prior + (self.fit() - self.moves.prior_weight * self.steps) / self.temperature

    cdef void set_scale(self, double scale) noexcept nogil:
        cdef int source
        self.moves.split_weight = scale
        if self.moves.shapes is not None:
            for source in range(self.betas.shape[0]):
                self.betas[source] = scale * self.first_betas[source]

    cdef int rescore(self) except -1 nogil:
        """After any change to the scale or the tree, but for an SPR move."""
        return 0 if self.moves.shapes is None else self.moves.shapes.rescore()

    cdef double fit(self) noexcept nogil:
        """The sources' part of the score."""
        cdef double shapes = 0 if self.moves.shapes is None else self.moves.shapes.total()
        return shapes - self.moves.split_weight * self.distance

    cdef inline double log_uniform(self) noexcept nogil:
        return log(1 - random_fraction(&self.stream))


cdef int hash_clades(const int* ring, int* ends, int* stack, uint64_t* hashes) noexcept nogil:
    """List the tree as rooted at taxon 0, hash each clade by its end, and return their number."""
    cdef int n_ends = list_beyond(ring, 1, ends, stack), i, end
    for i in range(n_ends - 1, -1, -1):
        end = ends[i]
        if ring[end] < 0:
            hashes[end] = scramble(end + 1)
        else:
            hashes[end] = hashes[left_of(ring, end)] ^ hashes[right_of(ring, end)]
    return n_ends


def hash_splits(const int[:, ::1] rings not None):
    """For each ring, a row with a hash of each inner edge's split. None is negative."""
    cdef int n_taxa = (rings.shape[1] + 6) // 4, i
    result = np.empty((rings.shape[0], n_taxa - 3), np.int64)
    cdef int64_t[:, ::1] splits = result
    cdef uint64_t[::1] hashes = np.empty(rings.shape[1], np.uint64)
    cdef int[::1] ends, stack
    ends, stack = np.empty((2, rings.shape[1]), np.intc)
    cdef Py_ssize_t row
    with nogil:
        for row in range(rings.shape[0]):
            for i in range(1, hash_clades(&rings[row, 0], &ends[0], &stack[0], &hashes[0])):
                if rings[row, ends[i]] >= 0:
                    splits[row, ends[i] // 2 - n_taxa] = hashes[ends[i]] >> 1
    return result


def hash_nodes(const int[::1] ring not None):
    """For Jumps: the hash of each clade, parents first, with those of its children in order."""
    cdef uint64_t[::1] hashes = np.empty(ring.shape[0], np.uint64)
    cdef int[::1] ends, stack
    ends, stack = np.empty((2, ring.shape[0]), np.intc)
    cdef int i
    nodes = {}
    for i in range(hash_clades(&ring[0], &ends[0], &stack[0], &hashes[0])):
        if ring[ends[i]] >= 0:
            left, right = hashes[left_of(&ring[0], ends[i])], hashes[right_of(&ring[0], ends[i])]
            nodes[hashes[ends[i]]] = min(left, right), max(left, right)
    return nodes
