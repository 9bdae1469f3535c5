"""The one parser of supports, for files and for other libraries' trees alike.

A support is one or more fields with slashes between them, of which at least one is a number, as in
95, 95% or 80.5/NA. Numbers may have a suffix: GTDB's 95:g__Alpha, or PAML's 95#1.
"""


def numbers_in(str label not None):
    """Each field's number, or None. Empty if the label is no support."""
    cdef bytes text = encoded(label)
    cdef const unsigned char *data = text
    cdef Py_ssize_t start = 0, stop, end = without_suffix(data, 0, len(text))
    if not is_support(data, 0, end):
        return ()
    values = []
    while start <= end:
        stop = field_end(data, start, end)
        values.append(
            float(text[start:stop].replace(b"%", b"")) if is_number(data, start, stop) else None
        )
        start = stop + 1
    return tuple(values)


def choose_support(label, comments, tuple keys not None):
    """A label that is all numbers, or else the best support in the comments, or else the label.

    The comments may lack their brackets. The keys are as for `find_support`.
    """
    cdef Annotation best = Annotation(0, 0, NO_SUPPORT)
    cdef bytes text = encoded(label or "")
    if is_numbered(text, 0, len(text)):
        return label
    for comment in comments:
        text, rank = encoded(comment.strip("[]") + "]"), best.rank
        find_support(&best, text, 0, len(text) - 1, keys)
        if best.rank < rank:
            label = text[best.start:best.end].decode("utf-8", "surrogatepass")
    return label


cdef inline bytes encoded(text):
    return text.encode("utf-8", "surrogatepass")


cdef void find_support(
    Annotation *best, const unsigned char *data, Py_ssize_t start, Py_ssize_t end, tuple keys
) noexcept:
    """Look in [95], [&posterior=0.95,...], [&&NHX:B=95:...] or [q1=0.6;pp1=0.95].

    The comment's ']' is at `end`. The keys are bytes in lower case, the best first.
    """
    cdef Py_ssize_t i, key = start, equals = -1
    cdef bint in_string = False
    if data[start] != c"&":
        offer(best, data, start, end, BARE_NUMBER)
    for i in range(start, end + 1):
        if data[i] == c'"':
            in_string = not in_string
        elif in_string:
            pass
        elif data[i] == c"=":
            equals = i
        elif data[i] in b"&,:;[]":
            if equals > key:
                offer(best, data, equals + 1, i, rank_of(data + key, equals - key, keys))
            key = i + 1


cdef inline void offer(
    Annotation *best, const unsigned char *data, Py_ssize_t start, Py_ssize_t end, int rank
) noexcept:
    """Any remark may stand in a comment without a key, so there only numbers will do."""
    if rank >= best.rank:
        return
    while start < end and data[start] in b' "':
        start += 1
    while start < end and data[end - 1] in b' "':
        end -= 1
    if is_numeric(data, start, end) if rank == BARE_NUMBER else is_support(data, start, end):
        best[0] = Annotation(start, end, rank)


cdef inline int rank_of(const unsigned char *key, Py_ssize_t size, tuple keys) noexcept:
    cdef Py_ssize_t i
    cdef int rank
    while size and key[0] == c" ":
        key += 1
        size -= 1
    while size and key[size - 1] == c" ":
        size -= 1
    for rank in range(len(keys)):
        if len(<bytes>keys[rank]) == size:
            known = <bytes>keys[rank]
            for i in range(size):
                if lower(key[i]) != (<const unsigned char *>known)[i]:
                    break
            else:
                return rank
    return NO_SUPPORT


cdef inline unsigned char lower(unsigned char byte) noexcept:
    return byte + 32 if c"A" <= byte <= c"Z" else byte


cdef bint is_support(const unsigned char *data, Py_ssize_t start, Py_ssize_t end) noexcept:
    """Whether some field is a number."""
    cdef Py_ssize_t stop
    end = without_suffix(data, start, end)
    while start < end:
        stop = field_end(data, start, end)
        if is_number(data, start, stop):
            return True
        start = stop + 1
    return False


cdef bint is_numbered(const unsigned char *data, Py_ssize_t start, Py_ssize_t end) noexcept:
    return start < end and are_numbers(data, start, without_suffix(data, start, end))


cdef bint is_numeric(const unsigned char *data, Py_ssize_t start, Py_ssize_t end) noexcept:
    if not 0 < end - start < 100 or not (is_digit(data[start]) or data[start] == c"."):
        return False
    return are_numbers(data, start, end)


cdef bint are_numbers(const unsigned char *data, Py_ssize_t start, Py_ssize_t end) noexcept:
    cdef Py_ssize_t stop
    while start < end:
        stop = field_end(data, start, end)
        if not is_number(data, start, stop):
            return False
        start = stop + 1
    return True


cdef Py_ssize_t without_suffix(
    const unsigned char *data, Py_ssize_t start, Py_ssize_t end
) noexcept:
    """Where the fields end. A taxon's name follows ':' or '|', and PAML's mark '#' or '$'."""
    cdef Py_ssize_t mark = start, i
    cdef bint is_suffix
    while mark < end and data[mark] not in b":|#$":
        mark += 1
    if mark == start or mark == end:
        return end
    if data[mark] in b"#$":
        is_suffix = mark + 1 < end and after_digits(data, mark + 1, end) == end
    else:
        i = after_blanks(data, mark + 1, end)
        is_suffix = i < end and (c"a" <= lower(data[i]) <= c"z" or data[i] == c"_" or data[i] > 127)
    return mark if is_suffix and are_numbers(data, start, mark) else end


cdef bint is_number(const unsigned char *data, Py_ssize_t start, Py_ssize_t end) noexcept:
    """As in 95, -.5, 1e-3 or 95%, with any blanks around it."""
    cdef Py_ssize_t first = after_sign(data, after_blanks(data, start, end), end)
    cdef Py_ssize_t i = after_digits(data, first, end)
    cdef bint has_point = i < end and data[i] == c"."
    i = after_digits(data, i + has_point, end)
    if i - first == has_point:
        return False
    if i < end and data[i] in b"eE":
        first = after_sign(data, i + 1, end)
        i = after_digits(data, first, end)
        if i == first:
            return False
    return after_blanks(data, i + (i < end and data[i] == c"%"), end) == end


cdef inline Py_ssize_t field_end(const unsigned char *data, Py_ssize_t i, Py_ssize_t end) noexcept:
    while i < end and data[i] != c"/":
        i += 1
    return i


cdef inline Py_ssize_t after_sign(const unsigned char *data, Py_ssize_t i, Py_ssize_t end) noexcept:
    return i + (i < end and data[i] in b"+-")


cdef inline Py_ssize_t after_digits(
    const unsigned char *data, Py_ssize_t i, Py_ssize_t end
) noexcept:
    while i < end and is_digit(data[i]):
        i += 1
    return i


cdef inline Py_ssize_t after_blanks(
    const unsigned char *data, Py_ssize_t i, Py_ssize_t end
) noexcept:
    while i < end and data[i] in b" \t\r\n":
        i += 1
    return i


cdef inline bint is_digit(unsigned char byte) noexcept:
    return c"0" <= byte <= c"9"
