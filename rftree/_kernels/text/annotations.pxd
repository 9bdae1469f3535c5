cdef enum:  # the ranks after those of the keys
    BARE_NUMBER = 1000
    NO_SUPPORT

cdef struct Annotation:  # the best support in one node's comments so far
    Py_ssize_t start, end
    int rank

cdef void find_support(
    Annotation *best, const unsigned char *data, Py_ssize_t start, Py_ssize_t end, tuple keys
) noexcept

# Whether every field of a label is a number, as it must be to outrank the comments.
cdef bint is_numbered(const unsigned char *data, Py_ssize_t start, Py_ssize_t end) noexcept

# The same, with no sign and no suffix, for text that need not be a support at all.
cdef bint is_numeric(const unsigned char *data, Py_ssize_t start, Py_ssize_t end) noexcept
