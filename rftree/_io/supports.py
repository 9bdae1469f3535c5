"""Supports: what the numbers in an inner node's label mean. `annotations.pyx` parses them."""

import re
from collections.abc import Iterable, Sequence
from numbers import Integral

from rftree._base.errors import Hint, InputError, quote
from rftree._kernels.text.annotations import choose_support, numbers_in

# The annotations that hold a support. Of several on one node, the earliest here counts.
SUPPORT_KEYS = (
    *("posterior", "prob"),  # BEAST, MrBayes
    *("pp1", "localpp", "bootstrapsupport", "bs1"),  # ASTRAL, ASTER
    *("support", "bootstrap", "b", "label"),
)
KEYS = tuple(key.encode() for key in SUPPORT_KEYS)

NAME_THE_FIELD = Hint(
    "read the tree with support_key= and the field's number, from 1.",
    "give --support-key and the field's number, from 1.",
)

_KEYED = re.compile(r"'?\[[^\[\]=]*=[^\[\]]*\]'?")  # ASTRAL's label


def support_values(label: str | None) -> tuple[float | None, ...]:
    """One value for '95' or '95:g__Alpha', and two for '80.5/95'.

    None stands for a field that is not a number. A label with no number in any field is a name,
    and has no values.
    """
    if not label:
        return ()
    if "=" in label:
        label = _KEYED.sub(lambda keyed: choose_support("?", [keyed[0]], KEYS) or "", label)
    return numbers_in(label)


def check_support_key(key: object) -> str | int | None:
    """The name of an annotation, or the number of a field."""
    if key is None:
        return None
    if isinstance(key, str) and not re.fullmatch(r"\s*([-+]?[0-9]{1,9})?\s*", key):
        return key.strip()
    if isinstance(key, str) and key.strip():
        key = int(key)
    if isinstance(key, Integral) and not isinstance(key, bool) and int(key) >= 1:
        return int(key)
    raise InputError(
        "The support key must be a name, such as 'posterior', or the number of a field, "
        f"counting from 1, not {quote(key)}."
    )


def pick_supports(labels: Sequence[str | None], key: str | int) -> tuple[str | None, ...]:
    """Of each label, only the value under this key, or in this field."""
    picked: dict[str | None, str | None] = {}
    if isinstance(key, str):
        keys = as_keys(key)
        for label in set(labels):
            picked[label] = choose_support(None, [label], keys) if label and "=" in label else label
    else:
        for label, values in aligned_values(labels).items():
            picked[label] = label_of(values[key - 1]) if key <= len(values) else None
    return tuple([picked[label] for label in labels])


def aligned_values(labels: Iterable[str | None]) -> dict[str | None, tuple[float | None, ...]]:
    """Each label's values, all of one length.

    A label with fewer lacks the first, since IQ-TREE appends to whatever label it finds.
    """
    values = {label: support_values(label) for label in dict.fromkeys(labels)}
    most = max(map(len, values.values()), default=0)
    return {label: (None,) * (most - len(row)) + row for label, row in values.items()}


def scale_of(largest: float) -> int:
    """0 for fractions, 1 for percentages and 2 past those. Rounding may pass 1 or 100 a little."""
    return int(largest > 1.001) + int(largest > 100.1)


def may_be_concordance(values: Sequence[float | None]) -> bool:
    """IQ-TREE's pairs end in the bootstrap, a whole number, until it appends gCF and sCF."""
    last = values[-1] if len(values) == 2 else None
    return len(values) > 2 or (last is not None and last > 1 and last % 1 > 0)


def as_keys(key: str) -> tuple[bytes, ...]:
    return (key.encode(errors="replace").lower(),)


def label_of(value: object) -> str | None:
    """A name or a number as text. None, NaN and "" are no label."""
    if isinstance(value, float):
        return str(float(value)).removesuffix(".0") if value == value else None
    return None if value is None else str(value) or None


def stronger(first: str | None, second: str | None) -> str | None:
    """The label for two edges that become one: either edge's support vouches for the split."""
    if first is None or second is None:
        return first or second
    return max(first, second, key=_strength)


def _strength(label: str) -> list[float]:
    return [value for value in reversed(support_values(label)) if value is not None]
