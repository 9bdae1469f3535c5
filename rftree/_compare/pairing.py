"""Which leaves of another tree go with which of the reference: by label, or by a table."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from rftree._base.arguments import Ints
from rftree._base.errors import Hint, InputError, located, name_a_few
from rftree._base.labels import taxa_of
from rftree._compare.lengths import edge_lengths
from rftree._compare.metrics.protocol import Batch
from rftree._compare.reference import ReferenceIndex
from rftree._kernels.splits.pairs import Forest
from rftree._leaves import Names, Pairs, Renaming, Taxa, count_leaves, different_leaves, prune_hint
from rftree._leaves.renaming import first_trees, relabelled
from rftree._leaves.table import Column, Table
from rftree._tree import Tree, TreeLike, as_tree, each_tree, shape_of, warn_if_unrooted, without

_USE_LINKS = Hint(
    "Where a leaf has several partners, use links=.",
    "Where a leaf has several partners, use --links.",
)


class Paired(NamedTuple):
    """Two trees on their paired leaves alone, and the leaves at the two ends of each pair.

    The pairs come in the order of `ends_b`.
    """

    a: Tree
    b: Tree
    ends_a: Ints
    ends_b: Ints

    def batch(self, rooted: bool) -> Batch:
        """Both trees, if their leaves are paired one to one. The taxa are the leaves of `a`."""
        shapes = [shape_of(self.a, rooted), shape_of(self.b, rooted)]
        taxa = np.arange(shapes[0].n_leaves, dtype=np.intc)
        of_b = np.concatenate([self.ends_a, taxa[-1:]]) if rooted else self.ends_a  # with the root
        return Batch.of(shapes, [taxa, of_b], rooted)


def pair_two(a: TreeLike, b: TreeLike, rooted: bool, prune: bool, names: Names | None) -> Paired:
    """Two trees on their shared leaves. If pruning leaves no split, they are refused."""
    a, b = as_tree(a), as_tree(b)
    paired = next(Pairings(a, [b], prune, None, names, is_list=False))
    _check_two(a, b, paired.a.n_leaves, rooted, prune)
    return paired


def match_two(
    a: Tree, b: Tree, rooted: bool, prune: bool, names: Names | None, weighted: bool = False
) -> tuple[Forest, int]:
    """The same for kernels, and the number of shared leaves. Without `names` it makes no Tree."""
    if names is not None:
        paired = pair_two(a, b, rooted, prune, names)
        return forest_of(paired[:2], rooted, weighted), paired.a.n_leaves
    forest = forest_of([a, b], rooted, weighted)
    n_shared = a.n_leaves + b.n_leaves + rooted - forest.n_taxa
    _check_two(a, b, n_shared, rooted, prune)
    return forest, n_shared


def forest_of(trees: Sequence[Tree], rooted: bool, weighted: bool = False) -> Forest:
    """The trees with a number for each taxon, for kernels that match and prune each pair."""
    taxa, root = Taxa(), ("",) * rooted  # one more leaf, with a name that no leaf can have
    numbers = np.concatenate([taxa.add(tree.labels + root) for tree in trees])
    lengths = np.concatenate([edge_lengths(tree, rooted) for tree in trees]) if weighted else None
    return Forest([shape_of(tree, rooted) for tree in trees], numbers, len(taxa), lengths)


def _check_two(a: Tree, b: Tree, n_shared: int, rooted: bool, prune: bool) -> None:
    """Refuse trees that can have no distance, and warn of a root that looks like an accident."""
    if n_shared < max(a.n_leaves, b.n_leaves):
        if not n_shared or not prune:
            raise different_leaves(a.labels, b.labels)
        if n_shared < 4 - rooted:
            raise InputError(
                f"The trees share only {count_leaves(n_shared)}, "
                f"and a distance needs at least {4 - rooted}."
            )
    if not warn_if_unrooted(a, rooted, "The first tree"):
        warn_if_unrooted(b, rooted, "The second tree")


class Pairings(Iterator[Paired]):
    """A reference paired with each of the other trees in turn, at the cost of that tree's size.

    If the others are a list to the user, an error says which of them is at fault.
    """

    def __init__(
        self,
        reference: Tree,
        others: Iterable[TreeLike],
        prune: bool,
        links: Pairs | None = None,
        names: Names | None = None,
        is_list: bool = True,
    ) -> None:
        rest = each_tree(others)
        sample, has_all = ([], False) if links is None and names is None else first_trees(rest)
        self._others, self._is_list = chain(sample, rest), is_list
        self._rule = _rule_for(reference, sample, bool(prune), links, names)
        self.reference = self._rule.reference
        self.index, self.other = -1, reference  # of the latest of the others, as it was given
        self._has_warned = has_all
        if has_all and sample:  # now, since a name that is misspelt may explain an error to come
            self._rule.warn_of_unmatched(sample)

    def __next__(self) -> Paired:
        other = next(self._others, None)
        if other is None:
            if not self._has_warned:
                self._has_warned = True
                self._rule.warn_of_unmatched()
            raise StopIteration
        self.index, self.other = self.index + 1, other
        try:
            return self._rule.pair(other)
        except InputError as error:
            raise self.located(error) from None

    def located(self, error: InputError) -> InputError:
        """An error about the latest tree."""
        return located(error, self.index) if self._is_list else error


class ByLabel:
    """Leaves go together if they name the same taxon."""

    def __init__(self, reference: Tree, prune: bool) -> None:
        self.reference, self.prune = ReferenceIndex.of(reference), prune

    def pair(self, other: Tree) -> Paired:
        reference, ends_a = self.reference, self.reference.find_leaves(other)
        is_shared = ends_a >= 0
        n_shared = int(np.count_nonzero(is_shared))
        if n_shared == reference.tree.n_leaves == other.n_leaves:
            return Paired(reference.tree, other, ends_a, np.arange(n_shared, dtype=np.intc))
        if not n_shared or not self.prune:
            raise different_leaves(reference.tree.labels, other.labels)
        return _restricted(
            reference, other, ends_a[is_shared], np.flatnonzero(is_shared).astype(np.intc)
        )

    def warn_of_unmatched(self, seen: Sequence[Tree] = ()) -> None:
        """Name what a table holds that no leaf has matched, counting those of `seen`."""


class ByNewName(ByLabel):
    """A table renames the leaves of the other trees, or the reference's if that pairs more.

    `sample` has the first of the other trees, by which that is judged.
    """

    def __init__(self, reference: Tree, prune: bool, names: Pairs, sample: Sequence[Tree]) -> None:
        ours, theirs = reference.labels, _labels_in(sample)
        table = Table(names, "names", chain(ours, theirs))
        if not table.is_many_to_one() and (turned := table.turned()).is_many_to_one():
            table = turned  # it lists the leaves of each species after its name
        self.table = table
        partners = table.partners(_USE_LINKS)
        # The leaves on the other side take the table's spelling, so that they meet the renamed.
        spellings = {key: name.strip() for key, name in table.right.names.items()}

        def renamed(labels: Sequence[str], column: Column, new: dict[str, str]) -> set[str]:
            return set(taxa_of([new.get(column.look_up(label) or "", label) for label in labels]))

        def n_paired(old: Sequence[str], new: Sequence[str]) -> int:
            ends = renamed(old, table.left, partners), renamed(new, table.right, spellings)
            return len(set.intersection(*ends))

        if not any(map(table.left.look_up, (*ours, *theirs))):
            table.left.match(theirs)
            table.left.require_a_match()
        sides = [(table.right, spellings), (table.left, partners)]
        if n_paired(ours, theirs) > n_paired(theirs, ours):
            sides.reverse()
        (column, new_names), (self.column, self.new_names) = sides
        changes = column.changes(reference.labels, new_names)
        super().__init__(relabelled(reference, changes, _USE_LINKS), prune)

    def pair(self, other: Tree) -> Paired:
        changes = self.column.changes(other.labels, self.new_names)
        return super().pair(relabelled(other, changes, _USE_LINKS))

    def warn_of_unmatched(self, seen: Sequence[Tree] = ()) -> None:
        for tree in seen:
            self.column.match(tree.labels)
        self.table.warn_of_unmatched(self.table.left, self.table.right)


class ByPattern(ByLabel):
    """A pattern renames the leaves of the other trees, and the reference's if they need it."""

    def __init__(
        self, reference: Tree, prune: bool, pattern: re.Pattern[str], sample: Sequence[Tree]
    ) -> None:
        self.renaming = Renaming(pattern)
        self.renaming.read_ahead(sample, reference.labels)
        super().__init__(self.renaming.tree(reference, may_be_done=True), prune)

    def pair(self, other: Tree) -> Paired:
        return super().pair(self.renaming.tree(other))

    def warn_of_unmatched(self, seen: Sequence[Tree] = ()) -> None:
        self.renaming.finish()


class ByLinks(ByLabel):
    """A table links leaves many to many. It is read whichever way round links more of them."""

    def __init__(self, reference: Tree, prune: bool, links: Pairs, sample: Sequence[Tree]) -> None:
        super().__init__(reference, prune)
        ours, theirs = reference.labels, _labels_in(sample)
        self.table = table = Table(links, "links", chain(ours, theirs))

        def fit(column: Column, other: Column) -> tuple[int, int]:
            """The links that have both their ends, and the names that match."""
            found = set(map(column.look_up, ours)), set(map(other.look_up, theirs))
            rows = zip(column.keys, other.keys, strict=True)
            n_links = sum(a in found[0] and b in found[1] for a, b in rows)
            return n_links, len(found[0] - {None}) + len(found[1] - {None})

        if fit(table.right, table.left) > fit(table.left, table.right):
            self.table = table = table.turned()
        leaf_of = {key: leaf for leaf, key in enumerate(table.left.match(ours))}
        table.left.require_a_match()
        self.linked = defaultdict[str | None, list[int]](list)  # the reference's leaves, by partner
        for left, right in table.rows():
            if left in leaf_of:
                self.linked[right].append(leaf_of[left])

    def pair(self, other: Tree) -> Paired:
        keys = self.table.right.match(other.labels)
        links = [(ours, leaf) for leaf, key in enumerate(keys) for ours in self.linked.get(key, ())]
        if not links:
            raise InputError(
                f"No link joins the two trees. The second has {name_a_few(other.labels)}, "
                f"and the table has {name_a_few(self.table.right.names.values())}."
            )
        ends_a, ends_b = np.array(links, np.intc).T
        paired = _restricted(self.reference, other, ends_a, ends_b)
        whole = self.reference.tree
        if not self.prune and (paired.a is not whole or paired.b is not other):
            faults = _unlinked(whole, paired.a, "first") + _unlinked(other, paired.b, "second")
            raise InputError(
                f"Some leaves have no link: {', and '.join(faults)}.",
                hint=prune_hint("the linked leaves"),
            )
        return paired

    def warn_of_unmatched(self, seen: Sequence[Tree] = ()) -> None:
        for tree in seen:
            self.table.right.match(tree.labels)
        self.table.warn_of_unmatched(self.table.left, self.table.right)


def _rule_for(
    reference: Tree, sample: Sequence[Tree], prune: bool, links: Pairs | None, names: Names | None
) -> ByLabel:
    if links is not None and names is not None:
        raise InputError("Give a table of links or a table of names, not both.")
    if links is not None:
        return ByLinks(reference, prune, links, sample)
    if isinstance(names, re.Pattern):
        return ByPattern(reference, prune, names, sample)
    if names is not None:
        return ByNewName(reference, prune, names, sample)
    return ByLabel(reference, prune)


def _restricted(reference: ReferenceIndex, other: Tree, ends_a: Ints, ends_b: Ints) -> Paired:
    leaves_a, in_a = np.unique(ends_a, return_inverse=True)
    leaves_b, in_b = np.unique(ends_b, return_inverse=True)
    if len(leaves_b) < other.n_leaves:
        removed = other.is_leaf.copy()
        removed[np.flatnonzero(removed)[leaves_b]] = False
        other = without(other, removed)
    return Paired(reference.restrict(leaves_a), other, in_a.astype(np.intc), in_b.astype(np.intc))


def _labels_in(trees: Sequence[Tree]) -> list[str]:
    return list(dict.fromkeys(label for tree in trees for label in tree.labels))


def _unlinked(whole: Tree, linked: Tree, name: str) -> list[str]:
    kept = set(linked.labels)
    lost = [label for label in whole.labels if label not in kept]
    return [f"{count_leaves(len(lost))} of the {name} tree ({name_a_few(lost)})"] if lost else []
