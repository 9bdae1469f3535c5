"""RevBayes's traces: a table with a row for each sample, and a tree in one or more columns."""

import re

from rftree._base.errors import quote
from rftree._io.fields import Fields
from rftree._io.parser import TreeParser
from rftree._kernels.text.scanner import decode

HEADER = re.compile(  # with the mark between its columns
    rb'(?i)"?iteration"? *?([\t,;]| (?![ \t,;]))[ "]*[a-z_]'
    rb"|(?=[^()]*replicate_id)[^\t,;()]*([\t,;])"
)

_MAX_CELLS_BYTES = 1 << 24  # before a row's tree
_RUN = b"replicate_id"


class Trace:
    """Reads the rows below a header. Where traces were joined, each header starts new runs."""

    def __init__(
        self, parser: TreeParser, header: re.Match[bytes], earlier: "Trace | None"
    ) -> None:
        self.parser, self.scanner = parser, parser.scanner
        self.separator = header[1] or header[2]
        self.columns = self._cells(header.string.rstrip())
        self._names = [name.lower() for name in self.columns]
        self.first_run: int = 0 if earlier is None else earlier.last_run + 1
        self.last_run: int = self.first_run
        self._tree_or_end = re.compile(rb'[\r\n]|%s[ "]*(?=(?:\[&[^\]]*\] ?)*\()' % self.separator)

    def next_tree(self) -> Fields | None:
        """The first tree of the row at the cursor. None, without moving, if it has none."""
        if (mark := self._mark_before_tree()) is None:
            return None
        cells = self._cells(mark.string[: mark.start()])
        if len(cells) == len(self.columns):  # R writes no heading above its rows' names
            del cells[0]
        run = self._run_of(cells)
        self.scanner.position += mark.end()
        self.scanner.next_byte()  # to pass any [&R]
        tree = self.parser.next_tree(decode(cells[0]), run=run)
        if self.scanner.behind(1) == b";":
            if not self.scanner.ends_line() and self._mark_before_tree():
                self._warn_of_columns(len(cells))
            self.scanner.skip_line()
        self.scanner.release()
        return tree

    def _cells(self, text: bytes) -> list[bytes]:
        return [cell.strip(b' "') for cell in text.split(self.separator)]

    def _mark_before_tree(self) -> re.Match[bytes] | None:
        size = 512
        while True:
            text = self.scanner.ahead(size)
            if found := self._tree_or_end.search(text):
                return found if found[0].startswith(self.separator) else None
            if len(text) < size or size > _MAX_CELLS_BYTES:
                return None
            size *= 8

    def _run_of(self, cells: list[bytes]) -> int | None:
        if _RUN not in self._names[: len(cells)]:
            if _RUN in self._names:
                self.parser.warn(
                    "runs",
                    "The Replicate_ID comes after the tree, so the runs are taken as one. "
                    "Move that column before the trees.",
                )
            return self.first_run or None
        cell = cells[self._names.index(_RUN)]
        if not (cell.isdigit() and len(cell) < 10):
            raise self.scanner.error(
                "The Replicate_ID {} is no whole number.", values=(decode(cell),)
            )
        run = self.first_run + int(cell)
        self.last_run = max(self.last_run, run)
        return run

    def _warn_of_columns(self, column: int) -> None:
        name = "".join(f", {quote(decode(name))}," for name in self.columns[column : column + 1])
        self.parser.warn(
            "columns of trees",
            f"This trace has several columns of trees, and only the first{name} is read. "
            "To read another, delete the columns of trees before it.",
            self.parser.count - 1,
        )
