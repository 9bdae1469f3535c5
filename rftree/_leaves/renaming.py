"""Apply ``names=``: a mapping, a table's pairs, or a pattern whose first group is the new name."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Protocol, TypeAlias, TypeVar

from rftree._base.errors import Hint, InputError, located, name_a_few, quote, warn
from rftree._base.labels import taxa_of
from rftree._io.headed import HeadedPairs
from rftree._leaves.table import Pairs, Table

Names: TypeAlias = Pairs | re.Pattern[str]

SAMPLE_LEAVES = 100_000  # in the first trees of a stream, which tell which way round a table is


class Labelled(Protocol):
    @property
    def labels(self) -> tuple[str, ...]: ...


class Renamable(Labelled, Protocol):
    """A Tree, which lies in a higher layer."""

    def relabel(self: Tree, mapping: Mapping[str, str]) -> Tree: ...


Tree = TypeVar("Tree", bound=Renamable)
Item = TypeVar("Item", bound=Labelled)


def renamed(trees: Iterable[Tree], names: Names | None) -> Iterator[Tree]:
    """The trees under their new names, one at a time. An error names its tree."""
    return iter(trees) if names is None else Renaming(names).each(trees)


def renamed_with(
    reference: Tree, trees: Iterable[Tree], names: Names | None
) -> tuple[Tree, Iterator[Tree]]:
    """The same, with a reference tree, which keeps its own names if they are the new ones."""
    if names is None:
        return reference, iter(trees)
    renaming = Renaming(names)
    trees = renaming.read_ahead(trees, reference.labels)
    return renaming.tree(reference, may_be_done=True), renaming.each(trees)


def first_trees(trees: Iterator[Tree]) -> tuple[list[Tree], bool]:
    """Enough trees from the start to judge a table by, and whether they are all that there is."""
    sample: list[Tree] = []
    n_leaves = 0
    for tree in trees:
        sample.append(tree)
        n_leaves += len(tree.labels)
        if n_leaves > SAMPLE_LEAVES and len(sample) > 1:
            return sample, False
    return sample, True


class Renaming:
    """New names for leaves. Those that `names` does not name keep their labels.

    `sample` has the labels of the trees, which tell which column of a table holds the old names.
    Without it, `each` reads ahead to see. If `strict`, a pattern must find a name in every label,
    as it must where a label that it missed would pass for one more species.
    """

    def __init__(
        self, names: Names, sample: Iterable[Sequence[str]] | None = None, *, strict: bool = False
    ) -> None:
        self._rule = _Pattern(names, strict) if isinstance(names, re.Pattern) else _Lookup(names)
        if sample is not None:
            self._rule.orient(sample, ())

    def labels(self, labels: Sequence[str]) -> tuple[str, ...]:
        """The new name of each of one tree's labels. Several may get the same one."""
        changes = self._rule.changes(labels)
        return tuple([changes.get(label, label) for label in labels])

    def tree(self, tree: Tree, *, may_be_done: bool = False) -> Tree:
        """No two leaves may get one name. If it `may_be_done`, none need get a new one."""
        return relabelled(tree, self._rule.changes(tree.labels, may_be_done))

    def each(self, trees: Iterable[Tree]) -> Iterator[Tree]:
        """Each `tree` in turn, and then `finish`."""
        for index, tree in enumerate(self.read_ahead(trees)):
            try:
                tree = self.tree(tree)
            except InputError as error:
                raise located(error, index) from None
            yield tree
        self.finish()

    def read_ahead(self, trees: Iterable[Item], reference: Sequence[str] = ()) -> Iterator[Item]:
        """The same trees, once enough of them have been seen to tell a table's way round."""
        rest, taken = iter(trees), []

        def sample() -> Iterator[Sequence[str]]:
            n_leaves = 0
            for tree in rest:
                taken.append(tree)
                yield tree.labels
                n_leaves += len(tree.labels)
                if n_leaves > SAMPLE_LEAVES and not isinstance(trees, list | tuple):
                    return

        self._rule.orient(sample(), reference)
        return chain(taken, rest)

    def finish(self) -> None:
        """After the last tree: refuse names that fit no leaf at all, and warn of any left over."""
        self._rule.finish()

    def warn_of_strays(self, is_species: Callable[[str], bool]) -> None:
        """Name the labels that a table of species lacks, but for those that may be species."""
        lacking = self._rule.table.left.strays() if isinstance(self._rule, _Lookup) else ()
        if strays := sorted(label for label in lacking if not is_species(label)):
            warn(f"The table lacks {name_a_few(strays)}, so each counts as a species of its own.")


def relabelled(tree: Tree, changes: Mapping[str, str], hint: Hint | None = None) -> Tree:
    """`hint` is for leaves that get the same name."""
    holders: dict[str, str] = {}
    for label, taxon in zip(changes, taxa_of(changes.values()), strict=True):
        if (rival := holders.setdefault(taxon, label)) != label:
            cause = f"{quote(rival)} and {quote(label)} are both paired with"
            raise InputError(f"{cause} {quote(changes[label])}.", hint=hint)
    return tree.relabel(changes) if any(old != new for old, new in changes.items()) else tree


class _Lookup:
    """A mapping, or a table whose old names are in the first column unless the leaves say not."""

    def __init__(self, names: Pairs) -> None:
        self.names, self.table = names, Table(names, "names")
        self.partners = self.table.partners() if isinstance(names, Mapping) else None
        self.late_names: set[str] = set()  # which would show that the table was wrongly turned

    def orient(self, sample: Iterable[Sequence[str]], reference: Sequence[str]) -> None:
        if self.partners is not None:
            return
        if isinstance(self.names, HeadedPairs) and self.names.spellings:
            sample = list(sample)
            self.table = Table(self.names, "names", chain(reference, *sample))
        table, seen = self.table, set[str]()
        # A row that pairs a name with itself tells nothing. Synonyms are listed old name first,
        # and the new names may well be the commoner leaves, so counting matches would mislead.
        firsts = {left for left, right in table.rows() if left != right}
        can_be_old = table.is_many_to_one()
        for labels in sample:
            new = set(labels) - seen
            seen |= new
            if can_be_old and not firsts.isdisjoint(map(table.left.look_up, new)):
                break
        else:
            seconds = {right for left, right in table.rows() if left != right}
            fits = not seconds.isdisjoint(map(table.right.look_up, seen))
            if not fits and firsts.isdisjoint(map(table.left.look_up, [*seen, *reference])):
                fits = not seconds.isdisjoint(map(table.right.look_up, reference))
            if fits and (can_be_old or table.turned().is_many_to_one()):
                self._turn(seen)
                self.late_names = firsts - seconds if can_be_old else set()
        self.partners = self.table.partners()

    def _turn(self, labels: Iterable[str]) -> None:
        """A remark's mark is now on a new name, so no leaf can show that its row is a pair."""
        table, self.table = self.table, self.table.turned(with_remarks=False)
        lost = [
            label
            for label in sorted(labels)
            if table.right.look_up(label) and not self.table.left.look_up(label)
        ]
        if lost:
            warn(
                f"Only rows that start with # name {name_a_few(lost)}, and they are taken as "
                "remarks. If they are pairs, put the leaves' column first."
            )

    def changes(self, labels: Sequence[str], may_be_done: bool = False) -> dict[str, str]:
        if self.partners is None:
            self.orient([labels], ())
        assert self.partners is not None
        if self.late_names and not may_be_done:
            keys = zip(labels, self.table.right.match(labels), strict=True)
            if late := [label for label, key in keys if key in self.late_names]:
                raise InputError(
                    "The earlier trees had only names from the table's second column, which were "
                    f"taken as the old names. This tree has {name_a_few(late)}, from the first.",
                    hint="Put such a tree first, or put the column of old names first.",
                )
        return self.table.left.changes(labels, self.partners)

    def finish(self) -> None:
        self.table.left.require_a_match()
        self.table.warn_of_unmatched(self.table.left)


class _Pattern:
    """The new name is the first group of the pattern's first match in the label."""

    def __init__(self, pattern: re.Pattern[str], strict: bool) -> None:
        if not isinstance(pattern.pattern, str) or not pattern.groups:
            raise InputError(
                f"The pattern {quote(pattern.pattern)} must be text with a group in parentheses, "
                "which gives the new name, as in '^([^_]+)_'."
            )
        self.pattern, self.strict, self.has_matched = pattern, strict, False
        self.strays: dict[str, None] = {}
        self.is_reference_done = False

    def orient(self, sample: Iterable[Sequence[str]], reference: Sequence[str]) -> None:
        """The reference's labels are new names already if the pattern gives them to others."""
        if reference:
            given = {name for labels in sample for name in taxa_of(self.changes(labels).values())}
            own = self.changes(reference, may_be_done=True)
            new = taxa_of([own.get(label, label) for label in reference])
            n_as_it_is = len(given.intersection(taxa_of(reference)))
            self.is_reference_done = n_as_it_is >= len(given.intersection(new))

    def changes(self, labels: Sequence[str], may_be_done: bool = False) -> dict[str, str]:
        if may_be_done and self.is_reference_done:
            return {}
        changes = {}
        for label in labels:
            if (match := self.pattern.search(label)) and (name := (match[1] or "").strip()):
                changes[label] = name
            elif self.strict and not may_be_done:
                pattern = quote(self.pattern.pattern)
                raise InputError(f"The pattern {pattern} finds no name in the leaf {quote(label)}.")
            elif not may_be_done:
                self.strays[label] = None
        self.has_matched |= bool(changes)
        return changes

    def finish(self) -> None:
        if not self.strays:
            return
        pattern, strays = quote(self.pattern.pattern), name_a_few(self.strays)
        if not self.has_matched:
            raise InputError(f"The pattern {pattern} finds a name in no leaf, such as {strays}.")
        warn(f"The pattern {pattern} finds no name in {strays}, so those leaves keep their labels.")
