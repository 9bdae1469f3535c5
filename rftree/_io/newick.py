"""Newick files: trees, and the titles, names and counts that programs put around them."""

import re
from collections.abc import Iterator

from rftree._base.errors import quote
from rftree._io.fields import Fields
from rftree._io.parser import NUMBER, SKIPPED, TreeParser, is_weight
from rftree._io.prose import end_of, is_remark, name_in, pass_prefix, prefix_of
from rftree._io.tnt import PROC, TREAD, starts_as_tnt, tnt_trees
from rftree._io.traces import HEADER, Trace
from rftree._kernels.text.scanner import MAX_LABEL_BYTES, decode

MAX_TITLE_LINES = 10_000

_LINE = re.compile(rb"[^\r\n]*")
_NEXUS = re.compile(rb"#nexus\b|begin\s+\w+\s*(\[[^\]]*\]\s*)?;", re.IGNORECASE)
_LONE_LEAF = re.compile(
    rb"""(?!(?i:end|endblock);)
         (?: '([^']|'')+' | [^\s()\[\]:;,'"]+ (?<![-=/*+!]) )   # TNT's commands end in signs
         (:[-+.\deE]+)? ; [ \t]* ([\r\n]|\Z)""",
    re.VERBOSE,
)
_END_OF_FILE = re.compile(rb"/[/* \t]*end[ \t]+of[ \t]+(the[ \t]+)?file\b", re.IGNORECASE)
_PAML_HEADER = re.compile(rb"\d+[ \t]+([1-9]\d{0,8})[ \t]*")
_BLOCK_REMARK = re.compile(rb"/\*(?:(?!/ ?\*).)*?\*/", re.DOTALL)
_COMMENTS = re.compile(rb"(?:[ \t]*\[(?!&)[^\[\]]*\])*[ \t]*")
_WORD_THEN_TREE = re.compile(rb"[a-z][^(;]*\([^;]*,[^;]*;", re.IGNORECASE)
_COMMENT = re.compile(rb"\[([^\[\]]*)\]")
_ONLY_NAME = re.compile(rb"[ \t]*\[([A-Za-z][^\[\]\r\n]*)\][ \t]*(?=[\r\n])")
_PLAINLY_TREE = re.compile(rb"[ \t]*\([^\s()]*\(")
_TRAILER_BYTES = 1000


class NewickFile:
    """The trees up to the end of the text, to PAML's last line, or to where NEXUS starts."""

    def __init__(self, parser: TreeParser) -> None:
        self.parser, self.scanner = parser, parser.scanner
        self.has_nexus = False  # at the cursor, once the trees are read
        self._titles = 0  # since the last tree
        self._follows_name = False
        self._weights_lead = False  # whether a number stood before the first tree
        self._announced = 0  # the count of trees that PAML's header leads to
        self._trace: Trace | None = None  # below RevBayes's header
        self._is_tnt = False
        self._is_closed = False  # by TNT's proc-; until the next tread, as where files are joined
        self._lone_leaf = ""  # the first tree that is a bare word
        self._n_lone_leaves = 0

    def trees(self) -> Iterator[Fields]:
        parser, scanner = self.parser, self.scanner
        numbers: list[bytes] = []  # in brackets, since the last tree or title
        while True:
            start = scanner.position
            byte = scanner.next_byte()
            if scanner.position - start > 2:
                numbers += self._leading_numbers(start)
            if byte == b"(" and not self._is_closed:
                if not parser.count and starts_as_tnt(scanner):
                    yield from self._tnt_trees()
                else:
                    yield self._next_tree(None, numbers, byte)
                continue
            if (
                self._trace
                and (byte.isdigit() or byte == b'"')
                and (tree := self._trace.next_tree())
            ):
                self._titles = 0
                yield tree
                continue
            text = scanner.ahead(2 * MAX_LABEL_BYTES + 100)
            self.has_nexus = bool(_NEXUS.match(text))
            if not byte or self.has_nexus or self._is_ended(text):
                self._ignore(numbers)
                return
            line = text[: end_of(_BLOCK_REMARK, text) or end_of(_LINE, text)]
            if tread := TREAD.match(text):
                scanner.position += tread.end()
                self._count_title(0)
                yield from self._tnt_trees()
            elif self._is_closed:
                self._pass_note(line)
            elif not self._is_tnt and scanner.starts_line() and _LONE_LEAF.match(text):
                yield self._next_tree(None, numbers, byte)
            elif (prefix := prefix_of(scanner, line, self._follows_name)) is not None:
                numbers += NUMBER.findall(prefix)[-9:] if b"[" in prefix else ()
                pass_prefix(scanner, prefix)
                yield self._next_tree(name_in(prefix), numbers, byte)
            else:
                self._ignore(numbers)
                self._pass_title(line)

    def _next_tree(self, name: str | None, numbers: list[bytes], first_byte: bytes) -> Fields:
        parser, scanner = self.parser, self.scanner
        tree = parser.next_tree(name)
        self._follows_name, self._titles = name is not None, 0
        if numbers:
            self._weights_lead |= parser.count == 1
            tree = parser.weigh(tree, numbers)
            numbers.clear()
        if (name is None and first_byte != b"(") or self._lone_leaf:
            self._look_for_lone_leaf(tree, first_byte)
        if parser.count > self._announced > 0:
            parser.warn(
                "PAML's count",
                "There are more trees than the header counts. PAML would stop there, but all are "
                "read. Put the line '// end of file' before any that are only notes.",
            )
        if not scanner.ends_line() and scanner.behind(1) == b";":
            tree = self._with_trailer(tree)
        scanner.release()
        return tree

    def _look_for_lone_leaf(self, tree: Fields, first_byte: bytes) -> None:
        """A bare word and a ';' among larger trees is more likely some program's command."""
        if len(tree.labels) == 1 and tree.lengths is None and first_byte not in b"('":
            self._lone_leaf = self._lone_leaf or tree.labels[0]
            self._n_lone_leaves += 1
        if self._lone_leaf and self.parser.count > self._n_lone_leaves:
            self.parser.warn(
                "lone leaf",
                f"The word {quote(self._lone_leaf)}, with its ';', is read as a tree of one leaf. "
                "If it is a command or a note, remove it.",
            )

    def _tnt_trees(self) -> Iterator[Fields]:
        self._is_tnt, self._is_closed = True, False
        for tree in tnt_trees(self.parser):
            self._titles = 0
            yield tree

    def _leading_numbers(self, start: int) -> list[bytes]:
        """Those before a tree. One on a line of its own, between trees, might belong to either."""
        numbers = self.parser.numbers_behind(start)
        if numbers and self.parser.count and not self._weights_lead:
            passed = self.scanner.behind(min(self.scanner.position - start, _TRAILER_BYTES))
            if not passed.rstrip(b" \t").endswith(b"]"):
                self._ignore(numbers)
        return numbers

    def _ignore(self, numbers: list[bytes]) -> None:
        while numbers:
            self.parser.ignore(numbers.pop(0))

    def _with_trailer(self, tree: Fields) -> Fields:
        """Read what follows the ';' on its line: Clann's [weight] and [name], and any remark."""
        scanner = self.scanner
        text = scanner.ahead(_TRAILER_BYTES)
        if only := _ONLY_NAME.match(text):
            scanner.position += only.end()
            return _named(tree, only[1])
        if _PLAINLY_TREE.match(text):
            return tree
        line = text[: end_of(_LINE, text)]
        comments = line[: end_of(_COMMENTS, line)]
        rest, is_whole = line[len(comments) :], len(line) < _TRAILER_BYTES
        goes_on = (rest or not is_whole) and self._starts_more(rest, is_whole)
        if goes_on and self._weights_lead:
            return tree
        numbers = NUMBER.findall(comments)
        tree = self.parser.weigh(tree, numbers)
        if not rest:
            names = _COMMENT.findall(comments)
            weights = list(filter(is_weight, numbers))
            name = next((name for name in names if name.strip() not in weights), b"")
            tree = _named(tree, name)
        scanner.position += len(comments)
        if not goes_on and (block := _BLOCK_REMARK.match(text, len(comments))):
            scanner.position += len(block[0])
        elif not goes_on:
            scanner.skip_line()
        return tree

    def _starts_more(self, rest: bytes, is_whole: bool) -> bool:
        """Whether the rest of a tree's line is more than a remark."""
        if any(sign.match(rest) for sign in (_NEXUS, _END_OF_FILE, TREAD, _PAML_HEADER)):
            return True
        if is_remark(rest, is_whole, self._follows_name):
            return False
        if not self._follows_name and _WORD_THEN_TREE.match(rest):
            self.parser.warn(
                "tree after words",
                "The words after this tree's ';' are taken as the name of a second tree. "
                "If that is only a remark, start it with //.",
            )
        return True

    def _is_ended(self, text: bytes) -> bool:
        """PAML's files keep notes and spare trees after '// end of file'."""
        if not (self.parser.count and _END_OF_FILE.match(text)):
            return False
        if any(_PAML_HEADER.fullmatch(line.strip()) for line in text.splitlines()):
            self.parser.warn(
                "end of file",
                "Nothing after this '// end of file' is read, though another header follows. "
                "If files were joined, remove the line.",
            )
        return True

    def _pass_title(self, line: bytes) -> None:
        self._count_title(len(line))
        if header := _PAML_HEADER.fullmatch(line):
            self._announced = self.parser.count + int(header[1])
        if header := HEADER.match(line):
            self._trace = Trace(self.parser, header, self._trace)
        if self._is_tnt and (closing := PROC.match(line)):
            self._is_closed, line = True, closing[0]
        self.scanner.position += len(line)

    def _pass_note(self, line: bytes) -> None:
        if line.startswith(b"("):
            self.parser.warn(
                "after proc",
                "This line follows TNT's closing command 'proc', so it is taken as a note. "
                "If it is a tree, remove that command.",
            )
        self._pass_title(line)

    def _count_title(self, size: int) -> None:
        self._titles += 1 + size // 1000
        if self._titles > MAX_TITLE_LINES:
            raise self.scanner.error(f"No tree in {MAX_TITLE_LINES:,} lines or 10 MB.")


def _named(tree: Fields, name: bytes) -> Fields:
    if not name or tree.name is not None or tree is SKIPPED:
        return tree
    return Fields(*tree[:4], decode(name).strip() or None, *tree[5:])  # _replace is slow
