"""Match a table of pairs of names to leaves, and say what did not match."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from rftree._base.errors import Hint, InputError, located, name_a_few, quote, suggest, warn
from rftree._base.labels import as_it_looks, taxa_of
from rftree._io.headed import HeadedPairs
from rftree._tree import Tree, TreeLike, each_tree

Pairs: TypeAlias = Mapping[str, str] | Iterable[tuple[str, str]] | Iterable[Sequence[str]]

_HEADINGS = {"host", "parasite", "symbiont", "old", "new", "name", "label", "taxon", "leaf", "tip"}
_MOST_NAMED = 10
_MOST_LIKENESSES = 100_000  # pairs of names to score for suggestions: about a second


def relabel_trees(trees: Iterable[TreeLike], names: Pairs) -> Iterator[Tree]:
    """Yield the trees with their leaves renamed by a table. Other leaves keep their labels.

    Spaces at the ends of a name count on neither side. After the last tree, a warning lists the
    old names that no tree had, each with the nearest label.

    Parameters
    ----------
    names
        Pairs of an old name and a new one, as from `read_pairs`, or a dict.

    Examples
    --------
    >>> [tree.labels for tree in relabel_trees(["('a ',b,c);"], [("a", "ant")])]
    [('ant', 'b', 'c')]
    """
    table = Table(names, "names")
    return _relabelled(each_tree(trees), table, table.partners())


def _relabelled(trees: Iterator[Tree], table: Table, partners: dict[str, str]) -> Iterator[Tree]:
    for number, tree in enumerate(trees, 1):
        try:
            tree = table.left.rename(tree, partners)
        except InputError as error:
            raise located(error, number - 1) from None
        yield tree
    table.left.require_a_match()
    table.warn_of_unmatched(table.left)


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

    def rename(self, tree: Tree, new_names: Mapping[str, str], hint: Hint | None = None) -> Tree:
        """The tree with the new name of each key. `hint` is for leaves that get the same one."""
        pairs = zip(tree.labels, self.match(tree.labels), strict=True)
        changes = {label: new_names[key] for label, key in pairs if key}
        holders: dict[str, str] = {}
        for label, taxon in zip(changes, taxa_of(changes.values()), strict=True):
            if (rival := holders.setdefault(taxon, label)) != label:
                cause = f"{quote(rival)} and {quote(label)} are both paired with"
                raise InputError(f"{cause} {quote(changes[label])}.", hint=hint)
        return tree.relabel(changes) if any(k != v for k, v in changes.items()) else tree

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
    """Pairs of names. `argument` is what the caller called them."""

    def __init__(self, pairs: Pairs, argument: str) -> None:
        rows = _checked_rows(pairs, argument)
        # A header takes part like any row: it pairs nothing unless its names are leaves.
        header = pairs.header if isinstance(pairs, HeadedPairs) else None
        self._is_headed = header is not None
        rows = rows if header is None else [header, *rows]
        self.left, self.right = Column([row[0] for row in rows]), Column([row[1] for row in rows])

    def rows(self) -> list[tuple[str, str]]:
        """Each distinct pair of keys."""
        return list(dict.fromkeys(zip(self.left.keys, self.right.keys, strict=True)))

    def partners(self, hint: Hint | None = None) -> dict[str, str]:
        """The right name for each left key. `hint` is for a key that has two."""
        keys: dict[str, str] = {}
        for left, right in self.rows():
            if keys.setdefault(left, right) != right:
                both = " and ".join(quote(self.right.names[key]) for key in (keys[left], right))
                name = quote(self.left.names[left])
                raise InputError(f"The table pairs {name} with both {both}.", hint=hint)
        return {left: self.right.names[right].strip() for left, right in keys.items()}

    def warn_of_unmatched(self, *columns: Column) -> None:
        """Name what no leaf has matched in these columns."""
        unmatched = {column: column.unmatched() for column in columns}
        if self._is_headed:
            unmatched = self._without_header(unmatched)
        elif header := self._header(columns):
            unmatched = {column: keys[1:] for column, keys in unmatched.items()}
            if not _is_plain_header(header):
                row = name_a_few(header)
                warn(f"The table's first row ({row}) names no leaf, and is taken as its header.")
        close, others = [], []
        for column, keys in unmatched.items():
            found = _suggestions(column, keys)
            close += [f"{quote(column.names[key])}. {found[key]}" for key in found]
            others += [quote(column.names[key]) for key in keys if key not in found]
        if lines := close + others:
            count = "1 name that matches" if len(lines) == 1 else f"{len(lines):,} names that match"
            rest = [f"and {len(lines) - _MOST_NAMED:,} more"] * (len(lines) > _MOST_NAMED)
            listed = "\n  ".join(lines[:_MOST_NAMED] + rest)
            warn(f"The table has {count} no leaf, so the result may be incomplete:\n  {listed}")

    def _without_header(self, unmatched: dict[Column, list[str]]) -> dict[Column, list[str]]:
        """Drop the names that only the first row has, unless a leaf shows that it is a pair."""
        own = [column for column in unmatched if column.keys.count(column.keys[0]) == 1]
        if any(column.keys[0] not in unmatched[column] for column in own):
            return unmatched
        return unmatched | {column: unmatched[column][1:] for column in own}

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
    return any(name.strip().casefold().removesuffix("s") in _HEADINGS for name in names)


def _suggestions(column: Column, keys: Sequence[str]) -> dict[str, str]:
    """For as many of these names as is quick, the nearest leaf that has no name of its own."""
    strays = column.strays()[:_MOST_LIKENESSES]
    tried = keys[: _MOST_LIKENESSES // len(strays)] if strays else ()
    return {key: found for key in tried if (found := suggest(column.names[key].strip(), strays))}


def _checked_rows(pairs: Any, argument: str) -> list[Sequence[str]]:
    if isinstance(pairs, str | bytes) or not isinstance(pairs, Iterable) or hasattr(pairs, "read"):
        raise InputError(
            f"{argument} must be pairs of names, not {quote(pairs)}. Read a file with read_pairs."
        )
    rows: list[Sequence[str]] = []
    for pair in pairs.items() if isinstance(pairs, Mapping) else pairs:
        row = () if isinstance(pair, str) or not isinstance(pair, Iterable) else tuple(pair)
        if len(row) != 2 or not all(isinstance(name, str) and name.strip() for name in row):
            raise InputError(f"{argument} must be pairs of names, but one is {quote(pair)}.")
        rows.append([str(name) for name in row])
    if not rows:
        raise InputError(f"{argument} holds no pair of names.")
    return rows
