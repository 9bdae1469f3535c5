"""Find the taxa of a tree's labels."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from rftree._kernels.common.stream cimport scramble

import numpy as np

from rftree._kernels.text.labels import taxa_of


cdef class Taxa:
    """Numbers for taxa, from 0 in the order in which they came, however a label spells them."""

    cdef readonly list labels   # of each taxon, as it was first spelled
    cdef dict taxa              # the number of each spelling met, and of its `taxa_of`
    cdef uint64_t[::1] words    # the names, each in words of 8 bytes that end with a zero byte
    cdef int[:, ::1] slots      # a hash table of a name's first word and its taxon; or of -1
    cdef int[::1] last_text     # in which each taxon was found
    cdef int n_texts

    def __init__(self, labels=()):
        self.labels, self.taxa = [], {}
        self.add(labels)

    def __len__(self):
        return len(self.labels)

    def __reduce__(self):
        return Taxa, (self.labels,)

    def add(self, labels):
        """The number of each label's taxon, which is given one if it is new."""
        return self.number(tuple(labels), True)

    def find(self, labels):
        """The number of each label's taxon, or -1."""
        return self.number(tuple(labels), False)

    def are(self, labels):
        """Whether a tree with these labels has all the taxa, and no others."""
        return len(labels) == len(self.labels) and bool(self.find(labels).min(initial=0) >= 0)

    cdef number(self, tuple labels, bint adds):
        result = np.empty(len(labels), np.intc)
        cdef int[::1] found = result
        cdef tuple names = None  # most labels are found as they stand
        cdef Py_ssize_t i
        for i in range(len(labels)):
            taxon = self.taxa.get(labels[i])
            if taxon is None:
                if names is None:
                    names = taxa_of(labels)
                if names is not labels:
                    taxon = self.taxa.get(names[i])
                if adds:
                    if taxon is None:
                        taxon = self.taxa[names[i]] = len(self.labels)
                        self.labels.append(labels[i])
                    if names is not labels:
                        self.taxa[labels[i]] = taxon
                    self.n_texts = 0  # `find_in` must index the names afresh
            found[i] = -1 if taxon is None else taxon
        return result

    def find_in(self, bytes text not None, const int[:, ::1] spans not None):
        """The taxa of labels at these bytes of Newick text. None if one is new, or comes twice."""
        if not self.n_texts:
            self.index_names()
        self.n_texts += 1
        text += bytes(8)  # so that a whole word can be read anywhere
        result = np.empty(spans.shape[0], np.intc)
        cdef int[::1] found = result
        cdef const char* data = text
        cdef int i, taxon
        for i in range(spans.shape[0]):
            taxon = self.slots[self.slot_of(data + spans[i, 0], spans[i, 1] - spans[i, 0]), 1]
            if taxon < 0 or self.last_text[taxon] == self.n_texts:
                return None
            found[i], self.last_text[taxon] = taxon, self.n_texts
        return result

    cdef index_names(self):
        names = {name.encode(): self.taxa[name] for name in self.taxa if is_plain(name)}
        padded = b"".join([name.ljust(len(name) // 8 * 8 + 8, b"\0") for name in names])
        self.words = np.frombuffer(padded + bytes(8), np.uint64).copy()
        self.slots = np.full((4 << len(names).bit_length(), 2), -1, np.intc)
        self.last_text = np.zeros(len(self.taxa), np.intc)
        cdef int first_word = 0, slot
        for name, taxon in names.items():
            slot = self.slot_of(<const char*>&self.words[first_word], len(name))
            self.slots[slot, 0], self.slots[slot, 1] = first_word, taxon
            first_word += len(name) // 8 + 1

    cdef inline int slot_of(self, const char* name, int size) noexcept:
        """The slot that holds this name, or else the free one in which it belongs."""
        cdef int n_words = size // 8 + 1, mask = self.slots.shape[0] - 1, i
        cdef uint64_t hash = 0
        for i in range(n_words):
            hash = scramble(hash + word_of(name, size, i))
        cdef int slot = hash & mask
        while self.slots[slot, 0] >= 0:
            for i in range(n_words):
                if self.words[self.slots[slot, 0] + i] != word_of(name, size, i):
                    break
            else:
                break
            slot = (slot + 1) & mask
        return slot


cdef bint is_plain(str name):
    return name.isascii() and name.isprintable()


cdef inline uint64_t word_of(const char* name, int size, int i) noexcept nogil:
    """The name's word number i, with zeros past its end."""
    cdef const char* masks = b"\xff\xff\xff\xff\xff\xff\xff\xff\0\0\0\0\0\0\0\0"
    cdef uint64_t word, mask
    memcpy(&word, name + 8 * i, 8)
    memcpy(&mask, masks + 8 - min(size - 8 * i, 8), 8)
    return word & mask
