"""A list of pairs: two columns of names, and perhaps others."""

import re

from rftree._base.errors import name_a_few, quote
from rftree._io.cautions import Cautions
from rftree._io.headed import is_heading
from rftree._io.tables.cells import LineError, Row
from rftree._io.tables.matrices import count_in

_REMARKS_HEADING = re.compile(r"(note|remark|comment|source|ref(erence)?)s?", re.IGNORECASE)


def listed_pairs(
    rows: list[Row], separator: str, cautions: Cautions
) -> tuple[list[Row], tuple[str, str] | None]:
    """The two names of each row, and the header if there plainly is one."""
    if separator == " ":
        _refuse_names_with_spaces(rows)
    _warn_of_further_partners(rows, cautions)
    header = _header_of(rows)
    rows = rows[1:] if header else rows
    pairs, lone = [], []
    for line, cells in _without_absent_links(rows, cautions):
        names = [cell for cell in cells[:2] if cell]
        if len(names) == 2:
            pairs.append(Row(line, names))
        elif names:
            lone.append(f"{names[0]} (line {line})")
    if lone and pairs:
        cautions.warn("lone names", f"No partner stands beside {name_a_few(lone)}.")
    return pairs, header


def _header_of(rows: list[Row]) -> tuple[str, str] | None:
    """The first row if it reads like a header, and the next does not."""
    if len(rows) < 2 or any(map(is_heading, rows[1].cells[:2])):
        return None
    left, right, *_ = *rows[0].cells, ""
    is_flagged = _third(rows[0]).isdecimal()  # as only a pair is
    is_header = is_heading(left) and is_heading(right) and not is_flagged
    return (left, right) if is_header else None


def without_row_numbers(rows: list[Row]) -> list[Row]:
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
    head = [row for row in rows[:1] if is_headed or count_in(_third(row)) is None]
    body = rows[len(head) :]
    marked = [row for row in body if len(row.cells) > 2 and count_in(_third(row)) is not None]
    firsts, seconds = ({row.cells[column] for row in marked} for column in (0, 1))
    is_every_pair = len(marked) == len(firsts) * len(seconds) == len(body)
    if is_every_pair and len(firsts) > 1 and len(seconds) > 1:
        return head + [row for row in marked if count_in(_third(row))]
    thirds = {row.line: _third(row) for row in body if len(row.cells) > 1}
    are_flags = {count_in(cell) for cell in thirds.values() if cell} == {1}  # so a blank is a 0
    absent = [line for line, cell in thirds.items() if count_in(cell) == 0 and (cell or are_flags)]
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
            raise LineError(
                f"Expected two names, but found {name_a_few(cells)}. "
                "Put tabs or commas between the columns, or quote names that hold spaces.",
                line,
            )
