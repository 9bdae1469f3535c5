"""Score pairs of trees that have the same numbered taxa. The algorithms are in the C headers."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport int64_t, uint64_t

from rftree._kernels.common.cpu cimport active_path
from rftree._kernels.common.signals cimport check_signals

import threading

import numpy as np


cdef extern from "job.h" nogil:
    enum:
        INTERRUPTED, OUT_OF_MEMORY

    ctypedef struct Job:
        int status

    Job new_job(int path, int (*check_signals)() except -1 nogil)
    void release(Job* job, void* mark)

cdef extern from "clades.h" nogil:
    enum:
        ARRAYS_PER_TREE

    ctypedef struct Clades:
        pass

    void hang(Job* job, Clades* tree, int* memory, int n_taxa, int n_inner, const int* parents,
              const int* attachments)

cdef extern from "information.h" nogil:
    const double UNITS_PER_BIT

    void tabulate_entropy_terms(int64_t* terms, int n)
    int64_t tree_entropy(const int64_t* terms, const Clades* tree)
    int64_t matched_information(Job* job, const int64_t* terms, const Clades* first,
                                const Clades* second)

cdef extern from "transfer.h" nogil:
    void transfer_by_edge(Job* job, const Clades* first, const Clades* second, int* by_edge)
    double transfer_sum(Job* job, const Clades* first, const Clades* second)

cdef extern from "quartet.h" nogil:
    ctypedef struct WideCount:
        pass

    ctypedef struct Crossings:
        WideCount meeting
        WideCount unresolved

    Crossings quartet_crossings(Job* job, const Clades* first, const Clades* second, bint rooted)
    WideCount resolved_quartets(Job* job, const Clades* tree, bint rooted)


cdef int check_interrupt() except -1 nogil:
    """Ctrl-C reaches only the main thread, which then abandons its workers: see map_threads."""
    with gil:
        abandoned = getattr(threading.current_thread(), "abandoned", None)
        if abandoned is not None and abandoned.is_set():
            raise KeyboardInterrupt
    return check_signals()


cdef inline Job start_job() noexcept nogil:
    return new_job(active_path(), check_interrupt)


cdef extern from *:
    """
    #define pass_on_error() (-1)
    """
    int pass_on_error() except -1 nogil  # the one that check_interrupt has set


cdef int finish_step(Job* job) except -1 nogil:
    """Free the job's memory, and raise whatever stopped it."""
    release(job, NULL)
    if job.status == INTERRUPTED:
        pass_on_error()
    if job.status == OUT_OF_MEMORY:
        with gil:
            raise MemoryError
    return 0


@cython.final
cdef class Trees:
    """Trees in the form of clades.h."""

    cdef readonly int n_taxa
    cdef readonly bint rooted
    cdef readonly object n_splits  # of each tree
    cdef Clades* trees
    cdef int[:, ::1] memory

    def __cinit__(self, const int[::1] n_inner not None, const int[:, ::1] parents not None,
                  const int[:, ::1] attachments not None, bint rooted):
        """The arguments are the fields of a Batch."""
        cdef Py_ssize_t n_trees = n_inner.shape[0], tree
        self.n_taxa, self.rooted = attachments.shape[1], rooted
        self.n_splits = np.subtract(n_inner, 1)
        self.memory = np.empty((n_trees, ARRAYS_PER_TREE * attachments.shape[1]), np.intc)
        self.trees = <Clades*>PyMem_Malloc(n_trees * sizeof(Clades))
        if not self.trees:
            raise MemoryError
        cdef Job job = start_job()
        with nogil:
            for tree in range(n_trees):
                hang(&job, &self.trees[tree], &self.memory[tree, 0], self.n_taxa, n_inner[tree],
                     &parents[tree, 0], &attachments[tree, 0])
                finish_step(&job)

    def __dealloc__(self):
        PyMem_Free(self.trees)


def information(Trees first not None, const int[::1] rows not None,
                Trees second not None, const int[::1] columns not None):
    """Compare each tree `rows[k]` of `first` with the tree `columns[k]` of `second`.

    The three rows hold the distance, the sum of the two entropies and the mutual information.
    """
    result = np.empty((3, rows.shape[0]))
    cdef double[:, ::1] bits = result
    cdef int64_t[::1] terms = np.empty(first.n_taxa + 1, np.int64)
    cdef int64_t entropies, mutual
    cdef Job job = start_job()
    cdef const Clades* a
    cdef const Clades* b
    cdef Py_ssize_t k
    with nogil:
        tabulate_entropy_terms(&terms[0], first.n_taxa)
        for k in range(rows.shape[0]):
            a, b = &first.trees[rows[k]], &second.trees[columns[k]]
            entropies = tree_entropy(&terms[0], a) + tree_entropy(&terms[0], b)
            mutual = max(matched_information(&job, &terms[0], a, b), 0)  # rounding may go below
            finish_step(&job)
            bits[0, k] = (entropies - 2 * mutual) / UNITS_PER_BIT
            bits[1, k], bits[2, k] = entropies / UNITS_PER_BIT, mutual / UNITS_PER_BIT
    return result


def transfer_distances(Trees first not None, const int[::1] rows not None,
                       Trees second not None, const int[::1] columns not None):
    """The transfer distance of each pair."""
    result = np.empty(rows.shape[0])
    cdef double[::1] distances = result
    cdef Job job = start_job()
    cdef Py_ssize_t k
    with nogil:
        for k in range(rows.shape[0]):
            distances[k] = transfer_sum(&job, &first.trees[rows[k]], &second.trees[columns[k]])
            distances[k] += transfer_sum(&job, &second.trees[columns[k]], &first.trees[rows[k]])
            finish_step(&job)
    return result


def transfer_indices(Trees first not None, const int[::1] rows not None,
                     Trees second not None, const int[::1] columns not None):
    """For each pair, the index of the edge above each inner node of its first tree, and then 0."""
    result = np.zeros((rows.shape[0], first.n_splits.max() + 1), np.intc)
    cdef int[:, ::1] indices = result
    cdef Job job = start_job()
    cdef Py_ssize_t k
    with nogil:
        for k in range(rows.shape[0]):
            transfer_by_edge(&job, &first.trees[rows[k]], &second.trees[columns[k]], &indices[k, 0])
            finish_step(&job)
    return result


def quartet_sums(Trees first not None, const int[::1] rows not None,
                 Trees second not None, const int[::1] columns not None):
    """Four counts for each pair, each as its low and its high 64 bits.

    They are the quartets resolved in the first tree; in the second; in the first, but not in the
    same way in the second; and in the first alone.
    """
    result = np.empty((rows.shape[0], 4, 2), np.uint64)
    cdef uint64_t[:, :, ::1] words = result
    cdef Job job = start_job()
    cdef WideCount* sums
    cdef Crossings crossings
    cdef const Clades* a
    cdef const Clades* b
    cdef Py_ssize_t k
    with nogil:
        for k in range(rows.shape[0]):
            a, b = &first.trees[rows[k]], &second.trees[columns[k]]
            sums = <WideCount*>&words[k, 0, 0]
            sums[0] = resolved_quartets(&job, a, first.rooted)
            sums[1] = resolved_quartets(&job, b, first.rooted)
            crossings = quartet_crossings(&job, a, b, first.rooted)
            sums[2], sums[3] = crossings.meeting, crossings.unresolved
            finish_step(&job)
    return result
