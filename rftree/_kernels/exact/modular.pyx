"""The counts modulo primes, and the exact counts from those."""

from cpython.exc cimport PyErr_CheckSignals

from rftree._kernels.common.cpu cimport active_path
from rftree._kernels.exact.gmp cimport Integers, mpz
from rftree._kernels.exact.program cimport Step

cdef extern from "residues.h" nogil:
    enum: C_PRIME_LIMIT "PRIME_LIMIT", MAX_LENGTH
    int c_count_roots "count_roots" (int n_leaves)

    ctypedef struct Rows:
        unsigned* values
        Py_ssize_t stride
        Py_ssize_t n_rows
        const int* primes
        const int* widths

    int evaluate_rows(int path, Rows, int first, int last, const Step* program, int n_steps,
                      int n_leaves)
    int rows_to_digits(int path, Rows, Py_ssize_t first)

PRIME_LIMIT = C_PRIME_LIMIT


def count_roots(int n_leaves):
    """How many roots of unity a tree of this size needs. Each prime must be 1 modulo this."""
    return c_count_roots(n_leaves)


def evaluate(const int[:, ::1] program not None, int n_leaves, const int[::1] primes not None,
             const int[::1] widths not None, unsigned[:, ::1] values not None, int first, int last):
    """Fill row i of `values` with q(T, z) modulo primes[i], for z from `first` to before `last`.

    A row ends at widths[i].
    """
    assert n_leaves <= MAX_LENGTH and primes[0] % c_count_roots(n_leaves) == 1
    cdef Rows rows = Rows(&values[0, 0], values.shape[1], values.shape[0], &primes[0], &widths[0])
    cdef int status
    with nogil:
        status = evaluate_rows(active_path(), rows, first, last, <const Step*>&program[0, 0],
                               program.shape[0], n_leaves)
    if status:
        raise MemoryError


def to_digits(const int[::1] primes not None, const int[::1] widths not None,
              unsigned[:, ::1] values not None, int first):
    """Replace the values in each row from `first` on by one digit of each count.

    The rows before must have their digits. See digits_lanes.h.
    """
    cdef Rows rows = Rows(&values[0, 0], values.shape[1], values.shape[0], &primes[0], &widths[0])
    cdef int status
    with nogil:
        status = rows_to_digits(active_path(), rows, first)
    if status:
        raise MemoryError


def from_digits(const int[::1] primes not None, const int[::1] widths not None,
                const unsigned[:, ::1] digits not None):
    """The counts. A digit is worth the product of the primes before its own."""
    cdef int n_primes = primes.shape[0], i, s
    cdef Integers counts = Integers(digits.shape[1]), products = Integers(n_primes)
    mpz.set_ui(products.at, 1)
    for i in range(1, n_primes):
        mpz.mul_ui(products.at + i, products.at + i - 1, primes[i - 1])
    for i in reversed(range(n_primes)):  # a count then gets all its memory at once
        PyErr_CheckSignals()
        for s in range(widths[i]):
            mpz.addmul_ui(counts.at + s, products.at + i, digits[i, s])
    return counts.to_list()
