"""A cursor over a stream of bytes that knows the blanks, comments and quotes of tree files.

Its C methods take an offset in the buffer and return the offset past what they passed. They read
more text as they need it, so offsets stay valid across a call and pointers do not.
"""

cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING
from cpython.list cimport PyList_GetItemRef
from cpython.sequence cimport PySequence_SetItem
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_DecodeASCII, PyUnicode_GET_LENGTH
from libc.string cimport memchr, memcmp

import re

cdef enum:
    TREE_BYTES = 256_000_000
    KEPT_BYTES = 1 << 16  # of text that is done with, before it is dropped
    RECENT_SLOTS = 1 << 14
    RECENT_BYTES = 100
    RECENT_REACH = 1 << 19  # bytes into a tree; a larger one would only flush the slots
    CURLY_BYTES = 200
    TAG_BYTES = 200

MAX_LABEL_BYTES = LABEL_BYTES

cdef str LINE_BREAK = (
    "The quoted label {} holds a line break, which is kept as part of the name. "
    "If the line was wrapped or a quote is missing, mend the file."
)
cdef str TOO_LONG = f"This label has more than {LABEL_BYTES:,} bytes, the limit."

cdef unsigned short[256] CLASSES


cdef void define(int bit, bytes members, bint complement=False):
    for byte in range(1, 256):
        if (byte in members) != complement:
            CLASSES[byte] |= bit


cdef bytes CONTROLS = bytes(range(32))
define(SPACE, b" \t")
define(BLANK, b" \t\n\r\v\f")
define(SIMPLE, CONTROLS + bytes(range(128, 256)) + b" ()[],:;{'\"#$", True)
define(LABEL, CONTROLS + b" ()[],:;{", True)
define(WORD, CONTROLS + b" ([,;=", True)
define(NAME, CONTROLS + b" [,;", True)
define(REMARK, b'[]"', True)
define(FILLER, b"[;'\"", True)
define(PASSED, b"[;'\"\r\n\xe2", True)

# Trees on the same taxa share their strings, which saves memory and the time to hash them.
# Threads share the list, so it is reached only through calls that are safe without the GIL.
cdef list recent = [""] * RECENT_SLOTS

# A label in the quotes that word processors put in.
cdef object CURLY = re.compile("\u2018[^\u2018\r\n]*?\u2019(?!\\w)|\u201c[^\r\n]*?\u201d")

cdef object ESCAPE = re.compile(r"\\([\\'])")

cdef dict WINDOWS_1252 = {
    byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 160)
}


def decode(raw):
    """Text from UTF-8 or, failing that, from Latin-1 as Windows extends it."""
    try:
        return raw.decode("utf-8", "surrogatepass")
    except UnicodeDecodeError:
        return raw.decode("latin-1").translate(WINDOWS_1252)


cdef inline bint breaks_after(const unsigned char *data, Py_ssize_t i) noexcept:
    return (data[i] == c"\n") | ((data[i] == c"\r") & (data[i + 1] != c"\n"))


class ScanError(Exception):
    """A fault in the text: its cause, line and column, and the values for any {} in the cause."""


@cython.final
cdef class Scanner:
    """Scans `head` and then each of `chunks`."""

    def __cinit__(self, head, chunks=None):
        self.buffer = bytearray(head)
        self.data = <unsigned char *>PyByteArray_AS_STRING(self.buffer)
        self.size = len(self.buffer)
        self.chunks = chunks
        self.weight_at = -1
        self.classes = CLASSES
        self.cautions = {}

    cdef int read_more(self) except -1:
        if self.size - self.released > TREE_BYTES:
            raise self.error(
                f"No tree ends within {TREE_BYTES // 1_000_000} MB, the limit for one tree.",
                self.released,
            )
        chunk = None if self.chunks is None else next(self.chunks, None)
        if chunk is None:
            self.chunks = None
            return False
        self.buffer.extend(chunk)
        self.data = <unsigned char *>PyByteArray_AS_STRING(self.buffer)
        self.size = len(self.buffer)
        return True

    cdef int peek(self, Py_ssize_t i) except -1:
        while i >= self.size:
            if not self.read_more():
                return END
        return self.data[i]

    cdef Py_ssize_t run(self, Py_ssize_t i, int classes) except -1:
        """Pass bytes of these classes."""
        while True:
            while CLASSES[self.data[i]] & classes:
                i += 1
            if i < self.size or not self.read_more():
                return i

    cdef Py_ssize_t spaces(self, Py_ssize_t i, int classes) except -1:
        """Pass SPACE or BLANK bytes, no-break spaces, and the marks that `cat` leaves mid-file."""
        while True:
            i = self.run(i, classes)
            if self.data[i] == 0xC2 and self.peek(i + 1) == 0xA0:
                i += 2
            elif self.data[i] == 0xEF and self.peek(i + 1) == 0xBB and self.peek(i + 2) == 0xBF:
                i += 3
            else:
                return i

    cdef Py_ssize_t blanks(self, Py_ssize_t i) except -1:
        """Pass blanks and comments."""
        while True:
            i = self.spaces(i, BLANK)
            if self.data[i] != c"[":
                return i
            if self.peek(i + 1) == c"&" and self.peek(i + 3) != END:
                if self.data[i + 2] | 32 == c"w" and self.data[i + 3] < c"A":
                    self.weight_at = i
                elif self.data[i + 2] | 32 == c"r" and self.data[i + 3] in b"], ":
                    self.marked_rooted = True
            i = self.comment(i)

    cdef Py_ssize_t comment(self, Py_ssize_t start) except -1:
        cdef Py_ssize_t i = start, depth = 0
        cdef bint is_annotation = self.peek(start + 1) == c"&"
        while True:
            i = self.run(i, REMARK)
            if i == self.size:
                raise self.error("This '[' opens a comment that is never closed.", start)
            if self.data[i] == c'"' and is_annotation and self.data[i - 1] in b"={,":
                i = self.string(i)
                continue
            depth += (self.data[i] == c"[") - (self.data[i] == c"]")
            i += 1
            if depth == 0:
                return i

    cdef Py_ssize_t string(self, Py_ssize_t start) except -1:
        """Pass a "string" that closes on its line, or else the quote alone."""
        cdef Py_ssize_t i = start + 1
        while self.peek(i) not in (c'"', c"\n", c"\r", END):
            i += 1
        return i + 1 if self.data[i] == c'"' else start + 1

    cdef Py_ssize_t quoted(self, Py_ssize_t start, Py_ssize_t limit=LABEL_BYTES) except -1:
        """Pass text in quotes, in which a doubled quote stands for one."""
        cdef Py_ssize_t i = start + 1
        cdef int byte
        for _ in range(limit + 1):
            byte = self.peek(i)
            if byte == END:
                raise self.error("This quote is never closed.", start)
            i += 1
            if byte == c"\\" and self.peek(i) in (c"'", c"\\"):
                self.has_escapes |= self.data[i] == c"'"
                i += self.takes_escapes
            elif byte == self.data[start]:
                if self.peek(i) != byte:
                    return i
                i += 1
        raise self.error(
            f"This quote is not closed within {limit:,} bytes, the limit for a label.", start
        )

    cdef Py_ssize_t mark(self, Py_ssize_t start) except -1:
        """Pass PAML's mark for a branch or a clade, as in #1 or $2, if one starts here.

        After a word and a space it may stand in quotes. Elsewhere those make it a label.
        """
        cdef Py_ssize_t i = start
        if self.data[start] == c"'" and start > 1 and self.data[start - 1] == c" ":
            if CLASSES[self.data[start - 2]] & LABEL and self.peek(start + 1) != END:
                i += 1
        if self.data[i] in b"#$":
            i = self.run(i + 1, SPACE)
            if c"0" <= self.data[i] <= c"9":
                return self.run(i, LABEL)
        return start

    cdef Py_ssize_t tag(self, Py_ssize_t start) except -1:
        """Pass HyPhy's {Test} or jplace's {12}, if one starts here and no label goes on after."""
        cdef Py_ssize_t i, after
        if self.data[start] != c"{":
            return start
        for i in range(start + 1, start + TAG_BYTES):
            if self.peek(i) == END or self.data[i] in b"()[{:;\r\n":
                break
            if self.data[i] == c"}":
                after = self.spaces(i + 1, SPACE)
                if not CLASSES[self.data[after]] & LABEL or self.mark(after) > after:
                    return i + 1
                break
        return start

    cdef int continues(self, Py_ssize_t i, int classes) except -1:
        """Whether a label of these classes, which has started, goes on here."""
        if classes != LABEL:
            return self.peek(i) != END and CLASSES[self.data[i]] & classes != 0
        if self.peek(i) == c"{":
            return self.tag(i) == i
        return CLASSES[self.data[i]] & LABEL and self.mark(i) == i

    cdef Py_ssize_t phrase(self, Py_ssize_t start, int classes, bint spaced) except -1:
        """Pass a label: quoted text, or a word of these classes, or several if `spaced`."""
        cdef Py_ssize_t end, i
        if is_quote(self.peek(start)):
            end = self.quoted(start)
            if self.breaks_line(start, end):
                self.caution("line break", LINE_BREAK, start + 1, end - 1)
            return end
        if self.data[start] == 0xE2 and self.peek(start + 1) == 0x80:
            self.peek(start + CURLY_BYTES)
            ahead = self.data[start:min(start + CURLY_BYTES, self.size)]
            if curly := CURLY.match(ahead.decode("utf-8", "surrogateescape")):
                return start + len(curly[0].encode("utf-8", "surrogateescape"))
        end = self.run(start + (self.data[start] == c"{"), classes)
        while start < end <= start + LABEL_BYTES:
            i = end
            if self.data[i] == c"[":
                while self.peek(i) == c"[" and self.peek(i + 1) != c"&":
                    i = self.comment(i)
            elif spaced and CLASSES[self.data[i]] & SPACE:
                i = self.run(i, SPACE)
            if not self.continues(i, classes):
                break
            self.has_split_words |= self.data[end] == c"["
            end = self.run(i + 1, classes)
        if end - start > LABEL_BYTES:
            raise self.error(TOO_LONG, start)
        return end

    cdef str text(self, Py_ssize_t start, Py_ssize_t end):
        cdef const char *raw = <const char *>self.data + start
        cdef Py_ssize_t i, size = end - start
        cdef unsigned int slot = 0, bits = 0
        for i in range(start, end):
            slot = 31 * slot + self.data[i]
            bits |= self.data[i]
        if bits >= 128 or size > RECENT_BYTES:
            return decode(raw[:size])
        if start - self.released > RECENT_REACH:
            return PyUnicode_DecodeASCII(raw, size, NULL)
        slot %= RECENT_SLOTS
        text = PyList_GetItemRef(recent, slot)
        if PyUnicode_GET_LENGTH(text) != size or memcmp(PyUnicode_DATA(text), raw, size):
            text = PyUnicode_DecodeASCII(raw, size, NULL)
            PySequence_SetItem(recent, slot, text)
        return <str>text

    cdef str label(self, Py_ssize_t start, Py_ssize_t end):
        """The text of what `phrase` passed."""
        cdef str label = self.unquoted(start, end)
        # Latin-1 swells as UTF-8, and whatever is read must read again once it is written.
        if end - start > LABEL_BYTES // 3:
            if len(label.encode("utf-8", "surrogatepass")) > LABEL_BYTES:
                raise self.error(TOO_LONG, start)
        return label

    cdef str unquoted(self, Py_ssize_t start, Py_ssize_t end):
        cdef str mark
        if end - start > 1 and is_quote(self.data[start]) and is_quote(self.data[end - 1]):
            if self.takes_escapes:
                return ESCAPE.sub(r"\1", self.text(start + 1, end - 1))
            if not memchr(self.data + start + 1, self.data[start], end - start - 2):
                return self.text(start + 1, end - 1)
            mark = "'" if self.data[start] == c"'" else '"'
            return self.text(start + 1, end - 1).replace(mark + mark, mark)
        text = self.text(start, end)
        if end > start and self.data[end - 1] >= 128 and CURLY.fullmatch(text):
            return text[1:len(text) - 1]
        if self.has_split_words and "[" in text:
            text = self.without_comments(start, end)
        if end == start or self.data[end - 1] < 128:
            return text
        return text.rstrip("\N{NO-BREAK SPACE} ")

    cdef str without_comments(self, Py_ssize_t start, Py_ssize_t end):
        cdef bytearray kept = bytearray()
        while start < end:
            if self.data[start] == c"[":
                start = self.comment(start)
            else:
                kept.append(self.data[start])
                start += 1
        return decode(kept)

    cdef bint breaks_line(self, Py_ssize_t start, Py_ssize_t end) noexcept:
        cdef const unsigned char *first = self.data + start
        return end > start and (
            memchr(first, c"\n", end - start) or memchr(first, c"\r", end - start)
        )

    cdef int caution(self, str kind, str cause, Py_ssize_t start, Py_ssize_t end) except -1:
        """Note a doubt about this text, which takes the place of the {} in the cause."""
        if kind not in self.cautions:
            self.cautions[kind] = self.error(cause, start, (self.text(start, end),))
        return 0

    cpdef error(self, str cause, Py_ssize_t at=-1, tuple values=()):
        """The exception for a fault at an offset, or at the cursor."""
        lines, columns = self._locate(self.position if at < 0 else at)
        return ScanError(cause, lines + 1, columns + 1, values)

    def _locate(self, Py_ssize_t at):
        """The number of whole lines before an offset, and of characters after them."""
        cdef const unsigned char *data = self.data
        cdef Py_ssize_t i, end = min(at, self.size), start = end, columns = 0
        cdef int lines = 0
        while start and not breaks_after(data, start - 1):
            start -= 1
        for i in range(start):  # every byte of a file passes here, so it has no branch
            lines += breaks_after(data, i)
        for i in range(start, end):
            columns += data[i] & 0xC0 != 0x80
        return self.lines + lines, columns if start else self.columns + columns

    def release(self):
        """Be done with the text before the cursor. Earlier offsets become invalid."""
        cdef Py_ssize_t done = self.position - 1  # the last byte may be half of a line end
        if done > KEPT_BYTES:
            self.lines, self.columns = self._locate(done)
            del self.buffer[:done]
            self.data = <unsigned char *>PyByteArray_AS_STRING(self.buffer)
            self.size -= done
            self.position -= done
        self.released = self.position
        self.weight_at = -1
        self.marked_rooted = False

    def next_byte(self):
        """Move past blanks and comments, and return the byte there, or b"" at the end."""
        self.position = self.blanks(self.position)
        return self.data[self.position:min(self.position + 1, self.size)]

    def starts_line(self):
        """Whether no tree ends before the cursor on its line."""
        cdef Py_ssize_t i = self.position
        while i and CLASSES[self.data[i - 1]] & SPACE:
            i -= 1
        return i == 0 or self.data[i - 1] != c";"

    def has_later_tree(self):
        """Whether, in the text read so far, another tree seems to follow the one at the cursor."""
        end = self.buffer.find(b";", self.buffer.find(b"(", self.position))
        return end >= 0 and self.buffer.find(b"(", end) >= 0

    def ahead(self, Py_ssize_t count):
        """The next `count` bytes, or as many as there are."""
        self.peek(self.position + count)
        return self.data[self.position:min(self.position + count, self.size)]

    def behind(self, Py_ssize_t count):
        """The last `count` bytes, or as many as there are since `release`."""
        return self.data[max(self.position - count, self.released):self.position]

    def ends_line(self):
        """Whether only spaces stand between the cursor and the end of its line."""
        cdef Py_ssize_t i = self.run(self.position, SPACE)
        return i == self.size or self.data[i] in b"\r\n"

    def skip_line(self):
        """Move to the end of the line."""
        while self.peek(self.position) not in (c"\r", c"\n", END):
            self.position += 1

    def accept(self, bytes byte not None):
        """Move past blanks and comments, and past `byte` if it comes next."""
        self.position = self.blanks(self.position)
        if self.peek(self.position) != byte[0]:
            return False
        self.position += 1
        return True

    def word(self):
        """Read a NEXUS word, quoted or not. It is empty before punctuation and at the end."""
        cdef Py_ssize_t start = self.blanks(self.position)
        self.position = self.phrase(start, WORD, False)
        return self.label(start, self.position)

    def taxon(self, bint spaced):
        """Read a taxon's name. If `spaced`, it runs to a comma or the end of the line."""
        cdef Py_ssize_t start = self.blanks(self.position)
        self.position = self.phrase(start, NAME, spaced)
        if self.position == start and self.peek(start) not in (c",", c";", END):
            raise self.error("A control character stands in place of a taxon's name.")
        return self.label(start, self.position)

    def skip_command(self):
        """Move past the next ';' outside comments and quotes. False if there is none."""
        cdef Py_ssize_t i = self.position
        while True:
            i = self.run(i, FILLER)
            if i == self.size:
                self.position = i
                return False
            if self.data[i] == c";":
                self.position = i + 1
                return True
            if self.data[i] == c"[":
                i = self.comment(i)
            elif self.data[i] == c'"':
                i = self.string(i)
            elif self.data[i] == c"'" and not (i and CLASSES[self.data[i - 1]] & WORD):
                i = self.quoted(i, TREE_BYTES)
            else:
                i += 1
