# GMP's integers, by way of the copy of GMP that gmpy2 has loaded. Linking a GMP instead would
# need its headers to build, and would break whenever gmpy2 is upgraded.
cimport cython

ctypedef struct Integer:  # GMP's __mpz_struct, part of its stable binary interface
    int allocated
    int size              # 0 for zero
    void* limbs

ctypedef struct Functions:  # each is GMP's mpz_ function of that name
    void (*init)(Integer*) noexcept nogil
    void (*clear)(Integer*) noexcept nogil
    void (*set)(Integer*, const Integer*) noexcept nogil
    void (*set_ui)(Integer*, unsigned long) noexcept nogil
    void (*add)(Integer*, const Integer*, const Integer*) noexcept nogil
    void (*sub)(Integer*, const Integer*, const Integer*) noexcept nogil
    void (*mul_ui)(Integer*, const Integer*, unsigned long) noexcept nogil
    void (*addmul)(Integer*, const Integer*, const Integer*) noexcept nogil
    void (*addmul_ui)(Integer*, const Integer*, unsigned long) noexcept nogil
    size_t (*sizeinbase)(const Integer*, int) noexcept nogil
    void* (*export)(void*, size_t*, int, size_t, int, size_t, const Integer*) noexcept nogil

cdef Functions mpz


# Owns an array of integers, which start as zeros.
@cython.final
cdef class Integers:
    cdef Integer* at
    cdef Py_ssize_t length

    cdef list to_list(self)
