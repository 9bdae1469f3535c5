"""The commands that say where trees differ, how well edges are supported, and which taxa move."""

from __future__ import annotations

import math
import warnings
from argparse import ArgumentTypeError, Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from os.path import basename
from textwrap import wrap

import rftree
from rftree._base.errors import InputError
from rftree._base.text import printable
from rftree._cli.arguments import (
    FORMAT,
    INDEX,
    OUTPUT,
    PLOT,
    ROOTED,
    THREADS,
    TREE,
    Argument,
    command,
    positive,
    tree_file,
    whole,
)
from rftree._cli.edges import number
from rftree._cli.files import write_lines
from rftree._cli.inputs import (
    GENES,
    MANY_TREES,
    ONE_TREE,
    iter_entries,
    load_tree,
    tree_files,
    warn_of_repeated_files,
)
from rftree._cli.pictures import save_picture
from rftree._cli.places import naming_files, place
from rftree._cli.tables import IN_FULL, Row, write_rows
from rftree._cli.terminal import progress_bar, tell
from rftree._cli.values import Labels
from rftree._cli.writing import DIGITS, tree_lines
from rftree._tree import inner_labels

_WIDTH = 80
_TABLE_ROWS = 20
_MOST_NAMED = 3  # of the taxa that must move, in a table
_MOST_MOVERS = 5
_DIFF_FIELDS = (
    "rank", "tree", "edge", "support", "rival_support", "firmness", "size", "transfer_index",
    "moved", "moved_is_tied", "moves_root", "node", "rival_node",
)  # fmt: skip
_DIFF_HEADINGS = {
    "rank": "rank",
    "tree": "in",
    "edge": "edge",
    "support": "support",
    "rival_support": "against",
    "transfer_index": "moves",
    "moved": "which taxa",
}
_DIFF_KEY = (
    "(a .. z: 9) is the edge above the common ancestor of a and z, which has 9 leaves as its tree "
    'is written. "against" is the best support among the other tree\'s edges that conflict with '
    'it. "moves" is the fewest taxa that must move to make it an edge of the other tree.'
)


def _two_indices(text: str) -> list[int]:
    if text.count(",") != 1:
        raise ArgumentTypeError("it takes a number for each file, as in 1,3")
    return [positive(part) for part in text.split(",")]


@command(
    tree_file("a", "the first tree"),
    tree_file("b", "the second tree"),
    ROOTED,
    Argument("--prune", action="store_true", help="compare the trees on their shared leaves"),
    Argument(
        "--index",
        type=_two_indices,
        dest="indices",
        metavar="I,J",
        help="which tree of A and which of B, if a file has several, counting from 1",
    ),
    *(argument for argument in ONE_TREE if argument is not INDEX),
    OUTPUT,
    FORMAT,
    PLOT,
    example="rftree diff astral.nwk concatenation.nwk --plot diff.png",
)
def diff(args: Namespace) -> None:
    """List the edges on which two trees conflict, and the taxa that must move.

    The firmest conflicts come first: those that are well supported in both trees.
    """
    trees = []
    for path, index in zip((args.a, args.b), args.indices or (None, None), strict=True):
        args.tree, args.index = path, index
        trees.append(load_tree(args))
    a, b = trees
    found = rftree.differences(a, b, rooted=args.rooted, prune=args.prune)
    rows: Iterator[Row] = (_diff_row(args, rank, each) for rank, each in enumerate(found, 1))
    notes: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rftree.InputWarning)  # they were just given
        if args.plot:  # first, as a reader of the rows, such as `head`, may end the command
            names = f"A: {basename(place(args.a))}", f"B: {basename(place(args.b))}"
            picture = rftree.plot.differences(
                a, b, rooted=args.rooted, prune=args.prune, headings=names
            )
            save_picture(args.plot, picture)
        if args.format == "table":
            rows = islice(rows, _TABLE_ROWS)
            notes = _paragraphs(_diff_notes(args, trees, found))
    write_rows(args, rows, headings=_DIFF_HEADINGS, notes=notes, fields=_DIFF_FIELDS)


def _diff_row(args: Namespace, rank: int, found: rftree.Difference) -> Row:
    named = sorted(found.moved)[:_MOST_NAMED]
    n_more = len(found.moved) - len(named)
    rest = [f"{n_more:,} more"] * (n_more > 0) + ["the root"] * found.moves_root
    text = ", ".join(named + rest) + ", or others" * found.is_tied
    values = (
        rank,
        "AB"[found.tree],
        found.name,
        *(number(args, x, ".4g") for x in (found.support, found.rival_support, found.firmness)),
        found.size,
        found.transfer_index,
        text if args.format == "table" else Labels(found.moved),
        found.is_tied,
        found.moves_root,
        found.node,
        found.rival_node,
    )
    return dict(zip(_DIFF_FIELDS, values, strict=True))


def _diff_notes(
    args: Namespace, trees: Sequence[rftree.Tree], found: Sequence[rftree.Difference]
) -> Iterator[str]:
    if not found:
        yield "No edge of either tree conflicts with the other tree."
        return
    n_second = sum(each.tree for each in found)
    counts = f"Edges in conflict: {len(found) - n_second:,} of A, and {n_second:,} of B."
    if any(not math.isnan(each.support + each.rival_support + each.firmness) for each in found):
        n_firm = sum(each.firmness >= 0.95 for each in found)
        counts += f" Supported at 95% or more on both sides: {n_firm:,}."
    elif any(not math.isnan(each.firmness) for each in found):
        counts += " Only one tree has supports, so those set the order."
    else:
        counts += " They have no supports, so those that move most taxa come first."
    yield f"{counts} {IN_FULL}" if len(found) > _TABLE_ROWS else counts
    with suppress(InputError):  # the trees are too unlike for any taxon to stand out
        scores = rftree.rogue_taxa(trees, rooted=args.rooted, threads=1)
        if named := ", ".join(f"{printable(x)} ({scores[x]:.2g})" for x in _outstanding(scores)):
            yield f"The taxa that move most, with their rogue scores: {named}."
    yield _DIFF_KEY


def _outstanding(scores: dict[str, float]) -> list[str]:
    """The first few taxa, without any that is tied with one that is left out."""
    ranked = [label for label, score in scores.items() if score > 0]
    bar = scores[ranked[_MOST_MOVERS]] if len(ranked) > _MOST_MOVERS else 0
    return [label for label in ranked[:_MOST_MOVERS] if not math.isclose(scores[label], bar)]


@command(
    TREE,
    tree_files("trees", "the trees that give the supports, such as bootstrap replicates"),
    Argument(
        "--method",
        choices=("frequency", "transfer"),
        default="frequency",
        help="the share of the trees that have each edge (the default), or the transfer "
        "bootstrap expectation, which counts near misses",
    ),
    Argument(
        "--keep-supports", action="store_true", help="keep TREE's own supports too, as in 95/0.87"
    ),
    ROOTED,
    Argument(
        "--prune",
        action="store_true",
        help="take trees on other leaves, each for the edges that its shared leaves can show",
    ),
    INDEX,
    *MANY_TREES,
    THREADS,
    OUTPUT,
    DIGITS,
    example="rftree support best.nwk bootstraps.nwk --method transfer",
)
def support(args: Namespace) -> None:
    """Write a tree with supports, from 0 to 1, from a set of trees.

    --burnin, --min-support and --min-length apply to TREES alone.
    """
    warn_of_repeated_files(args.trees)
    tree, places = load_tree(args, collapse=False), list[str]()

    def trees() -> Iterator[rftree.Tree]:
        for entry in iter_entries(args, args.trees):
            places.append(entry.place)
            yield entry.tree

    with naming_files(places.__getitem__), progress_bar("trees") as progress:
        supports = rftree.edge_supports(
            tree,
            trees(),
            method=args.method,
            rooted=args.rooted,
            prune=args.prune,
            threads=args.threads,
            progress=progress,
        )
    result = tree.with_supports(supports)
    if args.keep_supports and any(inner_labels(tree)[:-1]):
        pairs = zip(inner_labels(tree), inner_labels(result), strict=True)
        # A field stays empty where it has no value, so that neither passes for the other.
        both = [f"{old or ''}/{new or ''}" if old or new else None for old, new in pairs]
        result = tree.with_supports(both)
    write_lines(args, tree_lines(args, [result], root=False))


_REFERENCE = tree_file("tree", "set each of TREES against this tree, and not against the others")
_REFERENCE.names = ("--tree",)


@command(
    tree_files("trees", "a sample of trees, two trees, or genes"),
    _REFERENCE,
    INDEX,
    Argument(
        "--candidates",
        type=whole,
        default=_TABLE_ROWS,
        metavar="N",
        help=f"try dropping the N least stable taxa (default: {_TABLE_ROWS})",
    ),
    ROOTED,
    *GENES,
    THREADS,
    OUTPUT,
    FORMAT,
    example="rftree rogues bootstraps.nwk",
)
def rogues(args: Namespace) -> None:
    """Rank the taxa by how much they move, and say what dropping the worst gains.

    With --format tsv or json, the conclusion goes to standard error.
    """
    warn_of_repeated_files(args.trees)
    if args.index is not None and args.tree is None:
        raise InputError("--index chooses a tree from the file of --tree, which is not given.")
    tree = None if args.tree is None else load_tree(args, collapse=False)
    entries = list(iter_entries(args, args.trees))
    trees, gains = [entry.tree for entry in entries], None
    with naming_files(lambda index: entries[index].place):
        with progress_bar("pairs") as progress:
            scores = rftree.rogue_taxa(
                trees, tree=tree, rooted=args.rooted, threads=args.threads, progress=progress
            )
        candidates = [label for label in islice(scores, args.candidates) if scores[label] > 0]
        has_consensus = all(each.n_leaves == len(scores) for each in trees)
        if candidates and (tree is not None or has_consensus):
            with progress_bar("dropping") as progress:
                gains = rftree.rogue_gains(
                    trees, candidates, tree=tree, rooted=args.rooted, progress=progress
                )
    rows = _rogue_rows(args, scores, gains)
    notes = [_conclusion(gains, tree is not None)] if gains else []
    if candidates and not gains:
        notes = ["Trees on different leaves have no consensus. For the gains, give --tree."]
    elif not any(score > 0 for score in scores.values()):
        notes = ["No taxon moves."]
    if args.format == "table" and len(scores) > (n_shown := max(args.candidates, _TABLE_ROWS)):
        rows = islice(rows, n_shown)
        notes.append(f"These are the least stable of {len(scores):,} taxa. {IN_FULL}")
    write_rows(args, rows, notes=_paragraphs(notes))
    if args.format != "table" and notes:
        tell("\n".join(_paragraphs(notes)))


def _rogue_rows(
    args: Namespace, scores: dict[str, float], found: rftree.RogueGains | None
) -> Iterator[Row]:
    for label, score in scores.items():
        gain = found.gains.get(label, math.nan) if found else math.nan
        yield {
            "taxon": label,
            "score": number(args, score, ".3g"),
            "gain": number(args, gain, ".2f"),
            "dropped": None if math.isnan(gain) else gain > 0,
        }


def _conclusion(found: rftree.RogueGains, has_tree: bool) -> str:
    what = (
        "the tree's concordance factors" if has_tree else "the majority-rule consensus's supports"
    )
    key = f"The gain is the rise in the sum of {what}, each from 0 to 1, after the drops above it."
    if not found.dropped:
        return f"{key} The sum is {found.before:.2f}, and no candidate is worth dropping."
    return (
        f"{key} Dropping {len(found.dropped):,} of the taxa raises it from {found.before:.2f} to "
        f"{found.after:.2f}."
    )


def _paragraphs(texts: Iterable[str]) -> list[str]:
    return [line for text in texts for line in ["", *wrap(text, _WIDTH)]][1:]


COMMANDS = (diff, support, rogues)
