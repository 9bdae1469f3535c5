"""Compare one gene tree after another with each edge of a reference tree: docs/method/edges.md.

Both trees are pruned to the leaves that they share, and rooted at the last of these, which is then
dropped. So every split is a clade. A gene of k leaves takes time k log n at most.

A leaf's "place" is its number in an order of all the reference's leaves in which the clades are
runs. Its "rank" is its number among the shared leaves alone.
"""

cimport cython
from cpython.mem cimport PyMem_Free
from libc.limits cimport INT_MIN
from libc.stdint cimport int64_t
from libc.stdlib cimport qsort

from rftree._kernels.edges.clades cimport (
    Clades,
    Span,
    allocate,
    file_clades,
    find_clade,
    find_spans,
    joined,
)
from rftree._kernels.splits.ancestors cimport Ancestors, common_ancestor
from rftree._kernels.tree.shape cimport Shape
from rftree._kernels.tree.topology cimport hang_from, is_leaf

import numpy as np


cpdef enum Verdict:  # of a gene, on the edge above a node of the restricted reference
    TRIVIAL
    AGREES
    CONFLICTS
    UNRESOLVED       # the edge fits inside one of the gene's polytomies


cpdef enum Column:   # of the table that `tally` adds to
    DECISIVE
    AGREE
    CONFLICT
    NEAR_SWAP        # of the branches A, B | C, D in the leaves' order, the gene joins B and C
    FAR_SWAP         # it joins A and C


# The largest clades of the gene that lie inside a clade of the reference.
cdef struct Pieces:
    int64_t count
    int64_t parents_sum
    int highest_parent


# A node of the restricted reference that may get more children.
cdef struct OpenNode:
    int origin
    int depth
    int first_child  # its place in `waiting`


@cython.final
cdef class Overlay:
    # The reference. Its leaves are numbered by place: sorted by their inner nodes.
    cdef Shape shape
    cdef int[::1] attachments     # of each place
    cdef Ancestors ancestors      # among its inner nodes

    # The current gene.
    cdef int n_shared
    cdef int[::1] places          # of the shared leaves, in increasing order: by rank
    cdef int[::1] rank_of         # of each place; -1 between genes
    cdef int[::1] gene_ranks      # of each leaf of `gene`: its rank in `restricted`
    cdef int[::1] own_ranks       # of each leaf of `restricted`: its rank in `gene`
    cdef Clades gene

    # The restricted reference, node by node.
    cdef int n_nodes
    cdef int[::1] parents
    cdef int[::1] origins         # the inner node of the reference; -1 for a leaf
    cdef int[::1] first_children
    cdef int[::1] verdicts
    cdef int[::1] hosts           # of an unresolved edge: the gene's polytomy that could hold it
    cdef Span* spans              # in the gene's ranks
    cdef Pieces* pieces
    cdef int[::1] node_of         # of each inner node of the reference that is an origin
    cdef int[::1] leaf_nodes      # of each rank
    cdef int[::1] holders         # of each node of the gene: the least clade here that holds it

    cdef int[::1] waiting         # while a tree is built, the nodes that have no parent yet
    cdef int n_waiting
    cdef OpenNode* open_nodes
    cdef Span* gene_spans         # in the ranks of `restricted`
    cdef int[:, ::1] gene_storage, raw_storage

    def __cinit__(self, Shape shape not None):
        cdef int n = shape.n_leaves
        parents, _, attachments = shape.arrays()
        self.shape, self.attachments = shape, np.sort(attachments)
        self.ancestors = Ancestors(parents)

        self.rank_of = np.full(n, -1, np.intc)
        (self.places, self.gene_ranks, self.own_ranks, self.node_of, self.leaf_nodes,
         self.waiting) = np.empty((6, n), np.intc)
        (self.parents, self.origins, self.first_children, self.verdicts, self.hosts,
         self.holders) = np.empty((6, 2 * n), np.intc)
        self.gene_storage, self.raw_storage = np.empty((2, 3, 2 * n), np.intc)
        self.gene.parents = &self.gene_storage[0, 0]
        self.gene.by_low, self.gene.by_high = &self.gene_storage[1, 0], &self.gene_storage[2, 0]
        self.gene.spans = <Span*>allocate(2 * n * sizeof(Span))
        self.gene_spans = <Span*>allocate(2 * n * sizeof(Span))
        self.spans = <Span*>allocate(2 * n * sizeof(Span))
        self.pieces = <Pieces*>allocate(2 * n * sizeof(Pieces))
        self.open_nodes = <OpenNode*>allocate(n * sizeof(OpenNode))

    def __dealloc__(self):
        PyMem_Free(self.gene.spans)
        PyMem_Free(self.gene_spans)
        PyMem_Free(self.spans)
        PyMem_Free(self.pieces)
        PyMem_Free(self.open_nodes)

    def lay(self, const int[::1] parents not None, const int[::1] leaf_places not None,
            int root_place):
        """Take a gene, by a Tree's parents, and return the number of leaves that it shares.

        `leaf_places` has -1 for a leaf that the reference lacks, and no place may come twice.
        `root_place` is that of the leaf that stands for the root, or -1 if there is none.
        """
        cdef int n = parents.shape[0], node, leaf = 0
        if self.raw_storage.shape[1] < 2 * n + 2:
            self.raw_storage = np.empty((3, 2 * n + 2), np.intc)
        cdef int* turned = &self.raw_storage[0, 0]
        cdef int* places = turned + n + 1
        self.n_shared = self.n_nodes = self.gene.n_nodes = 0
        for node in range(n):
            turned[node], places[node] = parents[node], -1
            if is_leaf(&parents[0], node):
                places[node] = leaf_places[leaf]
                leaf += 1
        if root_place >= 0:
            turned[n], places[n] = n - 1, root_place
            n += 1
        with nogil:
            self.rank_shared(n, places)
            if self.n_shared >= 4:
                self.restrict_reference()
                self.restrict_gene(n, turned, places)
                self.judge_edges()
            for leaf in range(self.n_shared):
                self.rank_of[self.places[leaf]] = -1
        return self.n_shared

    cdef void rank_shared(self, int n, const int* places) noexcept nogil:
        cdef int node, place, k = 0
        for node in range(n):
            if places[node] >= 0:
                self.places[k], self.rank_of[places[node]] = places[node], 0
                k += 1
        self.n_shared = k
        if k < self.shape.n_leaves // 32:
            qsort(&self.places[0], k, sizeof(int), compare_ints)
        else:  # a scan is quicker
            k = 0
            for place in range(self.shape.n_leaves):
                self.places[k] = place
                k += self.rank_of[place] + 1
        for k in range(self.n_shared):
            self.rank_of[self.places[k]] = k

    cdef inline int ancestor(self, int u, int v) noexcept nogil:
        """The lowest common ancestor of the inner nodes u <= v."""
        return common_ancestor(self.ancestors, u, v)

    cdef inline int meeting(self, int low, int high) noexcept nogil:
        """The inner node at which the paths from two ranks to the last shared leaf meet."""
        cdef int u = self.attachments[self.places[low]], v = self.attachments[self.places[high]]
        cdef int last = self.attachments[self.places[self.n_shared - 1]]
        cdef int both = self.ancestor(u, v)
        return both if both <= last else self.ancestor(v, last)

    cdef inline int add_node(self, int* parents, int node, int n_children) noexcept nogil:
        """Make `node` the parent of the last waiting nodes. Returns the next node's number."""
        for _ in range(n_children):
            self.n_waiting -= 1
            parents[self.waiting[self.n_waiting]] = node
        parents[node], self.waiting[self.n_waiting] = -1, node
        self.n_waiting += 1
        return node + 1

    cdef void restrict_reference(self) noexcept nogil:
        """Its inner nodes are the meetings of neighbouring ranks, nested by their depths."""
        cdef int last = self.attachments[self.places[self.n_shared - 1]]
        cdef int rank, node = 0, n_open = 0, origin = -1, depth
        # Where the path from the current leaf to `last` turns downwards.
        cdef int turn = self.ancestor(self.attachments[self.places[0]], last)
        cdef const int* depths = self.ancestors.depths
        cdef OpenNode* top
        self.n_waiting = 0
        for rank in range(self.n_shared - 1):
            self.origins[node], self.leaf_nodes[rank] = -1, node
            node = self.add_node(&self.parents[0], node, 0)
            depth = INT_MIN
            if rank < self.n_shared - 2:
                origin = self.meeting(rank, rank + 1)
                if origin >= last:  # it is an ancestor of `last`
                    turn = origin
                depth = depths[origin] - 2 * depths[turn]  # from `last`, less a constant
            while n_open and self.open_nodes[n_open - 1].depth > depth:
                n_open -= 1
                top = self.open_nodes + n_open
                self.origins[node], self.node_of[top.origin] = top.origin, node
                self.first_children[node] = self.waiting[top.first_child]
                node = self.add_node(&self.parents[0], node, self.n_waiting - top.first_child)
            if n_open == 0 or self.open_nodes[n_open - 1].depth < depth:
                self.open_nodes[n_open] = OpenNode(origin, depth, self.n_waiting - 1)
                n_open += 1
        self.n_nodes = node

    cdef void restrict_gene(self, int n, int* parents, const int* places) noexcept nogil:
        cdef int* order = &self.raw_storage[1, 0]
        cdef int* n_children = &self.raw_storage[2, 0]  # but first, hang_from's scratch space
        cdef int top = 0, i, old, node = 0, leaf = 0
        while places[top] != self.places[self.n_shared - 1]:
            top += 1
        cdef int n_listed = hang_from(n, parents, top, order, n_children)
        for old in range(n):
            n_children[old] = 0
        self.n_waiting = 0
        for i in range(n_listed - 1):
            old = order[i]
            if places[old] >= 0:
                self.gene_ranks[leaf] = self.rank_of[places[old]]
                self.own_ranks[self.gene_ranks[leaf]] = leaf
                leaf += 1
            if places[old] >= 0 or n_children[old] > 1:
                node = self.add_node(self.gene.parents, node, n_children[old])
            n_children[parents[old]] += places[old] >= 0 or n_children[old] > 0
        self.gene.n_nodes = node

    cdef void judge_edges(self) noexcept nogil:
        cdef int node
        file_clades(&self.gene)
        find_spans(self.n_nodes, &self.parents[0], &self.own_ranks[0], self.spans)
        for node in range(self.n_nodes):
            if self.origins[node] < 0 or self.parents[node] < 0:
                self.verdicts[node] = TRIVIAL
            elif find_clade(&self.gene, self.spans[node]) >= 0:
                self.verdicts[node] = AGREES
            else:
                self.verdicts[node] = CONFLICTS
        if self.gene.n_nodes < 2 * self.n_shared - 3:
            self.find_unresolved()

    cdef void find_unresolved(self) noexcept nogil:
        """A clade fits in a polytomy if the largest clades of the gene inside it are siblings."""
        cdef int root = self.gene.n_nodes - 1, node, parent
        cdef Pieces* pieces = self.pieces
        cdef Span span
        find_spans(root + 1, self.gene.parents, &self.gene_ranks[0], self.gene_spans)
        for node in range(root + 1):
            span = self.gene_spans[node]
            self.holders[node] = (self.leaf_nodes[span.low] if span.size == 1
                                  else self.node_of[self.meeting(span.low, span.high)])
        for node in range(self.n_nodes):
            pieces[node] = Pieces(0, 0, -1)
        for node in range(root):  # it is a piece from its own holder up to its parent's
            parent = self.gene.parents[node]
            add_pieces(&pieces[self.holders[node]], Pieces(1, parent, parent))
            add_pieces(&pieces[self.holders[parent]], Pieces(-1, -parent, -1))
        for node in range(self.n_nodes - 1):
            self.hosts[node] = parent = pieces[node].highest_parent
            if (self.verdicts[node] == CONFLICTS
                    and pieces[node].parents_sum == pieces[node].count * parent):
                self.verdicts[node] = UNRESOLVED
            add_pieces(&pieces[self.parents[node]], pieces[node])

    def tally(self, double[:, ::1] tallies not None, double weight):
        """Add the gene to the row of each edge of the reference for which it is decisive.

        Returns the edges with which it agrees, and those with which it conflicts.
        """
        cdef int node, lower, upper, n_agree = 0, first_conflict = self.n_shared
        result = np.empty(self.n_shared, np.intc)
        cdef int[::1] edges = result
        for node in range(self.n_nodes):
            if self.verdicts[node] == TRIVIAL:
                continue
            lower = min(self.origins[node], self.origins[self.parents[node]])
            upper = max(self.origins[node], self.origins[self.parents[node]])
            if self.shape.parents[lower] != upper:  # several edges were joined
                continue
            tallies[lower, <int>DECISIVE] += weight
            if self.verdicts[node] == AGREES:
                tallies[lower, <int>AGREE] += weight
                edges[n_agree] = lower
                n_agree += 1
            elif self.verdicts[node] == CONFLICTS:
                tallies[lower, <int>CONFLICT] += weight
                first_conflict -= 1
                edges[first_conflict] = lower
                if self.shape.excess[lower] == self.shape.excess[upper] == 0:
                    self.tally_swaps(node, &tallies[lower, 0], weight)
        return result[:n_agree], result[first_conflict:]

    cdef void tally_swaps(self, int node, double* tallies, double weight) noexcept nogil:
        """`node` and its parent have two children each."""
        cdef int near = self.first_children[node], far = node - 1, parent = self.parents[node]
        cdef int sibling = self.first_children[parent]
        if sibling == node:
            near, far, sibling = far, near, parent - 1
        if find_clade(&self.gene, joined(self.spans[near], self.spans[sibling])) >= 0:
            tallies[<int>NEAR_SWAP] += weight
        elif find_clade(&self.gene, joined(self.spans[far], self.spans[sibling])) >= 0:
            tallies[<int>FAR_SWAP] += weight

    def packed(self):
        """As bytes: the places of the gene's leaves, and the gene in the form of rivals.pyx."""
        cdef int n = self.gene.n_nodes + 1, k = self.n_shared, node, rank
        result = bytearray((2 + 2 * n + k) * sizeof(int))
        cdef int* sizes = <int*><char*>result
        cdef int* parents = sizes + 2
        cdef int* contents = parents + n
        cdef int* leaves = contents + n
        sizes[0], sizes[1] = n, k
        for node in range(n - 1):
            parents[node], contents[node] = self.gene.parents[node], self.gene.spans[node].size
            if contents[node] == 1:
                rank = self.gene_ranks[self.gene.spans[node].low]
                contents[node], leaves[rank] = ~self.places[rank], node
        parents[n - 1], contents[n - 1], leaves[k - 1] = -1, ~self.places[k - 1], n - 1  # dropped
        return (<char*>&self.places[0])[:k * sizeof(int)], result

    def restricted(self):
        """The restricted reference: each node's parent, origin in the reference, and Verdict."""
        cdef int n = self.n_nodes
        return np.array(self.parents[:n]), np.array(self.origins[:n]), np.array(self.verdicts[:n])

    @property
    def n_gene_splits(self):
        """The gene's non-trivial splits on the shared leaves."""
        return max(self.gene.n_nodes - self.n_shared, 0)

    def merged(self):
        """The parents, in no order, of the gene with the unresolved edges put in its polytomies.

        The gene's nodes come first, and then one for each unresolved edge in turn. The gene must
        have a polytomy.
        """
        cdef int n = self.gene.n_nodes, n_merged = n, node, above, parent
        result = np.empty(n + self.n_nodes, np.intc)
        cdef int[::1] merged = result
        cdef int[::1] numbers = np.empty(self.n_nodes, np.intc)
        cdef int[::1] compatible = np.empty(self.n_nodes, np.intc)  # the node, or the next above
        for node in range(self.n_nodes):
            numbers[node] = n_merged
            n_merged += self.verdicts[node] == UNRESOLVED
        for node in range(self.n_nodes - 1, -1, -1):
            compatible[node] = (compatible[self.parents[node]]
                                if self.verdicts[node] == CONFLICTS else node)
            if self.verdicts[node] == UNRESOLVED:
                above, parent = compatible[self.parents[node]], self.hosts[node]
                merged[numbers[node]] = numbers[above] if self.fits_in(above, parent) else parent
        for node in range(n - 1):
            above, parent = self.holders[node], self.gene.parents[node]
            if self.spans[above].size == self.gene_spans[node].size:
                above = self.parents[above]
            above = compatible[above]
            merged[node] = numbers[above] if self.fits_in(above, parent) else parent
        merged[n - 1] = -1
        return result[:n_merged]

    cdef inline bint fits_in(self, int node, int polytomy) noexcept nogil:
        return self.verdicts[node] == UNRESOLVED and self.hosts[node] == polytomy

    def path_bounds(self, const int[::1] starts not None, const int[::1] ends not None):
        """Where each row of `paths` starts, and where the last ends."""
        bounds = np.zeros(starts.shape[0] + 1, np.int64)
        cdef int64_t[::1] bound = bounds
        cdef const int* depths = self.ancestors.depths
        cdef Py_ssize_t i
        cdef int u, v
        for i in range(starts.shape[0]):
            u, v = min(starts[i], ends[i]), max(starts[i], ends[i])
            bound[i + 1] = bound[i] + depths[u] + depths[v] - 2 * depths[self.ancestor(u, v)]
        return bounds

    def paths(self, const int[::1] starts not None, const int[::1] ends not None, Py_ssize_t size):
        """The edges between each two inner nodes of the reference, end to end: `size` in all."""
        edges = np.empty(size, np.intc)
        cdef int[::1] edge = edges
        cdef Py_ssize_t i, count = 0
        cdef int u, v
        for i in range(starts.shape[0]):
            u, v = starts[i], ends[i]
            while u != v:
                edge[count] = min(u, v)
                u, v = self.shape.parents[edge[count]], max(u, v)
                count += 1
        return edges


cdef inline void add_pieces(Pieces* total, Pieces more) noexcept nogil:
    total.count += more.count
    total.parents_sum += more.parents_sum
    total.highest_parent = max(total.highest_parent, more.highest_parent)


cdef int compare_ints(const void* a, const void* b) noexcept nogil:
    return (<const int*>a)[0] - (<const int*>b)[0]
