"""Lines to rows: which mark parts the columns, and which '#' starts a remark."""

import re
from collections import Counter
from typing import NamedTuple

from rftree._base.errors import Hint, InputError, quote
from rftree._io.source import Source
from rftree._io.tables.cells import Row, cells_of, is_hashed, read_lines
from rftree._io.tables.matrices import count_in

_SAMPLED_ROWS = 200
_BARE_COMMA = re.compile(r"(?<!\d),(?! )|,(?![ \d])")  # neither in a number nor in a phrase
_SPACED_HASH = re.compile(r"\s#\s")
_REMARK = re.compile(r"\s#\s(?!(\S*\d[^\s,;]*|\w) *([\t,;:|]|\Z))")  # but not in "Mus sp. # 3"
_MEMBERS = re.compile(r"[,;]")


class Rows(NamedTuple):
    rows: list[Row]
    separator: str
    hashed: set[int]  # the lines that start with '#'
    uncut: dict[tuple[int, str], str]  # from a line and a name to the cell with its " # remark"


def read_rows(source: Source, separator: str | None) -> Rows:
    """The rows that hold something. The separator is guessed if it is None."""
    lines = read_lines(source)
    hashed = {number for number, text in lines if is_hashed(text)}
    plain = [_before(_REMARK, text) for number, text in lines if number not in hashed]
    is_guessed = separator is None
    if separator is None:
        separator = _guess(plain[:_SAMPLED_ROWS])
        if all(len(cells_of(text, separator)) < 2 for text in plain[:_SAMPLED_ROWS]):
            plain = [text for _, text in lines if not re.match(r"\s*#+(\s|\Z)", text)]
            separator = _guess(plain[:_SAMPLED_ROWS])
    widths = Counter(len(cells_of(text, separator)) for text in plain[:_SAMPLED_ROWS])
    usual_width = max(widths, key=widths.__getitem__, default=2)
    rows, uncut = [], {}
    for number, text in lines:
        cells = cells_of(text, separator)
        if (short := _before(_SPACED_HASH, text)) != text:
            cut = cells_of(short, separator)
            whole_name, cut_name = "".join(cells[len(cut) - 1 : len(cut)]), "".join(cut[-1:])
            if whole_name == cut_name:  # the '#' starts a cell
                cells = cut
            elif (
                len(cut) >= max(min(len(cells), usual_width), 2)
                and (  # whole without it
                    cut_name.isdecimal()
                    or (
                        is_guessed and _REMARK.match(text, len(short)) and cut_name not in cut[1:-1]
                    )
                )
            ):
                cells, uncut[number, cut_name] = cut, whole_name
        if cells:
            rows.append(Row(number, cells))
    return Rows(rows, separator, hashed, uncut)


def one_member_each(rows: list[Row], separator: str) -> list[Row]:
    """A row for each pair in ASTRAL's "sp:a,b" and "sp 2 a b", and in GeneRax's "sp:a;b"."""
    if separator == ":":
        return [
            Row(line, [cells[0], member] if member else cells)
            for line, cells in rows
            for member in (len(cells) == 2 and _members(cells[1])) or [""]
        ]
    plain = [cells for _, cells in rows if not is_hashed(cells[0])]
    if separator in ("\t", " ") and plain and all(map(_is_counted, plain)):
        members = [member for cells in plain for member in cells[2:]]
        are_names = len(plain) > 1 and all(count_in(member) is None for member in members)
        if len(set(members)) == len(members) and (len(members) > len(plain) or are_names):
            rows = [row for row in rows if _is_counted(row.cells)]
            return [Row(line, [cells[0], member]) for line, cells in rows for member in cells[2:]]
    return rows


def _is_counted(cells: list[str]) -> bool:
    return len(cells) > 2 and cells[1] == str(len(cells) - 2)


def _members(cell: str) -> list[str]:
    return list(filter(None, map(str.strip, _MEMBERS.split(cell))))


def _before(mark: re.Pattern[str], line: str) -> str:
    """The line up to a mark, unless that may lie in a last cell that is quoted."""
    return line if line.rstrip().endswith(("'", '"')) else mark.split(line, maxsplit=1)[0]


def _guess(lines: list[str]) -> str:
    usual = _usual_separator(lines)
    return ":" if _has_colons(lines, usual) else usual


def _usual_separator(lines: list[str]) -> str:
    """The mark that parts most lines alike. Spaces come last, since names may hold them."""
    if 2 * sum(line.startswith("|") and line.rstrip().endswith("|") for line in lines) > len(lines):
        return "|"  # as in Markdown; elsewhere it is part of a name
    best, most_alike = " ", 0
    has_bare_commas = any(map(_BARE_COMMA.search, lines))
    for mark in ("\t", ",", ";", "  ") if has_bare_commas else ("\t", ";", ",", "  "):
        if not any(sum(map(bool, cells_of(line, mark))) > 1 for line in lines):
            continue  # it may stand at the ends of the lines, as a stray tab does
        widths = Counter(len(cells_of(line, mark, keep_empty=True)) for line in lines)
        parted = [count for width, count in widths.items() if width > 1]
        if mark == "  " and (best != " " or len(widths) > 1):
            break  # columns aligned by eye leave one space after the longest name
        if 2 * sum(parted) >= len(lines) and max(parted, default=0) > most_alike:
            best, most_alike = mark, max(parted)
    return best


def _has_colons(lines: list[str], rival: str) -> bool:
    """Whether a colon parts each name from its partners, rather than standing inside a name."""
    titles = next((i for i, line in enumerate(lines) if re.search(r"[:,;\t]", line)), len(lines))
    lines = [line.strip().rstrip(",;") for line in lines[titles:]]
    if len(lines) < max(2 * titles, 1):
        return False
    if not all(re.fullmatch(r"""[^:,;\t"']+\t*:[^:]*""", line) for line in lines):
        return False
    names, partners = zip(*(line.split(":") for line in lines), strict=True)
    widths = {len(cells_of(line, rival)) for line in lines}
    if all(re.search(r"\s:|:\s", line) for line in lines) or min(widths) < 2:
        return True
    groups = [_members(text) for text in partners]
    members = [member for group in groups for member in group]
    if rival in ",;":  # a sample belongs to one species, and is often named like the others
        if len(set(names)) < len(names) or len(set(members)) < len(members):
            return False
        if len(widths) > 1 or all(len({member[0] for member in group}) == 1 for group in groups):
            return True
    elif rival != " " or (widths == {2} and len(set(names)) < len(names)):
        return False
    elif any(word[0].isalpha() for line in lines for word in line.split()[2:]):
        return True  # as columns, these words would be refused
    raise InputError(
        f"Rows such as {quote(lines[0])} can be read in two ways: as a name, a colon and its "
        f"partners, or as columns parted by {rival!r}.",
        hint=Hint(
            f"Give separator=':' or separator={rival!r}.",
            f"Give --separator ':' or --separator {rival!r}.",
        ),
    )
