"""Read trees from a file or from text, and say where a fault lies."""

import os
import re
from collections.abc import Generator, Iterator
from itertools import islice

from rftree._base.errors import Hint, InputError, quote
from rftree._io.cautions import Cautions, locate
from rftree._io.fields import Fields
from rftree._io.formats import refuse_other_formats
from rftree._io.newick import NewickFile
from rftree._io.nexus import nexus_trees
from rftree._io.parser import MissingKeyError, Skip, TreeParser, words_of
from rftree._io.source import CHUNK_BYTES, encode, split_head
from rftree._io.supports import KEYS
from rftree._kernels.text import newick
from rftree._kernels.text.labels import DUPLICATE
from rftree._kernels.text.scanner import ScanError, Scanner

READ_AS_FAMILY = Hint(
    "If the tree is a gene family, read it with read_families or Family.from_newick.",
    "If the trees are gene families, give --families to species, supertree, concordance or fit.",
)

_MOST_COUNTED = 1_000_000
_SHORT_TEXT = 1 << 20


def parse_tree(text: str, *, repeats: bool = False) -> Fields:
    """The one tree in Newick or NEXUS text."""
    if not isinstance(text, str):
        raise InputError(f"Expected Newick text as a string, not {quote(text)}.")
    if len(text) < _SHORT_TEXT and (tree := _plain_tree(encode(text))):
        return tree
    advice = "Pass one of them, or use read_tree(io.StringIO(text), index=...)."
    return only_tree(parse_trees(text, repeats=repeats), "", "text", advice)


def _plain_tree(text: bytes) -> Fields | None:
    """The usual case, without the streams: just a tree, with nothing to refuse or warn of."""
    if not text.startswith(b"("):
        return None
    scanner = Scanner(text)
    try:
        parents, labels, lengths, inner_labels, weight, has_unary = newick.parse(scanner, KEYS)
    except ScanError:
        return None
    if has_unary or weight is not None or scanner.cautions or text[scanner.position :].strip():
        return None
    return Fields(parents, labels, lengths, inner_labels)


def parse_trees(text: str, *, repeats: bool = False) -> Iterator[Fields]:
    """The trees in Newick or NEXUS text."""
    if _is_like_path(text):
        raise InputError(
            f"{quote(text)} looks like a path, but a string is taken as Newick text. "
            "Read the file with read_tree or read_trees."
        )
    starts = range(0, len(text), CHUNK_BYTES)
    chunks = (encode(text[start : start + CHUNK_BYTES]) for start in starts)
    return scan(chunks, Cautions(), "text", repeats=repeats)


def scan(
    chunks: Iterator[bytes],
    cautions: Cautions,
    kind: str = "file",
    *,
    support_key: str | int | None = None,
    skip: Skip | None = None,
    repeats: bool = False,
) -> Generator[Fields, None, None]:
    """At least one tree, or an error that names the place. Those to `skip` come as SKIPPED.

    With `repeats`, leaves may share a label.
    """
    name, count = cautions.file, 0
    try:
        head, chunks = split_head(chunks)
        refuse_other_formats(head)
        scanner = Scanner(head, chunks)
        parser = TreeParser(scanner, cautions, support_key, skip, repeats)
        file = NewickFile(parser)
        for tree in file.trees():
            count += 1
            yield tree
        if file.has_nexus:
            for tree in nexus_trees(parser):
                count += 1
                yield tree
        if not count:
            start = head.decode("utf-8-sig", "replace").strip()
            if not start:
                raise InputError(f"The {kind} is empty: it holds no tree.")
            raise InputError(
                f"The {kind} holds no Newick or NEXUS tree, such as ((a,b),c,d); "
                f"It starts with {quote(start, 40)}."
            )
    except ScanError as error:
        cause, (_, line, column, _) = words_of(error), error.args
        number = f"tree {count + 1:,}" if count or scanner.has_later_tree() else ""
        raise InputError(
            locate(cause, name, number, f"line {line}", f"column {column}"),
            hint=READ_AS_FAMILY if cause.startswith(DUPLICATE) else None,
            file=name,
            index=count,
        ) from None
    except MissingKeyError as error:
        raise InputError(
            locate(str(error), name, f"tree {count + 1:,}"),
            hint=Hint("Check support_key= against it.", "Check --support-key against it."),
            file=name,
            index=count,
        ) from None
    except InputError as error:
        number = f"after tree {count:,}" if count else ""
        raise InputError(locate(str(error), name, number), file=name) from error.__cause__


def only_tree(trees: Iterator[Fields], name: str, kind: str, advice: str | Hint) -> Fields:
    tree = next(trees)
    count = 1 + sum(1 for _ in islice(trees, _MOST_COUNTED))
    if count == 1:
        return tree
    held = f"{count:,}" if count <= _MOST_COUNTED else f"more than {_MOST_COUNTED:,}"
    cause = f"The {kind} holds {held} trees, but one is wanted."
    raise InputError(locate(cause, name), hint=advice, file=name)


def _is_like_path(text: str) -> bool:
    if len(text) > 1000 or ";" in text or "\n" in text or text.lstrip().startswith(("(", "[")):
        return False
    return bool(re.search(r"[/\\]|\.\w+$", text)) or os.path.exists(text)
