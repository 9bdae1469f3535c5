"""Parse one Newick tree into the fields of a Tree.

The first pass notes where each node's label lies. Only a tree that is whole and within the
limits goes on to the second, which makes Python objects.
"""

cimport cython
from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.math cimport NAN, isinf, isnan
from libc.string cimport memchr

from rftree._kernels.text.annotations cimport (
    BARE_NUMBER,
    NO_SUPPORT,
    Annotation,
    find_support,
    is_numbered,
    is_numeric,
)
from rftree._kernels.text.labels cimport first_fault
from rftree._kernels.text.scanner cimport (
    BLANK,
    END,
    LABEL,
    LABEL_BYTES,
    PASSED,
    SIMPLE,
    Scanner,
    is_quote,
)

import re

import numpy as np

from rftree._kernels.text.scanner import ScanError


cdef extern from "decimal.h":
    bint read_decimal(const unsigned char *start, const unsigned char *end, double *value)

cdef enum:
    LEAVES = 3_000_000

MAX_READ_LEAVES = LEAVES

cdef str LEAF_NUMBER = (
    "The number {} after a leaf is ignored. Those after inner nodes are taken as supports, "
    "which is wrong if the file numbers its edges."
)
cdef str SECOND_WEIGHT = "The number {} in brackets is ignored, since [&W] gives the tree's weight."
cdef object HYBRID = re.compile(rb"#(H|LGT|R)\d+$")
# Biopython gave the support two decimals, which tells it from PhyloNet's :length:support.
cdef object COLON_SUPPORT = re.compile(rb"(\d+\.00|\d+\.\d\d(?=:-?\d+\.\d\d\d)):")
cdef object empty = np.empty, INT = np.dtype(np.intc), DOUBLE = np.dtype(np.float64)

cdef struct WrittenNode:
    double length
    int link  # the parent; until its ')' is read, the previous sibling or -1
    int start, end  # of the leaf's label or the inner node's support
    bint is_leaf


@cython.final
@cython.internal
cdef class Parser:
    cdef Scanner scanner
    cdef tuple keys  # of the annotations that hold a support, the best first
    cdef bint keys_only  # whether to pass over the supports that stand under no key
    cdef WrittenNode *nodes  # in post-order
    cdef int *leaves  # the number of each leaf's node
    cdef int *last_child  # of each open bracket
    cdef int n_nodes, n_leaves, n_opened, depth, node_room, depth_room
    cdef bint has_lengths, has_supports, has_unary, has_bare_supports, has_complex_labels
    cdef Annotation annotation  # of the current node
    cdef Py_ssize_t weight_start, weight_end
    cdef Py_ssize_t end  # of the tree's text

    def __dealloc__(self):
        PyMem_Free(self.nodes)
        PyMem_Free(self.leaves)
        PyMem_Free(self.last_child)

    cdef Py_ssize_t read_nodes(self, Py_ssize_t i) except -1:
        """Read from the tree's first byte to the end of its root."""
        cdef Scanner s = self.scanner
        while True:
            if s.data[i] != c"(" and not s.classes[s.data[i]] & SIMPLE:
                i = self.node_start(i)
            if s.data[i] == c"(":
                self.open_bracket(i)
                i += 1
                continue
            i = self.read_leaf(s, i)
            while self.depth and s.data[i] == c")":
                self.depth -= 1
                i = self.read_inner(s, i + 1)
            if not self.depth:
                return i
            if s.data[i] != c",":
                raise self.unexpected(i)
            i += 1

    cdef Py_ssize_t node_start(self, Py_ssize_t i) except -1:
        """Pass blanks and comments, and PAML's mark unless it is all the label that a leaf has."""
        cdef Scanner s = self.scanner
        cdef Py_ssize_t start = s.blanks(i)
        i = s.mark(start)
        if i == start:
            return start
        i = s.blanks(i)
        return i if s.data[i] == c"(" or s.classes[s.data[i]] & LABEL else start

    cdef inline int open_bracket(self, Py_ssize_t i) except -1:
        self.n_opened += 1
        if self.n_opened > LEAVES:
            raise self.scanner.error(f"The tree has more than {LEAVES:,} '(', the limit.", i)
        if self.depth == self.depth_room:
            self.depth_room = 2 * self.depth + 64
            self.last_child = <int *>resize(self.last_child, self.depth_room * sizeof(int))
        self.last_child[self.depth] = -1
        self.depth += 1
        return 0

    cdef int make_room(self) except -1:
        PyErr_CheckSignals()
        self.node_room += self.node_room // 2 + 256
        self.nodes = <WrittenNode *>resize(self.nodes, self.node_room * sizeof(WrittenNode))
        self.leaves = <int *>resize(self.leaves, self.node_room * sizeof(int))
        return 0

    cdef inline WrittenNode *add_node(self, Py_ssize_t i, bint is_leaf) except NULL:
        cdef int child, number = self.n_nodes
        if number == self.node_room:
            self.make_room()
        if is_leaf:
            self.leaves[self.n_leaves] = number
            self.n_leaves += 1
            if self.n_leaves > LEAVES:
                raise self.scanner.error(f"The tree has more than {LEAVES:,} leaves, the limit.", i)
        else:
            child = self.last_child[self.depth]
            self.has_unary |= self.nodes[child].link < 0
            while child >= 0:
                self.nodes[child].link, child = number, self.nodes[child].link
        self.nodes[number] = WrittenNode(NAN, -1, i, i, is_leaf)
        if self.depth:
            self.nodes[number].link = self.last_child[self.depth - 1]
            self.last_child[self.depth - 1] = number
        self.n_nodes += 1
        return &self.nodes[number]

    cdef inline Py_ssize_t read_leaf(self, Scanner s, Py_ssize_t start) except -1:
        """Read a leaf's label, length and comments, from its first byte."""
        cdef WrittenNode *node = self.add_node(start, True)
        cdef Py_ssize_t i = start
        while s.classes[s.data[i]] & SIMPLE:
            i += 1
        if s.data[i] in b",):" and 0 < i - start <= LABEL_BYTES:
            node.end = i
        else:
            node.end = i = s.phrase(start, LABEL, True)
            if i - start == 2 * is_quote(s.data[start]):
                raise self.unlabelled(start)
            self.has_complex_labels = True
            self.refuse_hybrid(node)
            i = self.notes(s, i, node)
        return self.read_branch(s, i, node) if s.data[i] == c":" else i

    cdef inline Py_ssize_t read_inner(self, Scanner s, Py_ssize_t closed) except -1:
        """Read an inner node's label, length and comments, from after its ')'."""
        cdef WrittenNode *node = self.add_node(closed, False)
        if s.data[closed] in b",)":
            return closed
        self.annotation.rank = NO_SUPPORT
        cdef Py_ssize_t i = self.notes(s, closed, node)
        if s.data[i] not in b",):" and (self.depth or self.is_root_label(closed, i)):
            node.start = i
            i = s.phrase(i, LABEL, True)
            if s.peek(i) == c"/":  # IQ-TREE appends to a quoted label too
                i = s.phrase(i, LABEL, False)
            node.end = i
            if i > node.start:
                self.refuse_hybrid(node)
                i = self.notes(s, i, node)
        if s.data[i] == c":":
            i = self.read_branch(s, i, node)
        self.choose_support(s, node)
        return i

    cdef int is_root_label(self, Py_ssize_t closed, Py_ssize_t i) except -1:
        """Whether the text at `i` belongs to this tree, which may lack its ';'."""
        cdef Scanner s = self.scanner
        if not s.breaks_line(closed, i):
            return True
        i = s.run(i, LABEL)
        return s.data[i] == c";" or s.data[i] == c":" and c"0" <= s.peek(i + 1) <= c"9"

    cdef Py_ssize_t read_branch(self, Scanner s, Py_ssize_t colon, WrittenNode *node) except -1:
        """Read :0.05, or older Biopython's :95.00:0.05, in which a support comes first."""
        cdef Py_ssize_t start, i
        if s.data[colon + 1] < c"0" or s.data[colon + 1] > c"9":
            start = s.spaces(colon + 1, BLANK)
            if s.data[start] == c"{" and (i := self.read_history(s, start, node)) > start:
                return self.notes(s, i, node)
        start = self.notes(s, colon + 1, node)
        i = self.read_length(s, start, node)
        if s.data[i] == c":" and not node.is_leaf:
            s.peek(i + 40)
            if COLON_SUPPORT.match(s.data[start:min(i + 40, s.size)]):
                self.annotation = Annotation(start, i, BARE_NUMBER - 1)
                if self.keys_only:
                    self.annotation.rank = NO_SUPPORT
                i = self.read_length(s, i + 1, node)
        return self.notes(s, i, node)

    cdef Py_ssize_t read_history(self, Scanner s, Py_ssize_t start, WrittenNode *node) except -1:
        """Read SIMMAP's {state,duration:state,duration}, if that is here. The length is the sum."""
        cdef Py_ssize_t end = start + 1
        while s.peek(end) != END and s.data[end] not in b"{}();[":
            end += 1
        text = s.data[start + 1:end]
        if b"," not in text:
            return start  # a tag
        try:
            node.length = sum([float(step.partition(b",")[2]) for step in text.split(b":")])
        except ValueError:
            node.length = NAN
        if s.data[end] != c"}" or isnan(node.length) or isinf(node.length):
            cause = "This looks like SIMMAP's {state,duration:state,duration}, but it is damaged."
            raise s.error(cause, start)
        self.has_lengths = True
        return end + 1

    cdef Py_ssize_t read_length(self, Scanner s, Py_ssize_t start, WrittenNode *node) except -1:
        cdef Py_ssize_t end = s.run(start, LABEL)
        if end == start:
            return end
        if not read_decimal(s.data + start, s.data + end, &node.length):
            text = s.text(start, min(end, start + 1000))
            text = text.partition("#")[0].partition("$")[0]  # PAML's marks
            try:
                node.length = float(text.replace("\N{MINUS SIGN}", "-").replace("_", "?"))
            except ValueError:
                if end == s.size and self.depth:
                    return end  # cut off
                cause = "The branch length {} is not a number."
                advice = "A label that holds a colon needs quotes."
                raise s.error(f"{cause} {advice}", start, (text,)) from None
            if isinf(node.length) or len(text) == 1000:
                raise s.error("The branch length {} is out of range.", start, (text,))
        self.has_lengths = True
        return end

    cdef inline Py_ssize_t notes(self, Scanner s, Py_ssize_t i, WrittenNode *node) except -1:
        """Pass blanks, marks, tags and comments, and look in the comments for a support."""
        cdef Py_ssize_t start
        while not (s.data[i] in b",):" or c"0" <= s.data[i] <= c"9"):
            start = s.spaces(i, BLANK)
            if s.data[start] == c"[":
                if not self.depth and s.breaks_line(i, start) and s.peek(s.blanks(start)) == c"(":
                    return start  # the comment is the next tree's, and this one lacks its ';'
                i = s.comment(start)
                if not node.is_leaf:
                    find_support(&self.annotation, s.data, start + 1, i - 1, self.keys)
                elif is_numeric(s.data, start + 1, i - 1):
                    s.caution("leaf number", LEAF_NUMBER, start, i)
            else:
                i = s.tag(start) if s.data[start] == c"{" else s.mark(start)
                if i == start:
                    break
        return i

    cdef inline void choose_support(self, Scanner s, WrittenNode *node) noexcept:
        """A numeric label comes first, then a number in a comment, then any other label."""
        cdef Annotation found = self.annotation
        cdef bint quoted
        if self.keys_only and not memchr(s.data + node.start, c"=", node.end - node.start):
            node.end = node.start
        if found.rank == BARE_NUMBER and not (
            self.depth or self.has_bare_supports or s.data[found.end - 1] == c"%"
        ):
            self.weight_start, self.weight_end = found.start, found.end  # as in PHYLIP
        elif found.rank < NO_SUPPORT:
            self.has_bare_supports |= found.rank == BARE_NUMBER
            if not (self.keys_only and found.rank == BARE_NUMBER):
                quoted = node.end > node.start and is_quote(s.data[node.start])
                if not is_numbered(s.data, node.start + quoted, node.end - quoted):
                    node.start, node.end = found.start, found.end
        self.has_supports |= node.end > node.start

    cdef int refuse_hybrid(self, WrittenNode *node) except -1:
        cdef Scanner s = self.scanner
        cdef const unsigned char *label = s.data + node.start
        if label[0] == c"#" or not node.is_leaf and memchr(label, c"#", node.end - node.start):
            if hybrid := HYBRID.search(label[:node.end - node.start]):
                raise s.error(
                    f"This is a network, not a tree: {hybrid[0].decode()} marks a hybrid node.",
                    node.start,
                )
        return 0

    cdef int refuse_decimal_commas(self) except -1:
        """In (a:0,1,b:0,25) every bare number follows a whole length, or a support of 0 or 1."""
        cdef Scanner s = self.scanner
        cdef WrittenNode *node
        cdef WrittenNode *before
        cdef Py_ssize_t found = -1, last = 0, i
        cdef int leaf
        for leaf in range(self.n_leaves):
            node = &self.nodes[self.leaves[leaf]]
            if s.data[node.start] > c"9" or not isnan(node.length):
                continue
            if not is_numeric(s.data, node.start, node.end):
                continue
            if leaf == 0 or s.data[node.start - 1] != c",":
                return 0
            before = node - 1
            i = node.start - 2
            while c"0" <= s.data[i] <= c"9" or s.data[i] == c"-":
                i -= 1
            if isnan(before.length):
                if before.is_leaf or i != node.start - 3 or s.data[i + 1] not in b"01":
                    return 0
            elif s.data[i] not in b":] " or i == node.start - 2:
                return 0
            if found < 0:
                found = i + 1
                last = node.end
        if found >= 0:
            raise s.error(
                "{} looks like a number with a decimal comma, but in a tree a comma starts a new "
                "leaf. Write decimal points, or quote the leaf's label.",
                found,
                (s.text(found, last),),
            )
        return 0

    cdef unlabelled(self, Py_ssize_t i):
        if self.scanner.data[i] in b",):'\"":
            return self.scanner.error(f"Leaf {self.n_leaves:,} has no label.", i)
        return self.unexpected(i)

    cdef unexpected(self, Py_ssize_t i):
        cdef Scanner s = self.scanner
        cdef int byte = s.peek(i)
        unclosed = f"{self.depth:,} '(' {'is' if self.depth == 1 else 'are'} never closed"
        if byte == END:
            cause = f"The text is cut off in mid-tree, or its brackets are unbalanced: {unclosed}."
        elif byte == c";":
            cause = f"Unbalanced brackets: the tree ends at this ';', but {unclosed}."
        elif byte == c")":
            cause = "Unbalanced brackets: this ')' has no '('."
        elif byte == c",":
            cause = "Unbalanced brackets: this comma lies outside the tree's outermost '(' and ')'."
        elif byte == c":":
            cause = (
                "A second ':' on one branch. A label that holds a colon needs quotes, "
                "and networks are not read."
            )
        else:
            s.peek(i + 20)
            found = s.text(i, min(i + 20, s.size)).splitlines()[0] or chr(byte)
            expected = "',' or ')'" if self.depth else "';'"
            advice = "A label that holds ()[]:;, needs quotes."
            if self.depth and s.breaks_line(self.nodes[self.n_nodes - 1].end, i):
                advice = (
                    "The line above is cut off, lacks a comma or breaks inside a label or number; "
                    f"{unclosed}."
                )
            return s.error(f"Expected {expected}, not {{}}. {advice}", i, (found,))
        return s.error(cause, i)

    cdef Py_ssize_t read_end(self, Py_ssize_t first, Py_ssize_t i) except -1:
        """Pass the ';'. The end of a line or of the text will do in its place."""
        cdef Scanner s = self.scanner
        cdef Py_ssize_t last = i
        if s.data[i] == c";":
            return i + 1
        while last > first and s.data[last - 1] != c")":
            last -= 1
        if i < s.size and (s.data[i] in b",):]" or not s.breaks_line(last, i)):
            raise self.unexpected(i)
        return i

    cdef tuple labels(self, names, bint repeats):
        cdef Scanner s = self.scanner
        cdef tuple labels = PyTuple_New(self.n_leaves)
        cdef WrittenNode *node
        cdef int leaf
        for leaf in range(self.n_leaves):
            if leaf & 0xFFFF == 0xFFFF:
                PyErr_CheckSignals()
            node = &self.nodes[self.leaves[leaf]]
            if self.has_complex_labels:
                label = s.label(node.start, node.end)
            else:
                label = s.text(node.start, node.end)
            if names is not None:
                try:
                    label = names[label]
                except KeyError as error:
                    raise s.error(error.args[0], node.start) from None
            Py_INCREF(label)  # the tuple takes a reference over
            PyTuple_SET_ITEM(labels, leaf, label)
        if fault := first_fault(labels, repeats):
            leaf, cause, values = fault
            raise s.error(cause, self.nodes[self.leaves[leaf]].start, values)
        return labels

    cdef tuple supports(self):
        cdef list supports = [None] * self.n_nodes
        cdef WrittenNode *node
        cdef int number
        for number in range(self.n_nodes):
            node = &self.nodes[number]
            if not node.is_leaf and node.end > node.start:
                supports[number] = self.scanner.label(node.start, node.end) or None
        return tuple(supports)

    cdef column(self, dtype):
        """The parents or the lengths, as an array."""
        cdef Py_buffer view
        cdef int number
        array = empty(self.n_nodes, dtype)
        PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
        if dtype is INT:
            for number in range(self.n_nodes):
                (<int *>view.buf)[number] = self.nodes[number].link
        else:
            for number in range(self.n_nodes):
                (<double *>view.buf)[number] = self.nodes[number].length
        PyBuffer_Release(&view)
        return array

    cdef weight(self):
        """The number in a comment [&W 1/2] before the tree, or [0.5] before its ';', or None."""
        cdef Scanner s = self.scanner
        cdef double weight
        cdef Py_ssize_t start = self.weight_start, end = self.weight_end
        if s.weight_at >= 0:
            if end:
                s.caution("second weight", SECOND_WEIGHT, start, end)
            start, end = s.weight_at + 3, s.comment(s.weight_at) - 1
        if start == end == 0:
            return None
        text = s.text(start, end).strip(" =")
        above, slash, below = text.partition("/")
        try:
            weight = float(above) / float(below if slash else 1)
        except (ValueError, ZeroDivisionError):
            weight = NAN
        if not 0 <= weight or isinf(weight):
            raise s.error("A weight must be a number, 0 or more, not {}.", start, (text,))
        return weight


cdef void *resize(void *block, size_t size) except NULL:
    block = PyMem_Realloc(block, size)
    if block == NULL:
        raise MemoryError
    return block


cdef Parser first_pass(Scanner scanner, tuple keys, bint keys_only):
    """Find the nodes of the tree at the cursor, and where it ends."""
    cdef Parser parser = Parser.__new__(Parser)
    parser.scanner, parser.keys, parser.keys_only = scanner, keys, keys_only
    cdef Py_ssize_t first = scanner.blanks(scanner.position), weight_at = scanner.weight_at
    cdef Py_ssize_t last = parser.read_nodes(first)
    scanner.weight_at = weight_at
    parser.refuse_decimal_commas()
    parser.end = parser.read_end(first, last)
    return parser


cdef Parser find_nodes(Scanner scanner, tuple keys, bint keys_only):
    """As `first_pass`. Older Biopython's \\' is a quote only where the text reads no other way."""
    scanner.has_escapes = False
    try:
        return first_pass(scanner, keys, keys_only)
    except ScanError as error:
        if not scanner.has_escapes:
            raise
        scanner.cautions.pop("line break", None)
        scanner.takes_escapes = True
        try:
            return first_pass(scanner, keys, keys_only)
        except ScanError:
            raise error from None


def parse(
    Scanner scanner not None,
    tuple keys not None,
    names=None,
    bint keys_only=False,
    bint repeats=False,
):
    """Read the tree at the cursor, and move past it.

    `keys` are those of the annotations that hold a support, as bytes in lower case, the best
    first. `names` maps each leaf's text to its label, or raises KeyError with the cause. With
    `repeats`, leaves may share a label. Returns the parents, labels, lengths, supports and weight,
    and whether a node has one child.
    """
    cdef Parser parser = find_nodes(scanner, keys, keys_only)
    fields = (
        parser.column(INT),
        parser.labels(names, repeats),
        parser.column(DOUBLE) if parser.has_lengths else None,
        parser.supports() if parser.has_supports else None,
        parser.weight(),
        parser.has_unary,
    )
    scanner.position, scanner.takes_escapes = parser.end, False
    return fields


def skip(Scanner scanner not None):
    """Move past the tree at the cursor. One that has a ';' on its line is not checked."""
    cdef Py_ssize_t i = scanner.run(scanner.blanks(scanner.position), PASSED)
    while scanner.data[i] == c"[":
        i = scanner.run(scanner.comment(i), PASSED)
    if scanner.data[i] == c";":
        scanner.position = i + 1
    else:
        scanner.position = find_nodes(scanner, (), False).end
        scanner.takes_escapes = False


def outline(bytes text not None):
    """The parents of the tree in this text, and where each leaf's label starts and ends.

    It makes no labels, so it cannot tell that one comes twice. It gives None for anything but
    one tree with simple labels, and with nothing to refuse, mend or warn of.
    """
    cdef Scanner scanner = Scanner(text)
    cdef Parser parser
    if not text.startswith(b"("):
        return None
    try:
        parser = first_pass(scanner, (), False)
        if parser.has_complex_labels or parser.has_unary or parser.weight() is not None:
            return None
    except ScanError:
        return None
    if scanner.cautions or text[parser.end:].strip():
        return None
    result = empty((parser.n_leaves, 2), INT)
    cdef int[:, ::1] spans = result
    cdef WrittenNode *node
    cdef int leaf
    for leaf in range(parser.n_leaves):
        node = &parser.nodes[parser.leaves[leaf]]
        spans[leaf, 0], spans[leaf, 1] = node.start, node.end
    return parser.column(INT), result
