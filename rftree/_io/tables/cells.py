"""A table's text, as a spreadsheet saves it or a person types it, as lines and cells."""

import csv
import re
from typing import NamedTuple

from rftree._base.errors import InputError
from rftree._base.labels import as_it_looks
from rftree._io.source import Source, read_chunks
from rftree._kernels.text.scanner import decode

MAX_TABLE_BYTES = 32_000_000
MAX_ROW_BYTES = 1_000_000

_MOST_CELL_LINES = 20
_OPEN_CELL = re.compile(r'(?:^|[,;\t])"(?!")(?:[^"]|"")*\Z')
_NO_DATA = re.compile(
    r""" ```
       | "?sep=.\W*$     # Excel may name its separator
       | [-=:|+\s]*$     # a rule under a heading""",
    re.VERBOSE,
)
_SPACED_CELL = re.compile(r"""(?:"(?:[^"]|"")*"|'(?:[^']|'')*')(?!\S)|\S+""")
_HASHED = re.compile(r"""\s*["']?#(?!N/A|REF!|NAME\?|VALUE!)""")


class Row(NamedTuple):
    line: int
    cells: list[str]  # without quotes or spaces at their ends; the last is not empty


class LineError(Exception):
    """Its arguments are the cause, the line, and perhaps a hint."""


def is_hashed(line: str) -> bool:
    """Whether a line starts with '#', as a remark does, and as a name may."""
    return _HASHED.match(line) is not None


def read_lines(source: Source) -> list[tuple[int, str]]:
    """The lines that are neither blank nor rules, each after its number."""
    data = bytearray()
    for chunk in read_chunks(source):
        data += chunk
        if len(data) > MAX_TABLE_BYTES:
            raise InputError(f"The table is larger than {MAX_TABLE_BYTES // 10**6} MB, the limit.")
    if b"\0" in data:
        raise InputError("This is not a text file. Save the table as CSV or tab-separated text.")
    texts = []
    for number, line in enumerate(bytes(data).splitlines(), 1):
        if len(line) > MAX_ROW_BYTES:
            raise InputError(f"Line {number} has more than {MAX_ROW_BYTES:,} bytes, the limit.")
        texts.append(as_it_looks(decode(line)))
    _join_broken_cells(texts)
    return [
        (number, text)
        for number, text in enumerate(texts, 1)
        if text.strip(" \t,;") and not _NO_DATA.match(text.lstrip())
    ]


def _join_broken_cells(texts: list[str]) -> None:
    """A spreadsheet puts a cell of several lines in quotes. The later lines are left empty."""
    for first, text in enumerate(texts):
        if text.count('"') % 2 and _OPEN_CELL.search(text):
            later = range(first + 1, min(first + _MOST_CELL_LINES, len(texts)))
            last = next((line for line in later if texts[line].count('"') % 2), None)
            if last is not None and not _OPEN_CELL.search(texts[last].removeprefix('"')):
                joined = " ".join(texts[first : last + 1])
                texts[first : last + 1] = [joined, *[""] * (last - first)]


def cells_of(line: str, separator: str, *, keep_empty: bool = False) -> list[str]:
    if separator == " ":
        cells = _SPACED_CELL.findall(line)
    elif separator == "  ":
        cells = list(filter(str.strip, line.split(separator)))
    else:
        mark = "'" if '"' not in line and line.count("'") > 1 else '"'
        try:
            (cells,) = csv.reader(
                [line], delimiter=separator, quotechar=mark, skipinitialspace=True
            )
        except csv.Error:
            cells = line.split(separator)
    cells = [_unquoted(cell.strip()).strip() for cell in cells]
    while cells and not cells[-1] and not keep_empty:
        cells.pop()
    return cells


def _unquoted(cell: str) -> str:
    if len(cell) > 1 and cell[0] + cell[-1] in ("''", '""', "\u2018\u2019", "\u201c\u201d"):
        return cell[1:-1].replace(2 * cell[0], cell[0])
    return cell
