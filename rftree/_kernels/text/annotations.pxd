cdef enum:  # the ranks after those of the keys
    BARE_NUMBER = 1000
    NO_SUPPORT

cdef struct Annotation:  # the best support in one node's comments so far
    Py_ssize_t start, end
    int rank

cdef void find_support(
    Annotation *best, const unsigned char *data, Py_ssize_t start, Py_ssize_t end, tuple keys
) noexcept

# Whether some field is a number; and whether all are, and the text starts with no sign.
cdef bint is_support(const unsigned char *data, Py_ssize_t start, Py_ssize_t end) noexcept
cdef bint is_numeric(const unsigned char *data, Py_ssize_t start, Py_ssize_t end) noexcept
