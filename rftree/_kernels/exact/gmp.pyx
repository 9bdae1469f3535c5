"""Find GMP's functions in gmpy2, and own arrays of its integers."""

cimport cython
from libc.stdlib cimport free, malloc

import ctypes

from rftree._kernels.exact.gmp_library import open_gmp


cdef int load_functions() except -1:
    library = open_gmp()
    cdef void** table = <void**>&mpz
    cdef size_t address
    names = "init clear set set_ui add sub mul_ui addmul addmul_ui sizeinbase export"
    for index, name in enumerate(names.split()):  # in the order of Functions
        address = ctypes.cast(library[f"__gmpz_{name}"], ctypes.c_void_p).value
        table[index] = <void*>address
    return 0


load_functions()


@cython.final
cdef class Integers:
    def __cinit__(self, Py_ssize_t length):
        cdef Py_ssize_t index
        self.at = <Integer*>malloc(length * sizeof(Integer))
        if self.at == NULL:
            raise MemoryError
        self.length = length
        for index in range(length):
            mpz.init(self.at + index)

    def __dealloc__(self):
        cdef Py_ssize_t index
        for index in range(self.length):
            mpz.clear(self.at + index)
        free(self.at)

    cdef list to_list(self):
        cdef list values = []
        cdef bytearray digits
        cdef object from_bytes = int.from_bytes
        cdef Py_ssize_t index
        for index in range(self.length):
            digits = bytearray((mpz.sizeinbase(self.at + index, 2) + 63) // 64 * 8)
            mpz.export(<char*>digits, NULL, -1, 8, -1, 0, self.at + index)  # lowest byte first
            values.append(from_bytes(digits, "little"))
        return values
