"""Leaf labels: which are valid, and which name the same taxon."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.unicode cimport (
    PyUnicode_CheckExact,
    PyUnicode_DATA,
    PyUnicode_GET_LENGTH,
    PyUnicode_Replace,
)
from libc.string cimport memchr, memset

from unicodedata import normalize

DUPLICATE = "Duplicate leaf label"  # how that fault's message starts


cdef extern from "Python.h":
    bint PyUnicode_IS_ASCII(object text)


cdef inline bint is_own_taxon(label) noexcept:
    if not (PyUnicode_CheckExact(label) and PyUnicode_IS_ASCII(label)):
        return False
    return not holds(label, c" ")


cdef inline bint holds(ascii_label, char byte) noexcept:
    return memchr(PyUnicode_DATA(ascii_label), byte, PyUnicode_GET_LENGTH(ascii_label)) != NULL


cdef inline taxon_of(label):
    if is_own_taxon(label):
        return label
    is_ascii = PyUnicode_CheckExact(label) and PyUnicode_IS_ASCII(label)
    return PyUnicode_Replace(label if is_ascii else normalize("NFC", label), " ", "_", -1)


def taxa_of(labels):
    """The names by which labels are matched.

    Newick writes a space as an underscore, and macOS may write an accent apart from its letter.
    """
    cdef tuple given = tuple(labels)
    for label in given:
        if not is_own_taxon(label):
            return tuple([taxon_of(each) for each in given])
    return given


cpdef tuple first_fault(tuple labels, bint repeats=False):
    """None if the labels are valid. Else a leaf's index, a message, and the values for its {}.

    With `repeats`, as in a gene family, a label may come more than once.
    """
    # A bare table of hashes, with most slots empty, waits on memory less than a set.
    cdef size_t size = 4, slot, n_leaves = len(labels)
    cdef Py_ssize_t leaf
    cdef Py_hash_t key
    cdef bint is_spelt_alike = has_one_spelling(labels)
    while size < (8 if n_leaves < 4096 else 2) * n_leaves:
        size *= 2
    cdef Py_hash_t *keys = <Py_hash_t *>PyMem_Malloc(size * sizeof(Py_hash_t))
    if keys == NULL:
        raise MemoryError
    memset(keys, -1, size * sizeof(Py_hash_t))  # no string hashes to -1
    try:
        for leaf in range(len(labels)):
            label = labels[leaf]
            if label is None or isinstance(label, str) and not PyUnicode_GET_LENGTH(label):
                return leaf, f"Leaf {leaf + 1} has no label.", ()
            if not isinstance(label, str):
                return leaf, f"The label of leaf {leaf + 1} must be a string, not {{}}.", (label,)
            if repeats:
                continue
            key = hash(label if is_spelt_alike else taxon_of(label))
            slot = key & (size - 1)
            while keys[slot] != -1:
                if keys[slot] == key and (fault := duplicate_of(labels, leaf)):
                    return fault
                slot = (slot + 1) & (size - 1)
            keys[slot] = key
    finally:
        PyMem_Free(keys)
    return None


cdef bint has_one_spelling(tuple labels) noexcept:
    """Whether labels that differ are sure to be different taxa, so that their own hashes do."""
    cdef bint has_space = False, has_underscore = False
    for label in labels:
        if not (PyUnicode_CheckExact(label) and PyUnicode_IS_ASCII(label)):
            return False
        has_space = has_space or holds(label, c" ")
        has_underscore = has_underscore or holds(label, c"_")
    return not (has_space and has_underscore)


cdef tuple duplicate_of(tuple labels, Py_ssize_t leaf):
    label = labels[leaf]
    for earlier in labels[:leaf]:
        if earlier == label:
            return leaf, DUPLICATE + " {}.", (label,)
        if taxon_of(earlier) == taxon_of(label):
            return leaf, DUPLICATE + " {}, the same taxon as {}.", (label, earlier)
    return None
