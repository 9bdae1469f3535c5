"""The counts modulo primes, and the exact counts from those."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport uint64_t

from rftree._kernels.common.cpu cimport active_path
from rftree._kernels.exact.gmp cimport Integer, Integers, mpz
from rftree._kernels.exact.program cimport Step

import numpy as np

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
    int rows_to_newton_basis(int path, Rows)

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


def to_newton_basis(const int[::1] primes not None, const int[::1] widths not None,
                    unsigned[:, ::1] values not None):
    """In each row, replace q(0), q(1), ... by the c_s in q(z) = sum of c_s z ... (z - s + 1)."""
    cdef Rows rows = Rows(&values[0, 0], values.shape[1], values.shape[0], &primes[0], &widths[0])
    cdef int status
    with nogil:
        status = rows_to_newton_basis(active_path(), rows)
    if status:
        raise MemoryError


cdef uint64_t inverse(uint64_t value, uint64_t prime) noexcept nogil:
    """By Fermat's little theorem."""
    cdef uint64_t result = 1, exponent = prime - 2
    while exponent:
        if exponent % 2:
            result = result * value % prime
        value, exponent = value * value % prime, exponent // 2
    return result


def recover(const unsigned[:, ::1] newton not None, const int[::1] primes not None,
            const int[::1] needed not None, finished):
    """q_s for each s, given c_s modulo the first needed[s] primes, whose product exceeds q_s.

    c_s is q_s plus a combination of the higher q_t. So go down from the top, and find that
    combination exactly: it is what repeated division by z - j, j = 0, 1 .. s, leaves in place s.
    `finished` fills the rows of `newton`, and yields how many are ready.
    """
    cdef int n = needed.shape[0], n_primes = primes.shape[0], s, i, j, count, ready = 0
    cdef unsigned[::1] inverses = np.empty(n_primes, np.uintc)
    cdef Integers products = Integers(n_primes + 1)  # of the first i primes
    mpz.set_ui(products.at, 1)
    for i in range(n_primes):
        inverses[i] = inverse(mpz.fdiv_ui(products.at + i, primes[i]), primes[i])
        mpz.mul_ui(products.at + i + 1, products.at + i, primes[i])

    cdef Integers counts = Integers(n), table = Integers(n + 1), spare = Integers(1)
    cdef Integer* divided = table.at  # place s after j divisions, at first without q_s
    cdef Integer* total = spare.at
    cdef uint64_t digit
    for s in range(n - 1, -1, -1):
        PyErr_CheckSignals()
        count = needed[s]
        while ready < count:
            ready = next(finished)
        with nogil:
            mpz.set_ui(divided + 1, 0)
            for j in range(1, s + 1):
                mpz.mul_ui(divided + j + 1, divided + j + 1, j)
                mpz.add(divided + j + 1, divided + j + 1, divided + j)
            mpz.set(total, divided + s + 1)
            for i in range(count):  # Garner's form of the Chinese remainder theorem
                digit = newton[i, s] + primes[i] - mpz.fdiv_ui(total, primes[i])
                mpz.addmul_ui(total, products.at + i, digit * inverses[i] % <uint64_t>primes[i])
            mpz.sub(counts.at + s, total, divided + s + 1)
            for j in range(2, s + 1):
                mpz.add(divided + j, divided + j, counts.at + s)
    return counts.to_list()
