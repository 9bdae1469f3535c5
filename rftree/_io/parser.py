"""One tree at a time from a scanner, whichever format of file surrounds it."""

import re
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from rftree._base.errors import quote
from rftree._io.cautions import Cautions
from rftree._io.fields import Fields
from rftree._io.supports import KEYS, as_keys, pick_supports, support_values
from rftree._kernels.text import newick
from rftree._kernels.text.scanner import ScanError, Scanner, decode

SKIPPED = Fields(np.empty(0, np.intc), (), None, None)
"""Stands for a tree that was passed over. It has no leaves."""

Skip: TypeAlias = Callable[[int | None], bool]
"""Is asked once before each tree, with its run, whether to pass over it."""

NUMBER = re.compile(rb"\[\s*([-+]?(?:\d+(?:\.\d*|,\d+)?|\.\d+)(?:[eE][-+]?\d\d?)?)\s*\]")
_LAST_COMMENTS = re.compile(rb"(\[[^\[\]]*\]\s*){1,9}\Z")


class TreeParser:
    """Counts the trees, passes over those to `skip`, and finds each one's weight and supports."""

    def __init__(
        self,
        scanner: Scanner,
        cautions: Cautions,
        support_key: str | int | None = None,
        skip: Skip | None = None,
        repeats: bool = False,
    ) -> None:
        self.scanner = scanner
        self.cautions = cautions
        self.count = 0  # of the trees read so far
        self._skip = skip
        self._repeats = repeats  # whether leaves may share a label, as in a gene family
        self._support_key = support_key
        self._keys = as_keys(support_key) if isinstance(support_key, str) else KEYS
        self._has_weight = False  # the last tree

    def next_tree(
        self,
        name: str | None = None,
        names: Mapping[str, str] | None = None,
        scanner: Scanner | None = None,
        run: int | None = None,
    ) -> Fields:
        """Read the tree at the cursor, or at that of another scanner."""
        scanner = scanner or self.scanner
        if self._skip is not None and self._skip(run):
            newick.skip(scanner)
            self.count += 1
            return SKIPPED if run is None else SKIPPED._replace(run=run)
        parents, labels, lengths, inner_labels, weight, has_unary = newick.parse(
            scanner, self._keys, names, self._keys is not KEYS, self._repeats
        )
        self._has_weight = weight is not None
        weight = 1.0 if weight is None else weight
        is_marked = self.scanner.marked_rooted
        fields = parents, labels, lengths, inner_labels, name, weight, has_unary, is_marked, run
        tree = tuple.__new__(Fields, fields)  # Fields(...) costs a small tree a twentieth more
        if scanner.cautions:
            for kind, doubt in scanner.cautions.items():
                self.cautions.warn(kind, words_of(doubt), line=doubt.args[1], index=self.count)
        if has_unary and inner_labels is not None:
            tree = self._without_ancestors(tree, names or {})
        if self._support_key is not None:
            tree = self._with_chosen_supports(tree, self._support_key)
        self.count += 1
        return tree

    def numbers_behind(self, start: int) -> list[bytes]:
        """The bare numbers in the comments that the cursor has passed since an offset."""
        passed = self.scanner.behind(min(self.scanner.position - start, 1000))
        comments = NUMBER.search(passed) and _LAST_COMMENTS.search(passed)
        return NUMBER.findall(comments[0]) if comments else []

    def weigh(self, tree: Fields, numbers: list[bytes]) -> Fields:
        """Take the first of these numbers that can be a weight, and warn of the others."""
        for number in [] if tree is SKIPPED else numbers:
            if is_weight(number) and not self._has_weight and len(number) < 100:
                tree, self._has_weight = tree._replace(weight=float(number)), True
            else:
                self.ignore(number)
        return tree

    def ignore(self, number: bytes) -> None:
        self.warn(
            "bare number",
            f"The number {quote(decode(number))} in brackets is not taken as a tree's weight. "
            "If it is one, write it just before its tree, as in [&W 5].",
        )

    def warn(self, kind: str, cause: str, index: int | None = None) -> None:
        """Warn of something on the cursor's line, and in the tree of this index if any."""
        if kind not in self.cautions:
            self.cautions.warn(kind, cause, line=self.scanner.error("").args[1], index=index)

    def _without_ancestors(self, tree: Fields, names: Mapping[str, str]) -> Fields:
        """BEAST may label a sampled ancestor by its number, which is no support."""
        labels = list(tree.inner_labels or ())
        n_children = np.bincount(tree.parents[:-1], minlength=len(labels))
        for node in np.flatnonzero(n_children == 1).tolist():
            label = labels[node]
            if label is not None and label in names:
                label, labels[node] = names[label], None
                self.warn("ancestor", dropped_ancestor(label), self.count)
            elif label is not None and (is_name(label) or _is_among_numbers(label, tree.labels)):
                self.warn("ancestor", dropped_ancestor(label), self.count)
        return tree._replace(inner_labels=tuple(labels))

    def _with_chosen_supports(self, tree: Fields, key: str | int) -> Fields:
        labels = pick_supports(tree.inner_labels or (), key)
        if isinstance(key, int):
            self.cautions.number = self.count + 1
            self.cautions.about_fewer_fields(tree.inner_labels or ())
        has_inner_edge = len(tree.labels) > 3 and len(tree.parents) > len(tree.labels) + 1
        if has_inner_edge and not any(labels):
            where = f"in field {key}" if isinstance(key, int) else f"under the key {quote(key)}"
            raise MissingKeyError(f"The tree has no support {where}.")
        return tree._replace(inner_labels=labels or None)


class MissingKeyError(Exception):
    """A tree has nothing under the support key that the user named."""


def words_of(error: ScanError) -> str:
    cause: str = error.args[0]
    values = error.args[3]
    return cause.format(*map(quote, values)) if values else cause


def is_weight(number: bytes) -> bool:
    """Clann's has a decimal point. ms's count of sites has none, and a score may have a sign."""
    return b"." in number and not number.startswith((b"-", b"+"))


def is_name(label: str) -> bool:
    return not support_values(label) and "=" not in label


def dropped_ancestor(label: str) -> str:
    return (
        f"{quote(label)} names a node on the way to other leaves, so it is dropped. If it is a "
        "sampled ancestor that should count as a taxon, write it as a leaf of length 0."
    )


def _is_among_numbers(label: str, leaves: tuple[str, ...]) -> bool:
    return label.isdecimal() and all(map(str.isdecimal, leaves[:100]))
