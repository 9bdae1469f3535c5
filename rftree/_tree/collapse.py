"""Which inner edges are too weak or too short to keep."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from rftree._base.arguments import Floats, check_nonnegative
from rftree._base.errors import Hint, InputError, quote
from rftree._io.cautions import Cautions
from rftree._io.supports import (
    NAME_THE_FIELD,
    aligned_values,
    may_be_concordance,
    scale_of,
    support_values,
)
from rftree._tree.edit import find_leaves, root_halves

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from rftree._io.fields import Fields

MinSupport: TypeAlias = float | str | Sequence[float]

_SCALES = ("from 0 to 1", "from 0 to 100", "past 100")
_NO_LENGTH = 1e-5  # programs write about 1e-6 for an edge that they resolved at random


def weak_edges(
    tree: Fields, min_support: MinSupport | None, min_length: float | None, rooted: bool
) -> NDArray[np.bool_]:
    """For each node of a lone tree, whether the edge above it is to be contracted."""
    if min_support is None and min_length is None:
        raise InputError("Give min_support, min_length or both, to say which edges to collapse.")
    return Thresholds(min_support, min_length, rooted, Cautions()).weak_edges(tree)


class Thresholds:
    """The least support and length of an edge, for one tree or for the trees of one file."""

    def __init__(
        self,
        min_support: MinSupport | None,
        min_length: float | None,
        rooted: bool,
        cautions: Cautions,
    ) -> None:
        self.supports = [] if min_support is None else _check_thresholds(min_support)
        self.length = None if min_length is None else check_nonnegative("min_length", min_length)
        self.rooted = rooted
        self.cautions = cautions
        self.largest = [0.0] * len(self.supports)  # in the file, for each threshold
        self.owner = "tree"

    def survey(self, trees: Iterable[Fields]) -> None:
        """Learn a file's scale, from as many of its trees as it takes to reach the thresholds'."""
        self.largest = [0.0] * len(self.supports)
        for count, tree in enumerate(trees, 1):
            self.owner = "tree" if count == 1 else "file"
            rows = aligned_values((tree.inner_labels or ())[:-1]).values()
            for row in rows:
                for column in range(-min(len(row), len(self.supports)), 0):
                    self.largest[column] = max(self.largest[column], row[column] or 0)
            pairs = zip(self.largest, self.supports, strict=True)
            if all(scale_of(largest) >= scale_of(threshold) for largest, threshold in pairs):
                self.owner = "tree"
                return

    def weak_edges(self, tree: Fields) -> NDArray[np.bool_]:
        """For each node, whether the edge above it is to be contracted."""
        parents = tree.parents
        is_inner = ~find_leaves(parents)
        is_inner[-1] = False
        halves = [] if self.rooted else root_halves(parents)
        is_inner[halves] = is_inner[halves].all()
        is_weak = np.zeros(len(parents), bool)
        if not is_inner.any():
            return is_weak

        lengths = np.full(len(parents), np.nan) if tree.lengths is None else tree.lengths.copy()
        if not np.isnan(lengths[halves]).all():
            with np.errstate(over="ignore"):  # an infinite sum is not short either
                lengths[halves] = np.nansum(lengths[halves])
        if self.length is not None:
            if np.isnan(lengths[is_inner]).all():
                raise InputError(
                    "The tree has no inner branch lengths to compare with the minimum."
                )
            is_weak |= lengths < self.length
        if self.supports:
            supports = self._supports(tree)
            supports[halves] = np.fmax.reduce(supports[halves], initial=np.nan)
            is_weak |= (supports < self.supports).any(axis=1)
            is_unjudged = is_inner & ~is_weak & np.isnan(supports).all(axis=1)
            if self.length is None and (lengths[is_unjudged] < _NO_LENGTH).any():
                self._warn_of_unlabelled_edges()
        return is_weak & is_inner

    def _supports(self, tree: Fields) -> Floats:
        """A row for each node, and a column for each threshold. NaN where there is no support."""
        labels = (*(tree.inner_labels or ())[:-1], None)  # the root has no edge
        rows = aligned_values(labels)
        fullest = max(rows, key=lambda label: len(rows[label]) - rows[label].count(None))
        n_fields, n_columns = len(rows[fullest]), len(self.supports)
        if n_fields and n_columns not in (1, n_fields):
            raise InputError(
                f"The minimum support has {n_columns} values, but the support {quote(fullest)} "
                f"has {n_fields}. Give one for each, or one number for the last."
            )
        supports = np.array([rows[label][-n_columns:] for label in labels], float)
        is_absent = np.isnan(supports).all(axis=0)
        # A field that no edge has is no fault where a minimum of 0 ignores it.
        if not n_fields or is_absent.all() or np.array(self.supports)[is_absent].any():
            raise _no_supports([label for label in rows if label])
        for column in np.flatnonzero(~is_absent).tolist():
            self._check_scale(column, supports[:, column])
        if n_columns > 1:
            self.cautions.about_fewer_fields(labels)
        elif n_fields > 1 and any(map(may_be_concordance, rows.values())):
            self._warn_of_last_field(fullest, n_fields)
        return supports

    def _check_scale(self, column: int, supports: Floats) -> None:
        threshold, own = self.supports[column], float(np.nanmax(supports))
        largest = max(own, self.largest[column])
        theirs, ours = scale_of(largest), scale_of(threshold)
        if theirs != ours and largest > 0 and threshold > 0:  # zero is the same on every scale
            advice = f"Give the minimum on the {self.owner}'s scale."
            if theirs + ours == 1:
                advice = f"Did you mean {threshold * 100 if theirs else threshold / 100:g}?"
            raise InputError(
                f"The {self.owner}'s supports run {_SCALES[theirs]} (the largest is {largest:g}), "
                f"but a minimum of {threshold:g} is for supports that run {_SCALES[ours]}. {advice}"
            )
        if ours > scale_of(own) == 0 and (supports % 1 > 0).any():
            self.cautions.warn(
                "mixed scales",
                f"This tree's supports look like fractions (the largest is {own:g}), but others in "
                f"the file run {_SCALES[theirs]}, so it loses every edge that has one. "
                "Keep trees on different scales in different files.",
            )

    def _warn_of_last_field(self, label: str | None, n_fields: int) -> None:
        self.cautions.warn(
            "last field",
            f"Supports such as {quote(label)} have {n_fields} fields, and one minimum tests "
            "only the last. In IQ-TREE's concordance trees that is sCF or gCF, not the "
            "bootstrap. Give a minimum for each field, with 0 for those to ignore, or",
            NAME_THE_FIELD,
        )

    def _warn_of_unlabelled_edges(self) -> None:
        self.cautions.warn(
            "unlabelled edges",
            "Some inner edges have no support and a length of about zero, as between identical "
            "sequences. They are arbitrary, but no minimum support removes them.",
            Hint(f"Add min_length={_NO_LENGTH:.5f}.", f"Add --min-length {_NO_LENGTH:.5f}."),
        )


def _check_thresholds(given: MinSupport) -> list[float]:
    values: Sequence[object] = given if isinstance(given, tuple | list) else [given]
    if isinstance(given, str):
        values = support_values(given) if set(given).isdisjoint(":=") else ()
    if not values or None in values:
        raise InputError(
            f"The minimum support must be a number, or several such as 80/95, not {quote(given)}."
        )
    return [check_nonnegative("min_support", value) for value in values]


def _no_supports(names: list[str]) -> InputError:
    cause = "The tree has no supports to compare with the minimum."
    if names:
        cause += f" Its inner labels, such as {quote(names[0])}, give none."
    advice = "If an annotation holds them, name its key with"
    return InputError(cause, hint=Hint(f"{advice} support_key=.", f"{advice} --support-key."))
