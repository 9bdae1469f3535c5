"""Warnings about input that was read, but perhaps not as its author meant."""

from collections.abc import Iterable

from rftree._base.errors import Hint, quote, warn
from rftree._io.supports import aligned_values, support_values


class Cautions:
    """Gives each kind of warning once, however many trees and files earn it."""

    def __init__(self, file: str = "") -> None:
        self.file = file
        self.number = 0  # of the tree in hand, or 0
        self._given: set[str] = set()

    def __contains__(self, kind: str) -> bool:
        return kind in self._given

    def warn(
        self,
        kind: str,
        cause: str,
        hint: Hint | None = None,
        *,
        line: int = 0,
        index: int | None = None,
    ) -> None:
        """A warning about a line is placed by that. `index` is of the tree there, if any."""
        if kind not in self._given:
            self._given.add(kind)
            place = f"line {line}" if line else f"tree {self.number:,}" if self.number else ""
            warn(
                locate(cause, self.file, place),
                hint=hint,
                file=self.file,
                index=self.number - 1 if self.number and not line else index,
            )

    def about_fewer_fields(self, labels: Iterable[str | None]) -> None:
        for label, row in aligned_values(labels).items():
            if 0 < (count := len(support_values(label))) < len(row):
                self.warn(
                    "fewer fields",
                    f"The support {quote(label)} has {count} of the {len(row)} fields. It is taken "
                    "to lack the first, as in IQ-TREE's concordance trees, and those are not "
                    "tested. If that is wrong, write the missing fields as NA.",
                )


def locate(cause: str, *places: str) -> str:
    """A message that starts with those of the places that are known."""
    place = ", ".join(filter(None, places))
    if not places[0]:
        place = place.capitalize()
    return f"{place}: {cause}" if place else cause
