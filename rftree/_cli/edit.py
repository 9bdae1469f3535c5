"""The command that changes trees and writes them again."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable, Iterator
from itertools import compress, islice

import numpy as np

import rftree
from rftree._base.errors import InputError, name_a_few, suggest, warn
from rftree._base.labels import taxa_of
from rftree._cli.arguments import OUTPUT, Argument, command, positive
from rftree._cli.files import write_lines
from rftree._cli.inputs import MANY_TREES, collapses, iter_entries, tree_files
from rftree._cli.naming import SPECIES_PATTERN
from rftree._cli.places import Entry, about
from rftree._cli.rooting import on_outgroups
from rftree._cli.terminal import progress_bar
from rftree._cli.writing import DIGITS, NEXUS_ENDINGS, is_nexus_name
from rftree._tree import leaf_taxa
from rftree._tree.outgroups import split_names
from rftree._tree.write import format_trees


def _leaves(flag: str, what: str) -> Argument:
    help = f"{what}, with commas between them; it may be repeated"
    return Argument(flag, action="append", metavar="NAMES", help=help)


@command(
    tree_files("trees", "the trees"),
    Argument("--midpoint", action="store_true", help="root halfway along the longest path"),
    _leaves("--keep", "keep only these leaves"),
    _leaves("--drop", "remove these leaves"),
    Argument("--ladderize", action="store_true", help="put the smaller clade first at each node"),
    Argument(
        "--every",
        type=positive,
        default=1,
        metavar="N",
        help="keep the first tree of each file after the burn-in, and every Nth after it",
    ),
    Argument(
        "--rooted",
        action="store_true",
        help="the roots count: mark them in NEXUS, and collapse the two edges below a root apart",
    ),
    *MANY_TREES,
    SPECIES_PATTERN,
    DIGITS,
    OUTPUT,
    Argument(
        "--format",
        choices=("newick", "nexus"),
        help=f"default: nexus if the output's name ends in {' '.join(NEXUS_ENDINGS[:3])}",
    ),
    example="rftree edit genes.nwk --outgroup Lemur --ladderize -o rooted.nwk",
)
def edit(args: Namespace) -> None:
    """Reroot, prune, rename, collapse, ladderize or thin trees.

    The steps come in this order, whatever the order of the flags: --burnin, the
    collapsing, renaming, --every, --keep and --drop, rerooting, and --ladderize.
    Trees keep their weights, lengths and supports, and in NEXUS their names.
    """
    if args.midpoint and args.outgroup:
        raise InputError("--midpoint and --outgroup both place the root. Give one of them.")
    is_nexus = args.format == "nexus" or (
        args.format is None and is_nexus_name(args.output, NEXUS_ENDINGS[:3])
    )
    entries = _thinned(iter_entries(args, args.trees, root=False), args.every)
    entries = _pruned(args, entries, is_rooted=False)
    if args.outgroup:
        entries = _pruned(args, on_outgroups(args, entries, "keep"), is_rooted=True)
    lines = format_trees(
        _finished(args, entries, keeps_names=is_nexus),
        format="nexus" if is_nexus else "newick",
        digits=args.digits,
        rooted=True if args.rooted or args.midpoint else None,
    )
    write_lines(args, lines)


def _thinned(entries: Iterable[Entry], every: int) -> Iterator[Entry]:
    """Each run is thinned on its own, whether it is a file or shares one with other runs."""
    last, counts = None, dict[int | None, int]()
    for entry in entries:
        if last is None or entry.file != last.file or entry.number <= last.number:
            counts.clear()
        last = entry
        count = counts[entry.tree.run] = counts.get(entry.tree.run, -1) + 1
        if count % every == 0:
            yield entry


def _pruned(args: Namespace, entries: Iterable[Entry], *, is_rooted: bool) -> Iterator[Entry]:
    """After --keep and --drop. An outgroup that is to go waits until the tree `is_rooted` on it.

    A tree need not have every leaf that is named, but a name that no tree has is reported.
    """
    if args.keep is None and args.drop is None:
        yield from entries
        return
    unseen: dict[str, str] | None = None  # the name that was typed for each taxon
    for entry in entries:
        taxa = leaf_taxa(entry.tree)
        present = set(taxa)
        kept, dropped = (_by_taxon(texts, present) for texts in (args.keep, args.drop))
        named = kept | dropped if unseen is None else unseen
        unseen = {taxon: name for taxon, name in named.items() if taxon not in present}
        staying = (present if args.keep is None else present & kept.keys()) - dropped.keys()
        with about(entry.file, entry.number):
            if not staying:
                cause = f"The edit leaves none of the tree's leaves ({name_a_few(entry.labels)})."
                raise InputError(cause, hint=_nearest(unseen, entry))
            for texts in () if is_rooted else _outgroups(args):
                if group := present & _by_taxon(texts, present).keys():
                    staying |= group if staying.isdisjoint(group) else set()
                    break
            if staying != present:
                labels = compress(entry.labels, map(staying.__contains__, taxa))
                entry = entry._replace(tree=entry.tree.restrict(labels))
        yield entry
    if unseen and not is_rooted:
        advice = _nearest(unseen, entry) or "Check the spelling."
        warn(f"No tree has a leaf named {name_a_few(unseen.values())}. {advice}")


def _outgroups(args: Namespace) -> list[list[str] | None]:
    return [args.outgroup, *([text] for text in args.fallback_outgroup or ())]


def _by_taxon(texts: list[str] | None, taxa: set[str]) -> dict[str, str]:
    names = split_names(texts or (), taxa)
    return dict(zip(taxa_of(names), names, strict=True))


def _nearest(unseen: dict[str, str], entry: Entry) -> str | None:
    return next((suggest(name, entry.labels) for name in islice(unseen.values(), 1)), None)


def _finished(
    args: Namespace, entries: Iterable[Entry], keeps_names: bool
) -> Iterator[rftree.Tree]:
    loses_names = moves_dates = joins_runs = False
    with progress_bar("editing") as progress:
        for done, (file, number, tree) in enumerate(entries, 1):
            loses_names |= tree.name is not None and not keeps_names
            joins_runs |= bool(tree.run) and not args.burnin
            if collapses(args) and (args.rooted or tree.marked_rooted):
                moves_dates |= not np.isnan(tree.lengths).all()
            if args.midpoint:
                with about(file, number):
                    tree = tree.reroot_at_midpoint()
            yield tree.ladderize() if args.ladderize else tree
            if progress is not None:
                progress(done, 0)
    if moves_dates:
        warn(
            "Collapsed edges lose their lengths, so any dates below them change. "
            "`consensus --min-frequency F --branch-lengths heights` keeps dates."
        )
    if joins_runs:
        warn("The trace's runs are written as one. To drop the start of each, give --burnin here.")
    if loses_names:
        warn("Newick has no place for the trees' names. --format nexus keeps them.")


COMMANDS = (edit,)
