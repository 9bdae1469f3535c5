"""Newick and NEXUS text from a tree's fields."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from rftree._base.arguments import Floats
from rftree._base.labels import taxa_of
from rftree._io.fields import Fields
from rftree._kernels.tree import topology

# Beyond Newick's own punctuation: what NEXUS readers split at, and the marks of PAML and networks.
_NEEDS_QUOTES = re.compile(r"""[\s\0-\x1f()\[\]{}:;,'"=\\#$\ufeff]""")
_CURLY_QUOTES = ("\u2018", "\u201c")  # which open a quoted label
_STARTS_LIKE_NUMBER = re.compile(r"[\d.]")
_DECIMAL = re.compile(r"[-+]?\d*\.\d+(?:[eE][-+]?\d\d?)?")
_PLAIN_NAME = re.compile(r"[\w.]+")
_ROOT_MARKS = {True: "[&R] ", False: "[&U] ", None: ""}
_SPOOL_IN_MEMORY = 2**22  # bytes


class Record(NamedTuple):
    """A tree, with what a file says about it."""

    tree: Fields
    rooted: bool | None  # None if it is not known
    comments: Sequence[str] | None  # of each node: "[&height=2]", or ""


def rounded(value: float, digits: int | None) -> float:
    """To so many significant digits. The whole part stays, so a support of 95 never turns 100."""
    if digits is None or digits >= 17 or abs(value) > 1e308:  # which could round to infinity
        return value
    if 10**digits <= abs(value) < 1e16:  # from there on, numbers are written with an exponent
        return round(value, 0)
    return float(f"{value:.{digits}g}")


def number_text(value: float, digits: int | None = None) -> str:
    return repr(rounded(value, digits)).removesuffix(".0")


def write_newick(
    tree: Fields, digits: int | None = None, comments: Sequence[str] | None = None
) -> str:
    """The tree with its lengths and supports. Without `digits`, the text reads back the same."""
    n_nodes = len(tree.parents)
    lengths = _length_texts(tree.lengths, digits) if tree.lengths is not None else [""] * n_nodes
    comments = comments or [""] * n_nodes
    if n_nodes == 1:  # a bare word could be taken for a title, or for NEXUS's END
        label = tree.labels[0]
        is_plain = label.isalnum() and not label.lower().startswith("end")
        return f"{label if is_plain else in_quotes(label)}{comments[0]}{lengths[0]};"

    supports = tree.inner_labels or (None,) * n_nodes
    closings = {label: f"){_as_word(_rounded_label(label or '', digits))}" for label in {*supports}}
    nodes = list(map(closings.__getitem__, supports))  # the leaves' are replaced below

    # In post-order a node's descendants come just before it, and its '(' before the first of them.
    sizes = topology.count_below(tree.parents, np.ones(n_nodes, bool))
    leaves = np.flatnonzero(sizes == 1)
    opens = np.bincount(np.arange(1, n_nodes + 1) - sizes)[leaves] - 1
    letters = "".join(tree.labels)
    are_plain = letters.isascii() and not _NEEDS_QUOTES.search(letters)
    words = tree.labels if are_plain else map(_as_word, tree.labels)
    for node, n_opens, word in zip(leaves.tolist(), opens.tolist(), words, strict=True):
        is_bare = not (n_opens or lengths[node])
        if (
            is_bare
            and (lengths[node - 1] or supports[node - 1])
            and _STARTS_LIKE_NUMBER.match(word)
        ):
            word = in_quotes(word)  # or else a:1,5 would look like a decimal comma
        nodes[node] = f",{'(' * n_opens}{word}"

    pieces = [";"] * (3 * n_nodes + 1)
    pieces[:-1:3], pieces[1::3], pieces[2::3] = nodes, comments, lengths
    return "".join(pieces)[1:]


def _length_texts(lengths: Floats, digits: int | None) -> list[str]:
    values = lengths.tolist()
    if digits is not None:
        values = [rounded(value, digits) for value in values]
    return [f":{value!r}".removesuffix(".0") if value == value else "" for value in values]


def _rounded_label(label: str, digits: int | None) -> str:
    """Round the supports in 0.5952 or 80.55/95. A name stays as it is."""
    if digits is None:
        return label
    return "/".join(
        number_text(float(field), digits) if _DECIMAL.fullmatch(field) else field
        for field in label.split("/")
    )


def newick_line(record: Record, digits: int | None) -> str:
    """The tree after its weight, if it has one."""
    tree = record.tree
    weight = "" if tree.weight == 1 else f"[&W {number_text(float(tree.weight))}] "
    return weight + write_newick(tree, digits, record.comments)


def nexus_lines(records: Iterable[Record], digits: int | None) -> Iterator[str]:
    """A NEXUS file of trees that have names. The leaves may differ from tree to tree."""
    records = iter(records)
    opening = ["#NEXUS", "begin trees;"]
    for record in records:
        if any(map(str.isdigit, record.tree.labels)):  # NEXUS would take 3 for the third taxon
            yield from opening or ["end;", "begin trees;"]
            yield from _translated(chain([record], records), digits)
        else:
            yield from opening
            yield _tree_command(record, digits)
        opening = []
    yield from [*opening, "end;"]


def _translated(records: Iterable[Record], digits: int | None) -> Iterator[str]:
    """A TRANSLATE table, and then the trees, which wait on disk until it is complete."""
    from tempfile import SpooledTemporaryFile  # slow to import

    table: dict[str, tuple[str, str]] = {}  # each taxon's number and label
    with SpooledTemporaryFile(
        _SPOOL_IN_MEMORY, "w+", encoding="utf-8", errors="surrogatepass", newline=""
    ) as held:
        for record in records:
            labels = record.tree.labels
            numbers = tuple(
                table.setdefault(taxon, (str(len(table) + 1), label))[0]
                for taxon, label in zip(taxa_of(labels), labels, strict=True)
            )
            line = _tree_command(record._replace(tree=record.tree._replace(labels=numbers)), digits)
            held.write(f"{len(line)}\n{line}")  # a quoted name may hold a line break
        yield "\ttranslate"
        for count, (number, label) in enumerate(table.values(), 1):
            yield f"\t\t{number} {in_quotes(label)}{',' if count < len(table) else ';'}"
        held.seek(0)
        while size := held.readline():
            yield held.read(int(size))


def _tree_command(record: Record, digits: int | None) -> str:
    name = record.tree.name or ""
    word = name if _PLAIN_NAME.fullmatch(name) else in_quotes(name)
    return f"\ttree {word} = {_ROOT_MARKS[record.rooted]}{newick_line(record, digits)}"


def _as_word(label: str) -> str:
    needs_quotes = _NEEDS_QUOTES.search(label) or label.startswith(_CURLY_QUOTES)
    return in_quotes(label) if needs_quotes else label


def in_quotes(label: str) -> str:
    return "'" + label.replace("'", "''") + "'"
