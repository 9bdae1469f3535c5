cimport cython

cdef enum:
    END = 256  # what lies past the last byte
    LABEL_BYTES = 10_000

    # Classes of bytes, one bit each. The byte 0 is in none, so that it ends every run.
    SPACE = 1
    BLANK = 2  # spaces and line ends
    SIMPLE = 4  # a Newick label of these alone needs no closer look
    LABEL = 8  # may stand in a Newick label without quotes; so may a '{' that starts no tag
    WORD = 16  # may stand in a NEXUS word
    NAME = 32  # may stand in a NEXUS taxon's name without quotes
    REMARK = 64  # means nothing in a comment
    FILLER = 128  # means nothing in a NEXUS command that is skipped
    PASSED = 256  # cannot end or hide the end of a tree that is skipped


@cython.final
cdef class Scanner:
    cdef bytearray buffer  # the text since the last `release`, and some ahead
    cdef const unsigned char *data  # of the buffer; a 0 follows it. Reading more may move it.
    cdef Py_ssize_t size
    cdef object chunks  # the text still to come, or None
    cdef Py_ssize_t released  # where the current tree's share of the text starts
    cdef Py_ssize_t lines, columns  # before the buffer
    cdef Py_ssize_t weight_at  # the last [&W ...] comment since `release`, or -1
    cdef const unsigned short *classes  # of each byte
    cdef bint has_split_words  # whether a comment has stood inside a word
    cdef bint has_escapes  # whether a backslash has stood before a quote, in quotes
    cdef bint takes_escapes  # whether a backslash in quotes protects the next byte
    cdef public Py_ssize_t position
    cdef readonly bint marked_rooted  # whether the comment [&R] was passed since `release`
    cdef readonly dict cautions  # the first of each kind, as a ScanError

    cdef int read_more(self) except -1
    cdef int peek(self, Py_ssize_t i) except -1
    cdef Py_ssize_t run(self, Py_ssize_t i, int classes) except -1
    cdef Py_ssize_t spaces(self, Py_ssize_t i, int classes) except -1
    cdef Py_ssize_t blanks(self, Py_ssize_t i) except -1
    cdef Py_ssize_t comment(self, Py_ssize_t start) except -1
    cdef Py_ssize_t string(self, Py_ssize_t start) except -1
    cdef Py_ssize_t quoted(self, Py_ssize_t start, Py_ssize_t limit=*) except -1
    cdef Py_ssize_t mark(self, Py_ssize_t start) except -1
    cdef Py_ssize_t tag(self, Py_ssize_t start) except -1
    cdef int continues(self, Py_ssize_t i, int classes) except -1
    cdef Py_ssize_t phrase(self, Py_ssize_t start, int classes, bint spaced) except -1
    cdef str text(self, Py_ssize_t start, Py_ssize_t end)
    cdef str label(self, Py_ssize_t start, Py_ssize_t end)
    cdef str unquoted(self, Py_ssize_t start, Py_ssize_t end)
    cdef str without_comments(self, Py_ssize_t start, Py_ssize_t end)
    cdef bint breaks_line(self, Py_ssize_t start, Py_ssize_t end) noexcept
    cdef int caution(self, str kind, str cause, Py_ssize_t start, Py_ssize_t end) except -1
    cpdef error(self, str cause, Py_ssize_t at=*, tuple values=*)


cdef inline bint is_quote(int byte) noexcept:
    return byte == c"'" or byte == c'"'
