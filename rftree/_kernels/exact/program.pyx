"""Write the program of program.h for a tree. Subtrees of one shape are computed once."""

cimport cython
from libc.stdint cimport int64_t
from libc.stdlib cimport qsort

from rftree._kernels.tree.shape cimport Shape

import numpy as np

cdef enum:
    VISIT = -1  # stands for the steps of a subtree, until they are written
    STEPS_PER_NODE = 5  # to begin or join a product, to raise it, to add an edge and to save it

# One for each inner node. A node's kind is the first node whose subtree has the same shape.
ctypedef struct Subtree:
    int64_t* children  # each is its degree times 2^32, plus its kind; the largest comes last
    int n_children
    int degree         # in y, of its factor y P + x L(P)
    int uses           # of a kind: how often it is a child of a kind
    int slot           # of a kind: where it has been saved, or -1


def write_program(Shape shape not None):
    """The steps, as rows of operation and argument."""
    return Writer(shape).write()


cdef int compare(const void* first, const void* second) noexcept nogil:
    cdef int64_t a = (<const int64_t*>first)[0], b = (<const int64_t*>second)[0]
    return (a > b) - (a < b)


@cython.final
@cython.internal
cdef class Writer:
    cdef Shape shape
    cdef bytearray memory
    cdef Subtree* subtrees
    cdef Step* todo  # the top of a stack of steps that are still to be written

    def __cinit__(self, Shape shape):
        cdef Py_ssize_t n = shape.n_inner
        self.shape = shape
        self.memory = bytearray((n + 1) * (sizeof(Subtree) + 8 + STEPS_PER_NODE * sizeof(Step)))
        self.subtrees = <Subtree*><char*>self.memory
        cdef int64_t* children = <int64_t*>(self.subtrees + n)
        self.todo = <Step*>(children + n)
        for node in range(n - 1):
            self.subtrees[shape.parents[node]].n_children += 1
        for node in range(n):
            self.subtrees[node].children = children
            children += self.subtrees[node].n_children
            self.subtrees[node].n_children, self.subtrees[node].slot = 0, -1
        self.find_kinds()

    cdef int find_kinds(self) except -1:
        cdef dict kinds = {}
        cdef Subtree* tree
        cdef int node, kind, i
        for node in range(self.shape.n_inner):
            tree = self.subtrees + node
            qsort(tree.children, tree.n_children, 8, compare)
            children = (<char*>tree.children)[:8 * tree.n_children]
            kind = kinds.setdefault((self.shape.excess[node], children), node)
            if kind == node:
                tree.degree = 1 + self.shape.excess[node]
                for i in range(tree.n_children):
                    tree.degree += tree.children[i] >> 32
                    self.subtrees[<int>tree.children[i]].uses += 1
            if self.shape.parents[node] >= 0:
                tree = self.subtrees + self.shape.parents[node]
                tree.children[tree.n_children] = <int64_t>self.subtrees[kind].degree << 32 | kind
                tree.n_children += 1
        return 0

    cdef inline void push(self, int operation, int argument) noexcept:
        self.todo[0] = Step(operation, argument)
        self.todo += 1

    cdef void push_product(self, int excess, const int64_t* children, int n_children) noexcept:
        """Backwards, so that the largest child's steps are written first."""
        if excess:
            self.push(RAISE, excess)
        if not n_children:
            self.push(PUSH_ONE, 0)
        for i in range(n_children):
            if i < n_children - 1:
                self.push(MULTIPLY, 0)
            self.push(VISIT, <int>children[i])

    cdef object write(self):
        cdef int root = self.shape.n_inner - 1, n_steps = 0, n_slots = 0
        cdef Subtree* tree = self.subtrees + root
        cdef int n_others = max(tree.n_children - 1, 0)
        cdef Step* bottom = self.todo
        self.push_product(self.shape.excess[root], tree.children, n_others)
        self.push_product(0, tree.children + n_others, tree.n_children - n_others)

        program = np.empty((STEPS_PER_NODE * (root + 1), 2), np.intc)
        cdef int[:, ::1] rows = program
        cdef Step* steps = <Step*>&rows[0, 0]
        cdef Step step
        while self.todo > bottom:
            self.todo -= 1
            step = self.todo[0]
            if step.operation == VISIT:
                self.visit(step.argument)
            elif step.operation == ADD_EDGES and steps[n_steps - 1].operation == ADD_EDGES:
                steps[n_steps - 1].argument += 1
            else:
                if step.operation == SAVE:
                    self.subtrees[step.argument].slot = n_slots
                    n_slots += 1
                steps[n_steps] = step
                n_steps += 1
        return program[:n_steps]

    cdef void visit(self, int kind) noexcept:
        cdef Subtree* tree = self.subtrees + kind
        if tree.slot >= 0:
            self.push(LOAD, tree.slot)
            return
        if tree.uses > 1 and tree.n_children:
            self.push(SAVE, kind)
        self.push(ADD_EDGES, 1)
        self.push_product(self.shape.excess[kind], tree.children, tree.n_children)
