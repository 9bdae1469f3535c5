"""Rows of values, as a table, TSV or JSON."""

import argparse
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from itertools import chain, islice, pairwise
from typing import IO

from rftree._base.text import columns
from rftree._cli.files import spool, write_lines
from rftree._cli.signals import saving
from rftree._cli.values import MOST_DIGITS, Count, Value, for_json, for_table, for_tsv, with_digits

Row = Mapping[str, Value]

IN_FULL = "--format tsv or json gives everything."
_ROWS_AT_EACH_END = 20


def write_rows(
    args: argparse.Namespace,
    rows: Iterable[Row],
    *,
    headings: Mapping[str, str] | None = None,
    notes: Iterable[str] = (),
    ends_only: bool = False,
    fields: Iterable[str] = (),
) -> None:
    """Write the rows in the chosen format, in flat memory, once the last has been made.

    Three options are for the table alone. `headings` picks and renames its columns. `notes` go
    below it, and are read after the rows. `ends_only` lets it leave out the middle rows of many.
    `fields` are the rows' keys, which are needed only if there may be no row.
    """
    rest = (rounded_row(row, vars(args).get("digits")) for row in rows)
    first = list(islice(rest, 1))
    fields, rows = list(first[0] if first else fields), chain(first, rest)
    with spool() as held:
        if args.format == "table":
            headings = headings or {key: key for key in fields}
            lines = _hold_table(held, rows, headings, notes, ends_only)
        else:
            made = tsv_lines(fields, rows) if args.format == "tsv" else json_lines(rows)
            lines = _hold(held, made)
        # A pager or a terminal may take long over the rows, and Ctrl-C must not wait for that.
        is_file = args.output not in (None, "-") or sys.stdout.seekable()
        with saving() if is_file else nullcontext():
            write_lines(args, lines)


def rounded_row(row: Row, digits: int | None) -> Row:
    return row if digits is None else {key: with_digits(x, digits) for key, x in row.items()}


def _hold(held: IO[str], lines: Iterable[str]) -> Iterator[str]:
    """Make all the lines now, so that a fault in a late one leaves no half of a table."""
    for line in lines:  # `writelines` would keep them all in memory
        held.write(f"{line}\n")
    held.seek(0)
    return (line[:-1] for line in held)


def tsv_lines(headings: Iterable[str], rows: Iterable[Row]) -> Iterator[str]:
    yield "\t".join(headings)
    for row in rows:
        yield "\t".join(map(for_tsv, row.values()))


def json_lines(rows: Iterable[Row]) -> Iterator[str]:
    yield "["
    for row, following in pairwise(chain(rows, [None])):
        assert row is not None
        fields = ", ".join(f'"{key}": {for_json(value)}' for key, value in row.items())
        yield f"  {{{fields}}}{'' if following is None else ','}"
    yield "]"


def _hold_table(
    held: IO[str],
    rows: Iterable[Row],
    headings: Mapping[str, str],
    notes: Iterable[str],
    ends_only: bool,
) -> Iterator[str]:
    omissions: dict[str, None] = {}
    if ends_only:
        rows = list(rows)
        if (hidden := len(rows) - 2 * _ROWS_AT_EACH_END) > _ROWS_AT_EACH_END:
            gap = dict.fromkeys(headings, "...")
            rows = [*rows[:_ROWS_AT_EACH_END], gap, *rows[-_ROWS_AT_EACH_END:]]
            omissions[f"{hidden:,} rows are left out."] = None
    widths: dict[str, int] = {}  # of the columns that have a value

    def cells_of(row: Row) -> str:
        cells = {key: for_table(row[key]) for key in headings}
        for key, cell in cells.items():
            if (value := row[key]) is not None:
                widths[key] = max(widths.get(key) or columns(headings[key]), columns(cell))
            if isinstance(value, Count) and value.value >= 10**MOST_DIGITS:
                omissions["Long numbers are rounded."] = None
        return "\t".join(cells.values())

    def aligned(line: str) -> str:
        cells = dict(zip(headings, line.split("\t"), strict=True))
        shown = (key for key in headings if key in widths)
        padded = (" " * (widths[key] - columns(cells[key])) + cells[key] for key in shown)
        return "  ".join(padded).rstrip()

    body = _hold(held, map(cells_of, rows))
    widths = widths or {key: columns(heading) for key, heading in headings.items()}
    notes = [*notes, " ".join([*omissions, IN_FULL])] if omissions else list(notes)
    head = aligned("\t".join(headings.values()))
    return chain([head], map(aligned, body), ["", *notes] if notes else [])
