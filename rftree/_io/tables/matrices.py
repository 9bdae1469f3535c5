"""A matrix of links: names along the top and down the left, and marks or counts between."""

import re

from rftree._base.errors import Hint, quote
from rftree._io.tables.cells import LineError, Row

_MARKS = {
    **dict.fromkeys(["", "0", "false", "f", "no", "n", "-", ".", "falsch", "faux"], False),
    "absent": False,
    "present": True,
    **dict.fromkeys(["1", "true", "t", "yes", "y", "x", "+", "wahr", "vrai"], True),
}
_TOTAL = re.compile(r"((grand|row|col|column)[ _]?)?(totals?|sums?)[:.]?", re.IGNORECASE)
_AS_LIST = Hint(
    'If the first two columns are the pairs, give layout="list".',
    "If the first two columns are the pairs, give --layout list.",
)


def count_in(cell: str) -> float | None:
    """The number of links that a matrix's cell gives, or None if it is no mark and no count."""
    if (mark := _MARKS.get(cell.lower())) is not None:
        return mark
    try:
        number = float(cell.removeprefix("'").replace(",", ".").replace("_", "?"))
    except ValueError:
        return None
    return number if number >= 0 and number.is_integer() else None


def _is_bit(cell: str) -> bool:
    return count_in(cell) in (0, 1)


def are_bits(names: list[str]) -> bool:
    """Whether a row or column of the matrix itself stands where its names should."""
    return all(map(_is_bit, names)) and len(set(names)) < len(names)


def is_matrix(rows: list[Row]) -> bool:
    """Whether marks stand where a list has its second names."""
    body = rows[1:]
    if not body or max(len(row.cells) for row in rows) < 3:
        return False
    seconds = ["".join(row.cells[1:2]) for row in body]
    if 2 * sum(count_in(cell) is not None for cell in seconds) <= len(body):
        return False
    if not rows[0].cells[0]:
        return True
    cells = [cell for row in body[:100] for cell in row.cells[1:100]]
    return 2 * sum(map(_is_bit, cells)) > len(cells) and not _are_flagged_pairs(body)


def _are_flagged_pairs(body: list[Row]) -> bool:
    """Whether the second names only look like marks or counts, as x, y, z and 1, 2, 3, 4 do."""
    if any(len(row.cells) != 3 or not row.cells[2].isdecimal() for row in body):
        return False
    seconds = {row.cells[1] for row in body}
    return all(map(str.isalpha, seconds)) or len(seconds) == len(body) > 3


def matrix_links(rows: list[Row]) -> list[Row]:
    """For each link, the names of its row and of its column."""
    header, *body = rows
    if are_bits(header.cells[1:]):
        raise LineError(
            "A matrix needs the names of its columns in its first row.", header.line, _AS_LIST
        )
    if are_bits([row.cells[0] for row in body]):
        raise LineError(
            "A matrix needs the names of its rows in its first column.", body[0].line, _AS_LIST
        )
    width = max(len(row.cells) for row in body)
    lacks_corner = header.cells[0] and len(header.cells) == width - 1  # as R writes it
    columns = header.cells if lacks_corner else header.cells[1:]
    is_full = all(all(row.cells) for row in body) and any("0" in row.cells for row in body)
    links = []
    for line, (name, *cells) in body:
        if len(cells) > len(columns) or (is_full and 0 < len(cells) < len(columns)):
            cause = f"This row has {len(cells)} cells, but the matrix names {len(columns)} columns."
            raise LineError(cause, line)
        for column, cell in zip(columns, cells, strict=False):
            count = count_in(cell)
            if count == 0 or _TOTAL.fullmatch(name) or _TOTAL.fullmatch(column):
                continue
            if count is None:
                cause = f"A matrix holds 0 and 1, but {quote(cell)} stands under {quote(column)}."
                raise LineError(cause, line, _AS_LIST)
            if not (name and column):
                raise LineError(f"A link's {'column' if name else 'row'} has no name.", line)
            links.append(Row(line, [name, column]))
    return links
