"""Whether a table is a list or a matrix, and which of its rows that start with '#' belong to it."""

from rftree._base.errors import Hint, InputError, located, quote
from rftree._io.cautions import Cautions, locate
from rftree._io.headed import HeadedPairs, Spellings, is_heading
from rftree._io.source import Source, name_of
from rftree._io.tables.cells import LineError, Row
from rftree._io.tables.lists import listed_pairs, without_row_numbers
from rftree._io.tables.matrices import are_bits, count_in, is_matrix, matrix_links
from rftree._io.tables.rows import Rows, one_member_each, read_rows

_NAME_THE_LAYOUT = Hint(
    'Give layout="list" or layout="matrix".', "Give --layout list or --layout matrix."
)
_NARROW = 4  # columns; a list with more, all of them numbers, is unlikely


def pairs_in(source: Source, layout: str, separator: str | None) -> HeadedPairs:
    cautions = Cautions(file := name_of(source))
    try:
        pairs = _pairs(read_rows(source, separator), layout, cautions)
        if not pairs:
            raise InputError("The table has no row of two names, and no 1 in a matrix.")
    except LineError as error:
        cause, line, hint, *_ = *error.args, None
        raise InputError(locate(cause, file, f"line {line}"), hint=hint, file=file) from None
    except InputError as error:
        raise (located(error, file, file=file) if file else error) from error.__cause__
    return pairs


def _pairs(table: Rows, layout: str, cautions: Cautions) -> HeadedPairs:
    if layout != "matrix":
        table = table._replace(rows=one_member_each(table.rows, table.separator))
    matrix = [] if layout == "list" else _as_matrix(table, is_certain=layout == "matrix")
    if layout == "matrix" or (layout == "auto" and _seems_matrix(matrix, cautions)):
        firm, header = matrix_links(matrix) if len(matrix) > 1 else [], None
        doubtful = [link for link in firm if link.line in table.hashed]
        spellings = _spellings(firm, table, matrix[0].line if matrix else None)
    else:
        firm, header, doubtful = _as_list(table, layout, cautions)
        spellings = _spellings(firm, table, None)
    return HeadedPairs(_distinct(firm), header, _distinct(doubtful), spellings)


def _spellings(pairs: list[Row], table: Rows, line_of_columns: int | None) -> Spellings:
    """Only a row's last cell is ever cut, so that is a pair's second name."""
    found: dict[tuple[str, str], list[str]] = {}
    for line, (left, right, *_) in pairs if table.uncut else ():
        whole = table.uncut.get((line_of_columns or line, right), right)
        found.setdefault((left, right), []).append(whole)
    return {pair: names for pair, names in found.items() if set(names) != {pair[1]}}


def _distinct(rows: list[Row]) -> dict[tuple[str, str], None]:
    return dict.fromkeys((cells[0], cells[1]) for _, cells in rows)


def _as_matrix(table: Rows, *, is_certain: bool) -> list[Row]:
    """The rows that a matrix would have. After a '#', those are marks, or else the header."""
    plain = [row for row in table.rows if row.line not in table.hashed]
    # The header of a single column looks like a title.
    is_single = is_certain and all(len(row.cells) < 3 for row in plain)
    first = next(
        (row for row in plain if _n_filled(row) > 1 or (is_single and row.cells[1:])), None
    )
    start = first.line if first else 0
    if first is None or (first.cells[0] and _has_marks(first) and not is_heading(first.cells[0])):
        width = max((len(row.cells) for row in plain), default=0)
        headers = [
            (len(row.cells) >= width, row.line)
            for row in table.rows
            if row.line in table.hashed and (first is None or row.line < first.line)
            if len(row.cells) >= max(width - _is_tight(row), 2) and not _has_marks(row)
        ]  # R's header is one cell short
        _, start = max(headers, default=(True, start))
    rows = [
        row
        for row in table.rows
        if row.line == start
        or (row.line > start and (row.line not in table.hashed or _has_marks(row)))
    ]
    return _without_margin(rows)


def _n_filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _is_tight(row: Row) -> bool:
    """Remarks are mostly written with a space after the '#', and names without."""
    return not row.cells[0].lstrip("#").startswith(" ")


def _has_marks(row: Row) -> bool:
    cells = row.cells[1:]
    return 2 * sum(count_in(cell) is not None for cell in cells) > len(cells)


def _seems_matrix(rows: list[Row], cautions: Cautions) -> bool:
    """Numbers under a named corner may be links, or the names in a list, as of numbered species."""
    if len(rows) < 2 or _has_gaps(rows):
        return False
    header, *body = rows
    width = max(len(row.cells) for row in body)
    if not header.cells[0] or len(header.cells) < max(width, 3):
        return is_matrix(rows)
    corner, second = header.cells[:2]
    is_headed = is_heading(second) and not second[-1].isdigit()  # R calls columns V1, V2, ...
    cause = (
        "The table can be read in two ways: as a list that pairs "
        f"{quote(body[0].cells[0])} with {quote(''.join(body[0].cells[1:2]))}, or as a matrix "
        f"that links it to columns such as {quote(second)}."
    )
    if not is_matrix(rows):
        are_counts = all(cell.isdecimal() for row in body for cell in row.cells[1:])
        if are_counts and width > 2 and not is_headed and count_in(second) is None:
            cautions.warn("layout", f"{cause} It is taken as a list.", _NAME_THE_LAYOUT)
        return False
    seconds = ["".join(row.cells[1:2]) for row in body]
    counts = {count_in(cell) or 0 for cell in seconds}
    is_numbering = max(counts) > 1 and (min(counts) > 0 or len(counts) > max(counts))
    lacks_header = second.isdecimal() and not is_heading(corner)
    may_be_list = all(map(str.isdecimal, seconds)) and (
        is_headed or (width <= _NARROW and (is_numbering or lacks_header))
    )
    if may_be_list and not are_bits(header.cells[1:]):  # for that there is a better message
        raise InputError(cause, hint=_NAME_THE_LAYOUT)
    if is_numbering and are_bits([cell for row in body for cell in row.cells[2:]]):
        cautions.warn("layout", f"{cause} It is taken as a matrix.", _NAME_THE_LAYOUT)
    return True


def _as_list(
    table: Rows, layout: str, cautions: Cautions
) -> tuple[list[Row], tuple[str, str] | None, list[Row]]:
    """The pairs, the header, and the rows that have the list's shape but start with '#'."""
    plain = [row for row in table.rows if row.line not in table.hashed]
    plain = plain[next((i for i, row in enumerate(plain) if _n_filled(row) > 1), len(plain)) :]
    width = max((len(row.cells) for row in plain), default=0)
    hashed = [row for row in table.rows if row.line in table.hashed]
    if plain and hashed and hashed[0].line < plain[0].line and table.separator != " ":
        line, (corner, *headings) = hashed[0]
        if corner == "#" and len(headings) == width - 1 > 1:  # the heading of the rows' numbers
            numbered = [Row(line, ["", *headings]), *plain]
            plain = numbered if without_row_numbers(numbered) is not numbered else plain
    rows = _without_margin(plain)
    if _has_gaps(rows) or (layout == "list" and all(_n_filled(row) < 3 for row in rows)):
        rows = [Row(line, list(filter(None, cells))) for line, cells in rows]
    unnumbered = without_row_numbers(rows)
    pairs, header = listed_pairs(unnumbered, table.separator, cautions)
    doubtful = [
        Row(line, names)
        for line, cells in (hashed if unnumbered is rows else [])
        if 2 <= len(names := list(filter(None, cells))) <= (width or len(names))
        and names[0].strip("#")
        and not (names[2:] and count_in(names[2]) == 0)  # a link that is absent
    ]
    likely = [
        row
        for row in doubtful
        if _is_tight(row)
        and not (is_heading(row.cells[0].lstrip("#")) and is_heading(row.cells[1]))
    ]
    return sorted(pairs + likely, key=lambda row: row.line), header, doubtful


def _without_margin(rows: list[Row]) -> list[Row]:
    """Without the empty columns at the table's left."""
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Row(line, cells[margin:]) for line, cells in rows] if margin else rows


def _has_gaps(rows: list[Row]) -> bool:
    """Two names may have empty cells before or between them, as when tabs align them by eye."""
    if not rows or any(_n_filled(row) > 2 for row in rows):
        return False
    # A matrix of two columns has as few, if it leaves a cell empty for no link.
    seconds = [cell for row in rows[1:] for cell in list(filter(None, row.cells))[1:]]
    are_counts = None not in map(count_in, seconds)
    return not (are_bits(seconds) if rows[0].cells[0] else are_counts)
