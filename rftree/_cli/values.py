"""How one value is written: briefly for a table, or in full for TSV and JSON."""

import json
import math
import sys
from collections.abc import Collection
from dataclasses import dataclass, replace

import gmpy2

from rftree._base.text import printable, show_probability
from rftree._io.write import rounded

MOST_DIGITS = 20


@dataclass(frozen=True)
class Count:
    """An integer of any size. Python's own `str` refuses those past 4,300 digits."""

    value: int


@dataclass(frozen=True)
class Probability:
    """A probability with its logarithm, which stands in where a double would underflow."""

    value: float
    log10: float
    digits: int | None = None  # the most that are written

    def text(self, digits: int | None = None) -> str:
        digits = min(filter(None, [digits, self.digits]), default=None)
        return show_probability(self.value, self.log10, digits)


@dataclass(frozen=True)
class Labels:
    """Several labels in one cell, sorted: a list in JSON, and elsewhere joined by commas."""

    labels: Collection[str]

    def text(self) -> str:
        return ",".join(map(_quoted, sorted(self.labels)))


def _quoted(label: str) -> str:
    """As in Newick, where a comma in a label could be taken for the end of it."""
    return "'" + label.replace("'", "''") + "'" if "," in label or "'" in label else label


Value = int | float | str | Count | Probability | Labels | list[int] | list[float] | None


def with_digits(value: Value, digits: int) -> Value:
    match value:
        case float():
            return rounded(value, digits)
        case Probability() if value.value >= sys.float_info.min:
            return replace(value, value=rounded(value.value, digits))
        case Probability() if value.text() != "0.0":  # so some digit is known
            return replace(value, digits=digits)
        case list():
            return [rounded(each, digits) if isinstance(each, float) else each for each in value]
    return value


def for_table(value: Value) -> str:
    match value:
        case Count(count) if count >= 10**MOST_DIGITS:
            digits = gmpy2.digits(count)
            leading = str((int(digits[:8]) + 5) // 10)
            return f"{leading[0]}.{leading[1:7]}e+{len(digits) + len(leading) - 8}"
        case Probability():
            return value.text(4)
        case Labels():
            return printable(value.text())
        case float():
            return f"{value:.10g}"
        case str():
            return printable(value)
        case list():
            return " ".join(map(for_table, value))
    return for_tsv(value)


def for_tsv(value: Value) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "true" if value else "false"
        case Count(count):
            return str(gmpy2.digits(count))
        case Probability():
            return value.text()
        case Labels():
            return for_tsv(value.text())
        case list():
            return "\t".join(map(str, value))
        case str():
            # An apostrophe stops a spreadsheet from taking text for a formula or a quoted field.
            guard = "'" if value.lstrip().startswith(tuple("=+-@\"'")) else ""
            return guard + printable(value.replace("\\", "\\\\"))
    return str(value)


def for_json(value: Value) -> str:
    match value:
        case Count():
            return f'"{for_tsv(value)}"'
        case Probability():
            return value.text()  # JSON's numbers have no smallest exponent
        case Labels(labels):
            return json.dumps(sorted(labels))
        case float() if not math.isfinite(value):
            return "null"
    return json.dumps(value)
