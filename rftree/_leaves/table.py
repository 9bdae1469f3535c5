"""Match a table of pairs of names to leaves, and say what did not match."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import Any, TypeAlias

from rftree._base.errors import Hint, InputError, name_a_few, quote, suggest, warn
from rftree._base.labels import as_it_looks, taxa_of
from rftree._io.headed import HeadedPairs, is_heading

Pairs: TypeAlias = Mapping[str, str] | Iterable[tuple[str, str]] | Iterable[Sequence[str]]

_MOST_NAMED = 10
_MOST_LIKENESSES = 100_000  # pairs of names to score for suggestions: about a second


class Column:
    """The names in one column of a table, and the leaves that they have met."""

    def __init__(self, names: Sequence[str]) -> None:
        self.keys = taxa_of([name.strip() for name in names])  # of each row
        self.names = dict(zip(self.keys, names, strict=True))
        self._key_of: dict[str, str | None] = {}  # each label met

    def match(self, labels: Sequence[str]) -> list[str | None]:
        """The key of the name that each of a tree's labels matches, or None."""
        for label in labels:
            if label not in self._key_of:
                self._key_of[label] = self.look_up(label)
        keys = [self._key_of[label] for label in labels]
        if len(set(keys) - {None}) == len(keys) - keys.count(None):
            return keys
        # Leaves that differ only at their ends: a name belongs to the one that is spelled like it.
        counts, taxa = Counter(keys), taxa_of(labels)
        for key in {key for key in keys if key and counts[key] > 1}.difference(taxa):
            rivals = [label for label in labels if self._key_of[label] == key]
            raise InputError(f"The name {quote(self.names[key])} fits {name_a_few(rivals)} alike.")
        pairs = zip(keys, taxa, strict=True)
        return [key if counts[key] == 1 or key == taxon else None for key, taxon in pairs]

    def look_up(self, label: str) -> str | None:
        keys = taxa_of([label, label.strip(), as_it_looks(label).strip()])
        return next((key for key in (*keys, keys[-1].strip("_")) if key in self.names), None)

    def changes(self, labels: Sequence[str], new_names: Mapping[str, str]) -> dict[str, str]:
        """The new name of each label that matches, given that of each key."""
        pairs = zip(labels, self.match(labels), strict=True)
        return {
            label: new_names[key] for label, key in pairs if key is not None and key in new_names
        }

    def unmatched(self) -> list[str]:
        """The keys of the names that no leaf has matched so far."""
        matched = set(self._key_of.values())
        return [key for key in self.names if key not in matched]

    def strays(self) -> list[str]:
        """The labels that have matched no name."""
        return [label for label, key in self._key_of.items() if key is None]

    def require_a_match(self) -> None:
        if self._key_of and len(self.unmatched()) == len(self.names):
            raise InputError(
                f"The table's column of {name_a_few(self.names.values())} names no leaf. "
                f"The leaves are {name_a_few(self._key_of)}."
            )


class Table:
    """Pairs of names. `argument` is what the caller called them.

    A row that the reader took for a header or a remark is doubtful. It takes part like any other,
    and so pairs nothing unless its names are leaves, but it is never the cause of a complaint.
    A name keeps what the reader took for a remark after it if one of `labels` has that too.
    """

    def __init__(self, pairs: Pairs, argument: str, labels: Iterable[str] = ()) -> None:
        read = pairs if isinstance(pairs, HeadedPairs) else HeadedPairs(())
        self._header_row, self._remarks = read.header, read.remarks
        doubtful = [*filter(None, [self._header_row]), *self._remarks]
        rows = _checked_rows(
            _respelled(read, labels) if read.spellings else pairs, argument, doubtful
        )
        self._arrange(rows, len(rows) - len(doubtful))

    def _arrange(self, rows: list[tuple[str, str]], n_firm: int) -> None:
        self._rows, self._n_firm = rows, n_firm  # the header, if any, follows the firm rows
        self.left, self.right = Column([row[0] for row in rows]), Column([row[1] for row in rows])
        self._marked = self.left  # the column in which a remark has its #

    def turned(self, with_remarks: bool = True) -> Table:
        """The table with its columns exchanged."""
        table, n_rows = copy(self), len(self._rows) - (not with_remarks) * len(self._remarks)
        table._arrange([(right, left) for left, right in self._rows[:n_rows]], self._n_firm)
        table._marked = table.right
        return table

    def rows(self) -> list[tuple[str, str]]:
        """Each distinct pair of keys."""
        return list(dict.fromkeys(zip(self.left.keys, self.right.keys, strict=True)))

    def is_many_to_one(self) -> bool:
        """Whether each left name has only one partner."""
        return self._two_partners() is None

    def partners(self, hint: Hint | None = None) -> dict[str, str]:
        """The right name for each left key. `hint` is for a key that has two."""
        if clash := self._two_partners():
            name, *partners = map(quote, clash)
            both = " and ".join(partners)
            raise InputError(f"The table pairs {name} with both {both}.", hint=hint)
        # Backwards, so that a firm row prevails over a doubtful one.
        return {left: self.right.names[right].strip() for left, right in reversed(self.rows())}

    def _two_partners(self) -> tuple[str, str, str] | None:
        first: dict[str, str] = {}
        for left, right in zip(self.left.keys[: self._n_firm], self.right.keys, strict=False):
            if first.setdefault(left, right) != right:
                return self.left.names[left], self.right.names[first[left]], self.right.names[right]
        return None

    def warn_of_unmatched(self, *columns: Column) -> None:
        """Name what no leaf has matched in these columns."""
        rows = self._rows_of_pairs(columns)
        if self._header_row is None and (header := self._header(columns)):
            rows = rows[1:]
            if not _is_plain_header(header):
                row = name_a_few(header)
                warn(f"The table's first row ({row}) names no leaf, and is taken as its header.")
        close, others = [], []
        for column in columns:
            wanted = {column.keys[row] for row in rows}
            keys = [key for key in column.unmatched() if key in wanted]
            found = _suggestions(column, keys)
            close += [f"{quote(column.names[key])}. {found[key]}" for key in found]
            others += [quote(column.names[key]) for key in keys if key not in found]
        if lines := close + others:
            count = "1 name that matches" if len(lines) == 1 else f"{len(lines):,} names that match"
            rest = [f"and {len(lines) - _MOST_NAMED:,} more"] * (len(lines) > _MOST_NAMED)
            listed = "\n  ".join(lines[:_MOST_NAMED] + rest)
            warn(f"The table has {count} no leaf, so the result may be incomplete:\n  {listed}")

    def _rows_of_pairs(self, columns: Sequence[Column]) -> list[int]:
        """The firm rows, and each doubtful one in which a leaf has a name that no firm row has."""
        n_firm = self._n_firm
        telling = {
            column: set(column.names).difference(column.unmatched(), column.keys[:n_firm])
            for column in (self.left, self.right)
        }
        rows = list(range(n_firm))
        for row in range(n_firm, len(self._rows)):
            is_header = row == n_firm and self._header_row is not None
            judges = columns if is_header else [self._marked]
            if any(column.keys[row] in telling[column] for column in judges):
                rows.append(row)
        return rows

    def _header(self, columns: Sequence[Column]) -> list[str]:
        """The first row if its names are like no leaf's and come in no other row, or else []."""
        for column in self.left, self.right:
            key = column.keys[0]
            if column.keys.count(key) > 1 or key not in column.unmatched():
                return []
        names = [column.names[column.keys[0]] for column in (self.left, self.right)]
        is_misspelt = any(_suggestions(column, column.keys[:1]) for column in columns)
        return [] if is_misspelt and not _is_plain_header(names) else names


def _is_plain_header(names: Sequence[str]) -> bool:
    """For a first row that names no leaf: as in "host,louse", one telling word is enough."""
    return any(map(is_heading, names))


def _suggestions(column: Column, keys: Sequence[str]) -> dict[str, str]:
    """For as many of these names as is quick, the nearest leaf that has no name of its own."""
    strays = column.strays()[:_MOST_LIKENESSES]
    tried = keys[: _MOST_LIKENESSES // len(strays)] if strays else ()
    return {key: found for key in tried if (found := suggest(column.names[key].strip(), strays))}


def _respelled(pairs: HeadedPairs, labels: Iterable[str]) -> list[tuple[str, str]]:
    whole = Column([name for names in pairs.spellings.values() for name in names])
    leaves = {whole.names[key] for key in map(whole.look_up, labels) if key is not None}
    return [
        (left, name if name in leaves else right)
        for left, right in pairs
        for name in pairs.spellings.get((left, right), [right])
    ]


def _checked_rows(
    pairs: Any, argument: str, doubtful: list[tuple[str, str]]
) -> list[tuple[str, str]]:
    """The firm rows, and then the doubtful ones."""
    if isinstance(pairs, str | bytes) or not isinstance(pairs, Iterable) or hasattr(pairs, "read"):
        raise InputError(
            f"{argument} must be pairs of names, not {quote(pairs)}. Read a file with read_pairs."
        )
    rows: list[tuple[str, str]] = []
    for pair in pairs.items() if isinstance(pairs, Mapping) else pairs:
        row = () if isinstance(pair, str) or not isinstance(pair, Iterable) else tuple(pair)
        if len(row) != 2 or not all(isinstance(name, str) and name.strip() for name in row):
            raise InputError(f"{argument} must be pairs of names, but one is {quote(pair)}.")
        rows.append((str(row[0]), str(row[1])))
    if not rows and not doubtful:
        raise InputError(f"{argument} holds no pair of names.")
    set_aside = set(doubtful)
    return [row for row in rows if row not in set_aside] + doubtful
