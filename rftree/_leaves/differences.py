"""Say how the leaves of two trees differ."""

from __future__ import annotations

from collections.abc import Sequence

from rftree._base.errors import Hint, InputError, name_a_few
from rftree._base.labels import taxa_of

THIS_AND_FIRST = "this tree", "the first tree"


def different_leaves(
    a: Sequence[str],
    b: Sequence[str],
    names: tuple[str, str] = ("the first tree", "the second tree"),
    hint: Hint | None = None,
) -> InputError:
    """The error for trees with these labels. The way out is to prune, unless `hint` has another."""
    shared = set(taxa_of(a)).intersection(taxa_of(b))
    faults = []
    for labels, (name, other) in (a, names), (b, names[::-1]):
        pairs = zip(labels, taxa_of(labels), strict=True)
        if extra := [label for label, taxon in pairs if taxon not in shared]:
            faults.append(
                f"{name} has {count_leaves(len(extra))} that {other} lacks ({name_a_few(extra)})"
            )
    cause = f"The leaves differ: {', and '.join(faults)}."
    if not shared:
        question = "They share no leaf: are their taxa named in the same way? If not, a comparison"
        ways = Hint(f"{question} takes names= or links=.", f"{question} takes --map or --links.")
        return InputError(cause, hint=ways)
    return InputError(cause, hint=hint or prune_hint(f"the shared {count_leaves(len(shared))}"))


def prune_hint(leaves: str) -> Hint:
    return Hint(f"Use prune=True to compare {leaves}.", f"Use --prune to compare {leaves}.")


def count_leaves(n: int) -> str:
    return "1 leaf" if n == 1 else f"{n:,} leaves"
