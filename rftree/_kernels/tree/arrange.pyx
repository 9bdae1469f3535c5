"""From a caller's lists to a Tree's arrays. What is not plainly right gives None.

The slower Python code in _tree/checks.py then converts it, or says what is wrong. It passes
its own copies of the lists, so nothing changes them meanwhile.
"""

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.limits cimport INT_MAX
from libc.math cimport NAN
from libc.stdint cimport int64_t

from rftree._kernels.tree.topology cimport list_postorder

import numpy as np


def plain_integers(list values not None):
    """An array of them, if all are Python's own integers."""
    cdef Py_ssize_t i
    result = np.empty(len(values), np.int64)
    cdef int64_t[::1] integers = result
    try:
        for i, value in enumerate(values):
            if type(value) is not int:
                return None
            integers[i] = value
    except OverflowError:
        return None
    return result


def plain_floats(list values not None):
    """An array of them, if all are floats or None, which becomes NaN."""
    cdef Py_ssize_t i
    result = np.empty(len(values))
    cdef double[::1] floats = result
    for i, value in enumerate(values):
        if value is not None and not isinstance(value, float):
            return None
        floats[i] = NAN if value is None else <double>value
    return result


def arrange(const int64_t[:] parents not None):
    """Put the nodes, which may come in any order, in post-order. Siblings keep their order.

    Returns the new parents, each node's old number, each leaf's old number among the leaves, and
    whether some node has one child.
    """
    if not 0 < parents.shape[0] <= INT_MAX // 2:
        return None
    cdef int n = parents.shape[0], node, place, root = -1, n_leaves = 0
    cdef int64_t parent
    cdef bint has_unary = False
    new_parents = np.empty(n, np.intc)
    order, leaf_order = np.empty(n, np.intc), np.empty(n, np.intc)
    cdef int[::1] new_parent_at = new_parents, node_at = order, leaf_at = leaf_order
    cdef int* checked = <int*>PyMem_Calloc(n, 4 * sizeof(int))
    if checked == NULL:
        raise MemoryError
    cdef int* n_children = checked + n
    cdef int* places = n_children + n
    cdef int* leaf_numbers = places + n
    try:
        for node in range(n):
            parent = parents[node]
            if parent == -1 and root < 0:
                root = node
            elif 0 <= parent < n:
                n_children[parent] += 1
            else:
                return None
            checked[node] = <int>parent
        # The walk borrows `places` and `leaf_numbers` for its work.
        if root < 0 or list_postorder(n, checked, root, &node_at[0], places) < n:
            return None

        for node in range(n):
            places[node_at[node]] = node
            leaf_numbers[node] = n_leaves
            n_leaves += n_children[node] == 0
            has_unary |= n_children[node] == 1
        n_leaves = 0
        for place in range(n):
            node = node_at[place]
            new_parent_at[place] = -1 if node == root else places[checked[node]]
            leaf_at[n_leaves] = leaf_numbers[node]  # an inner node's is overwritten or cut off
            n_leaves += n_children[node] == 0
    finally:
        PyMem_Free(checked)
    return new_parents, order, leaf_order[:n_leaves], has_unary


def walk(root, children_of):
    """Another library's nodes in post-order, with the parent and the number of children of each."""
    cdef list nodes = [], ups = [], counts = [], todo = [root], todo_ups = [-1]
    cdef set seen = set()
    cdef Py_ssize_t n = 0, i
    while todo:  # last child first, which is post-order backwards
        node = todo.pop()
        seen.add(<size_t><void*>node)
        if len(seen) == n:
            return None
        nodes.append(node)
        ups.append(todo_ups.pop())
        i = len(todo)
        for child in children_of(node):
            todo.append(child)
            todo_ups.append(n)
        counts.append(len(todo) - i)
        n += 1
    result = np.full(n, -1, np.intc)
    cdef int[::1] parents = result
    for i in range(1, n):
        parents[n - 1 - i] = n - 1 - <Py_ssize_t>ups[i]
    return nodes[::-1], result, counts[::-1]


def texts_in_order(list texts not None, const int[::1] order not None):
    """The texts at these places, as `str` itself and not a subclass."""
    cdef Py_ssize_t i
    return tuple([str(texts[order[i]]) for i in range(order.shape[0])])
