"""Trees and gene families from files."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from itertools import count
from typing import NamedTuple

from rftree._base.arguments import check_integer
from rftree._base.errors import Hint, InputError, located, quote
from rftree._io.cautions import Cautions, locate
from rftree._io.fields import Fields
from rftree._io.parser import Skip
from rftree._io.paths import OneOrMoreFiles, expand
from rftree._io.read import only_tree, scan
from rftree._io.source import Rereader, Source, is_path, name_of
from rftree._io.supports import check_support_key
from rftree._leaves import Names, Renaming
from rftree._tree.collapse import MinSupport, Thresholds
from rftree._tree.edit import without
from rftree._tree.family import Family, family_of
from rftree._tree.tree import Tree, from_fields


def read_trees(
    source: OneOrMoreFiles,
    *,
    burnin: float = 0.0,
    min_support: MinSupport | None = None,
    min_length: float | None = None,
    support_key: str | int | None = None,
    rooted: bool = False,
) -> list[Tree]:
    """Read all the trees of one or several Newick or NEXUS files.

    Parameters
    ----------
    source
        A path, an open file, a folder, or a list of these. A file may be gzipped, and its content
        tells its format. A folder's files are read in order of name, with gene2 before gene10.
    burnin
        The fraction of each file's trees to drop from its start, rounded down. If a RevBayes trace
        holds several runs, it is dropped from each.
    min_support, min_length, rooted
        Contract weak or short edges, as `Tree.collapse` does. The scale of the supports is judged
        by the whole file.
    support_key
        Where the supports stand: the key of an annotation, such as ``"posterior"`` or ``"q1"``,
        or the number of a field in labels such as ``80.5/95/61``, counting from 1.

    Examples
    --------
    >>> from io import StringIO
    >>> read_trees(StringIO("#NEXUS begin trees; tree best = (a,b,(c,d)); end;"))
    [<Tree 'best': 4 leaves, 1 splits>]
    """
    reader = _Reader(burnin, min_support, min_length, support_key, rooted)
    return [tree for _, _, tree in reader.numbered_trees(source)]


def iter_trees(
    source: OneOrMoreFiles,
    *,
    burnin: float = 0.0,
    min_support: MinSupport | None = None,
    min_length: float | None = None,
    support_key: str | int | None = None,
    rooted: bool = False,
) -> Iterator[Tree]:
    """Yield the trees that `read_trees` would give, holding one at a time in memory.

    Examples
    --------
    >>> from io import StringIO
    >>> [tree.n_leaves for tree in iter_trees(StringIO("(a,b,c); (a,b,(c,d));"))]
    [3, 4]
    """
    reader = _Reader(burnin, min_support, min_length, support_key, rooted)
    return (tree for _, _, tree in reader.numbered_trees(source))


def iter_numbered_trees(
    source: OneOrMoreFiles,
    *,
    burnin: float = 0.0,
    min_support: MinSupport | None = None,
    min_length: float | None = None,
    support_key: str | int | None = None,
    rooted: bool = False,
) -> Iterator[tuple[str, int, Tree]]:
    """As `iter_trees`, but yield each tree after its file's name and its number there, from 1.

    Examples
    --------
    >>> from io import StringIO
    >>> list(iter_numbered_trees(StringIO("(a,b,c); (a,b,(c,d));"), burnin=0.5))
    [('', 2, <Tree: 4 leaves, 1 splits>)]
    """
    return _Reader(burnin, min_support, min_length, support_key, rooted).numbered_trees(source)


def read_families(
    source: OneOrMoreFiles,
    *,
    names: Names | None = None,
    burnin: float = 0.0,
    min_support: MinSupport | None = None,
    min_length: float | None = None,
    support_key: str | int | None = None,
    rooted: bool = False,
) -> list[Family]:
    """Read gene families: trees in which a species may have several leaves.

    Parameters
    ----------
    source, burnin, min_support, min_length, support_key, rooted
        As for `read_trees`.
    names
        The species of the leaves: a dict, a table's pairs as from `read_pairs`, or a compiled
        pattern whose first group is the species. By default each label is a species.

    Examples
    --------
    >>> import re
    >>> from io import StringIO
    >>> file = StringIO("((cat_1,dog_1),(cat_2,dog_2));")
    >>> read_families(file, names=re.compile("(.*)_"))[0].species
    ('cat', 'dog', 'cat', 'dog')
    """
    reader = _Reader(burnin, min_support, min_length, support_key, rooted, repeats=True)
    return [family for _, _, family in reader.numbered_families(source, names)]


def iter_numbered_families(
    source: OneOrMoreFiles,
    *,
    names: Names | None = None,
    burnin: float = 0.0,
    min_support: MinSupport | None = None,
    min_length: float | None = None,
    support_key: str | int | None = None,
    rooted: bool = False,
) -> Iterator[tuple[str, int, Family]]:
    """Yield what `read_families` would give, each after its file's name and its number there.

    Examples
    --------
    >>> from io import StringIO
    >>> list(iter_numbered_families(StringIO("((a,b),(a,c));")))
    [('', 1, <Family: 4 leaves, 3 species>)]
    """
    reader = _Reader(burnin, min_support, min_length, support_key, rooted, repeats=True)
    return reader.numbered_families(source, names)


def read_tree(
    source: Source,
    *,
    index: int | None = None,
    min_support: MinSupport | None = None,
    min_length: float | None = None,
    support_key: str | int | None = None,
    rooted: bool = False,
) -> Tree:
    """Read one tree from a Newick or NEXUS file.

    Parameters
    ----------
    source
        A path or an open file, which may be gzipped. The content tells the format.
    index
        Which tree, counting from 0. Without it, the file must hold just one.
    min_support, min_length, support_key, rooted
        As for `read_trees`.

    Examples
    --------
    >>> from io import StringIO
    >>> read_tree(StringIO("(a,b,c); (a,b,(c,d));"), index=1).labels
    ('a', 'b', 'c', 'd')
    """
    if index is not None:
        index = check_integer("index", index)
    return _Reader(0, min_support, min_length, support_key, rooted).one_tree(source, index)


class _Found(NamedTuple):
    path: str
    number: int
    fields: Fields

    @property
    def labels(self) -> tuple[str, ...]:
        return self.fields.labels


class _Reader:
    """The options of one call, and its passes over each file."""

    def __init__(
        self,
        burnin: float,
        min_support: MinSupport | None,
        min_length: float | None,
        support_key: str | int | None,
        rooted: bool,
        *,
        repeats: bool = False,
    ) -> None:
        self.repeats = repeats  # whether leaves may share a label
        self.burnin = _check_burnin(burnin)
        self.support_key = check_support_key(support_key)
        self.cautions = Cautions()
        self.thresholds = None
        if min_support is not None or min_length is not None:
            self.thresholds = Thresholds(min_support, min_length, rooted, self.cautions)

    def numbered_trees(self, sources: OneOrMoreFiles) -> Iterator[tuple[str, int, Tree]]:
        for path, number, fields in self._numbered_fields(sources):
            yield path, number, from_fields(fields)

    def numbered_families(
        self, sources: OneOrMoreFiles, names: Names | None
    ) -> Iterator[tuple[str, int, Family]]:
        found = self._numbered_fields(sources)
        if names is None:
            yield from (
                (path, number, family_of(tree, tree.labels)) for path, number, tree in found
            )
            return
        renaming = Renaming(names, strict=True)
        copies = Counter[str]()
        for path, number, tree in renaming.read_ahead(found):
            try:
                species = renaming.labels(tree.labels)
            except InputError as error:
                raise _placed(error, path, number) from None
            copies.update(species)
            yield path, number, family_of(tree, species)
        renaming.finish()
        # A label that comes again is a species' own. One that does not is more likely a gene's.
        renaming.warn_of_strays(lambda label: copies[label] != 1)

    def _numbered_fields(self, sources: OneOrMoreFiles) -> Iterator[_Found]:
        for source in expand(sources):
            path = os.fsdecode(source) if is_path(source) else name_of(source)
            with self._open(source) as file:
                dropped = self._count_burnin(file)
                self._survey(file, dropped)
                trees = self._scan(file, _first_of_runs(dropped), is_last_pass=True)
                for number, fields in enumerate(trees, 1):
                    if fields.labels:
                        yield _Found(path, number, self._collapsed(fields, number))

    def one_tree(self, source: Source, index: int | None) -> Tree:
        name = name_of(source)
        with self._open(source) as file:
            self._survey(file, Counter())
            passed = count()
            trees = self._scan(file, lambda _: next(passed) < (index or 0), is_last_pass=True)
            if index is None:
                hint = Hint("Choose one with index=, from 0.", "Choose one with --index, from 1.")
                return from_fields(self._collapsed(only_tree(trees, name, "file", hint), 0))
            for number, fields in enumerate(trees, 1):
                if number > index:
                    return from_fields(self._collapsed(fields, number))
        held = "only 1 tree" if number == 1 else f"only {number:,} trees"
        cause = f"The file holds {held}, so it has no tree number {index + 1:,}."
        hint = Hint(f"The last is index={number - 1}.", f"The last is --index {number}.")
        raise InputError(locate(cause, name), hint=hint, file=name)

    def _open(self, source: Source) -> "closing[Rereader]":
        self.cautions.file = name_of(source)
        return closing(Rereader(source))

    def _count_burnin(self, file: Rereader) -> Counter[int | None]:
        """How many trees to drop from each run. Most files are one run, which is called None."""
        if not self.burnin:
            return Counter()
        from fractions import Fraction

        sizes = Counter(tree.run for tree in self._scan(file, lambda _: True, is_last_pass=False))
        share = Fraction(str(self.burnin))  # by the decimal: 0.29 of 100 is 29
        return Counter({run: int(share * size) for run, size in sizes.items()})

    def _survey(self, file: Rereader, dropped: Counter[int | None]) -> None:
        def trees() -> Iterator[Fields]:
            yield from self._scan(file, _first_of_runs(dropped), is_last_pass=False)
            if is_burnin := _first_of_runs(dropped):  # if the scale is still in doubt
                yield from self._scan(file, lambda run: not is_burnin(run), is_last_pass=False)

        if self.thresholds is not None and self.thresholds.supports:
            self.thresholds.survey(tree for tree in trees() if tree.labels)

    def _scan(self, file: Rereader, skip: Skip | None, *, is_last_pass: bool) -> Iterator[Fields]:
        chunks = file.chunks(is_last_pass=is_last_pass)
        return scan(
            chunks, self.cautions, support_key=self.support_key, skip=skip, repeats=self.repeats
        )

    def _collapsed(self, fields: Fields, number: int) -> Fields:
        if self.thresholds is None:
            return fields
        self.cautions.number = number
        fields = without(fields) if fields.has_unary else fields
        try:
            return without(fields, self.thresholds.weak_edges(fields))
        except InputError as error:
            raise _placed(error, self.cautions.file, number) from None


def _placed(error: InputError, file: str, number: int) -> InputError:
    """The error, after the file and the tree's number. A file's only tree has the number 0."""
    if place := ", ".join(filter(None, [file, f"tree {number:,}" if number else ""])):
        error = located(error, place, file=file)
    error.index = max(number - 1, 0)
    return error


def _first_of_runs(counts: Counter[int | None]) -> Skip | None:
    """For one pass over a file, whether each tree is among the first so many of its run."""
    left = counts.copy()

    def is_among_first(run: int | None) -> bool:
        left[run] -= 1
        return left[run] >= 0

    return is_among_first if counts.total() else None


def _check_burnin(burnin: float) -> float:
    try:
        if 0 <= burnin < 1:
            return float(burnin)
    except (TypeError, ValueError):
        pass
    raise InputError(f"burnin must be a fraction below 1, as in 0.25, not {quote(burnin)}.")
