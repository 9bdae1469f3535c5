"""The two layouts of a table that pairs names: a list, and a matrix of 0 and 1."""

import re

from rftree._base.errors import InputError, name_a_few, quote
from rftree._io.cautions import Cautions, locate
from rftree._io.cells import Row, read_rows
from rftree._io.headed import HeadedPairs, is_heading
from rftree._io.source import Source, name_of

_MARKS = {
    **dict.fromkeys(["", "0", "false", "f", "no", "n", "-", ".", "falsch", "faux"], False),
    "absent": False,
    "present": True,
    **dict.fromkeys(["1", "true", "t", "yes", "y", "x", "+", "wahr", "vrai"], True),
}
_TOTAL = re.compile(r"((grand|row|col|column)[ _]?)?(totals?|sums?)[:.]?", re.IGNORECASE)
_REMARKS_HEADING = re.compile(r"(note|remark|comment|source|ref(erence)?)s?", re.IGNORECASE)


def pairs_in(source: Source) -> HeadedPairs:
    cautions = Cautions(name_of(source))
    try:
        rows, separator = read_rows(source)
        rows = _without_gaps(_without_margins(rows))
        pairs = (
            _matrix_pairs(rows) if _is_matrix(rows) else _listed_pairs(rows, separator, cautions)
        )
        if not pairs:
            raise InputError("The table has no row of two names, and no 1 in a matrix.")
    except _LineError as error:
        cause, line = error.args
        raise InputError(locate(cause, cautions.file, f"line {line}")) from None
    except InputError as error:
        raise InputError(locate(str(error), cautions.file)) from error.__cause__
    return pairs


class _LineError(Exception):
    """Its arguments are the cause and the line."""


def _without_margins(rows: list[Row]) -> list[Row]:
    """Without the titles above the table, and the empty columns at its left."""
    start = next((i for i, row in enumerate(rows) if sum(map(bool, row.cells)) > 1), len(rows))
    rows = rows[start:]
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Row(line, cells[margin:]) for line, cells in rows]


def _without_gaps(rows: list[Row]) -> list[Row]:
    """Two names may have empty cells before or between them, as when tabs align them by eye."""
    closed = [Row(line, list(filter(None, cells))) for line, cells in rows]
    if not rows or any(len(row.cells) > 2 for row in closed):
        return rows
    # A matrix of two columns has as few, if it leaves a cell empty for no link.
    seconds = [cell for row in closed[1:] for cell in row.cells[1:]]
    are_counts = None not in map(_count_in, seconds)
    is_matrix = are_counts if not rows[0].cells[0] else _are_bits(seconds)
    return rows if is_matrix else closed


def _count_in(cell: str) -> float | None:
    """The number of links that a matrix's cell gives, or None if it is no mark and no count."""
    if (mark := _MARKS.get(cell.lower())) is not None:
        return mark
    try:
        number = float(cell.removeprefix("'").replace(",", ".").replace("_", "?"))
    except ValueError:
        return None
    return number if number >= 0 and number.is_integer() else None


def _is_bit(cell: str) -> bool:
    return _count_in(cell) in (0, 1)


def _are_bits(names: list[str]) -> bool:
    """Whether a row or column of the matrix itself stands where its names should."""
    return all(map(_is_bit, names)) and len(set(names)) < len(names)


def _is_matrix(rows: list[Row]) -> bool:
    """Whether marks stand where a list has its second names."""
    body = rows[1:]
    if not body or max(len(row.cells) for row in rows) < 3:
        return False
    seconds = ["".join(row.cells[1:2]) for row in body]
    if 2 * sum(_count_in(cell) is not None for cell in seconds) <= len(body):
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


def _matrix_pairs(rows: list[Row]) -> HeadedPairs:
    header, *body = rows
    if _are_bits(header.cells[1:]):
        raise _LineError("A matrix needs the names of its columns in its first row.", header.line)
    if _are_bits([row.cells[0] for row in body]):
        raise _LineError("A matrix needs the names of its rows in its first column.", body[0].line)
    width = max(len(row.cells) for row in body)
    lacks_corner = header.cells[0] and len(header.cells) == width - 1  # as R writes it
    columns = header.cells if lacks_corner else header.cells[1:]
    is_full = all(all(row.cells) for row in body) and any("0" in row.cells for row in body)
    pairs = []
    for line, (name, *cells) in body:
        if len(cells) > len(columns) or (is_full and 0 < len(cells) < len(columns)):
            cause = f"This row has {len(cells)} cells, but the matrix names {len(columns)} columns."
            raise _LineError(cause, line)
        for column, cell in zip(columns, cells, strict=False):
            count = _count_in(cell)
            if count == 0 or _TOTAL.fullmatch(name) or _TOTAL.fullmatch(column):
                continue
            if count is None:
                cause = f"A matrix holds 0 and 1, but {quote(cell)} stands under {quote(column)}."
                raise _LineError(cause, line)
            if not (name and column):
                raise _LineError(f"A link's {'column' if name else 'row'} has no name.", line)
            pairs.append((name, column))
    return HeadedPairs(dict.fromkeys(pairs))


def _listed_pairs(rows: list[Row], separator: str, cautions: Cautions) -> HeadedPairs:
    rows = _without_row_numbers(rows)
    if separator == " ":
        _refuse_names_with_spaces(rows)
    _warn_of_further_partners(rows, cautions)
    header = _header_of(rows)
    rows = rows[1:] if header else rows
    pairs, lone = [], []
    for line, cells in _without_absent_links(rows, cautions):
        names = [cell for cell in cells[:2] if cell]
        if len(names) == 2:
            pairs.append((names[0], names[1]))
        elif names:
            lone.append(f"{names[0]} (line {line})")
    if lone and pairs:
        cautions.warn("lone names", f"No partner stands beside {name_a_few(lone)}.")
    return HeadedPairs(dict.fromkeys(pairs), header)


def _header_of(rows: list[Row]) -> tuple[str, str] | None:
    """The first row if it reads like a header, and the next does not."""
    if len(rows) < 2 or any(map(is_heading, rows[1].cells[:2])):
        return None
    left, right, *_ = *rows[0].cells, ""
    is_flagged = _third(rows[0]).isdecimal()  # as only a pair is
    is_header = is_heading(left) and is_heading(right) and not is_flagged
    return (left, right) if is_header else None


def _without_row_numbers(rows: list[Row]) -> list[Row]:
    """R and pandas number the rows, under an empty heading or none."""
    if len(rows) < 2 or not all(len(cells) > 2 and cells[0].isdecimal() for _, cells in rows[1:]):
        return rows
    header, *body = rows
    if header.cells[0] and len(header.cells) >= len(body[0].cells):
        return rows
    headings = header.cells if header.cells[0] else header.cells[1:]
    return [Row(header.line, headings), *(Row(line, cells[1:]) for line, cells in body)]


def _without_absent_links(rows: list[Row], cautions: Cautions) -> list[Row]:
    """A matrix in long form lists every pair, with a third column that is 0 for most."""
    # Above numbers, n is R's heading for a count, and not a "no".
    is_headed = len(rows) > 1 and _third(rows[0]) == "n" and _third(rows[1]).isdecimal()
    head = [row for row in rows[:1] if is_headed or _count_in(_third(row)) is None]
    body = rows[len(head) :]
    marked = [row for row in body if len(row.cells) > 2 and _count_in(_third(row)) is not None]
    firsts, seconds = ({row.cells[column] for row in marked} for column in (0, 1))
    is_every_pair = len(marked) == len(firsts) * len(seconds) == len(body)
    if is_every_pair and len(firsts) > 1 and len(seconds) > 1:
        return head + [row for row in marked if _count_in(_third(row))]
    thirds = {row.line: _third(row) for row in body if len(row.cells) > 1}
    are_flags = {_count_in(cell) for cell in thirds.values() if cell} == {1}  # so a blank is a 0
    absent = [line for line, cell in thirds.items() if _count_in(cell) == 0 and (cell or are_flags)]
    if absent:
        line = absent[0]
        mark = quote(thirds[line]) if thirds[line] else "nothing"
        cautions.warn(
            "absent links",
            f"Line {line} has {mark} in its third column, but counts as a pair like the rest. "
            f"If that marks a link that is absent, delete such rows ({len(absent):,} in all).",
        )
    return rows


def _third(row: Row) -> str:
    return row.cells[2] if len(row.cells) > 2 else ""


def _warn_of_further_partners(rows: list[Row], cautions: Cautions) -> None:
    """One row for each name, and text after only some pairs, may be a list of its partners."""
    first = rows[0].cells if rows else []
    has_counts = {_third(row).isdecimal() for row in rows[1:] if _third(row)} == {True}
    if has_counts or any(map(_REMARKS_HEADING.fullmatch, first[2:3])):
        return
    if any(map(is_heading, first[:2])):
        rows = rows[1:]
    longer = [row for row in rows if any(cell[:1].isalpha() for cell in row.cells[2:3])]
    is_ragged = any(len(row.cells) == 2 for row in rows)
    if longer and is_ragged and len({row.cells[0] for row in rows}) == len(rows):
        further = [f"{cells[2]} (line {line})" for line, cells in longer]
        cautions.warn(
            "further partners",
            f"Only the first two columns are read, and not {name_a_few(further)}. "
            "If a name has several partners, give each a row of its own.",
        )


def _refuse_names_with_spaces(rows: list[Row]) -> None:
    """Where spaces part the columns, a further column looks just like a name of two words."""
    for line, cells in rows:
        if len(cells) > 2 and not all(re.fullmatch(r"[-+.\deE]+", cell) for cell in cells[2:]):
            raise _LineError(
                f"Expected two names, but found {name_a_few(cells)}. "
                "Put tabs or commas between the columns, or quote names that hold spaces.",
                line,
            )
