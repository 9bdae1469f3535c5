"""--outgroup and --fallback-outgroup, for the trees that commands read and write."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence

import rftree
from rftree._base.errors import name_a_few, warn
from rftree._base.labels import taxa_of
from rftree._cli.arguments import Argument
from rftree._cli.places import Entry, about, place
from rftree._tree.outgroups import Rooter, split_names
from rftree._tree.tree import leaf_taxa, on_outgroup, star

OUTGROUPS = (
    Argument(
        "--outgroup",
        action="append",
        metavar="NAMES",
        help="root on this leaf, or on several with commas between them",
    ),
    Argument(
        "--fallback-outgroup",
        action="append",
        metavar="NAMES",
        help="for a tree that lacks or divides the outgroup; if repeated, they are tried in order",
    ),
)


def rerooted(args: Namespace, tree: rftree.Tree, *, resolve: bool = True) -> rftree.Tree:
    """One tree, rooted on --outgroup if that is given. Without `resolve` it gains no split."""
    if not vars(args).get("outgroup"):
        return tree
    if not _fallbacks(args):
        return on_outgroup(tree, split_names(args.outgroup, set(leaf_taxa(tree))), resolve)
    rooter = Rooter([args.outgroup, *_fallbacks(args)], typed=True, resolve=resolve)
    rooted = rooter.root(tree)
    rooter.report()
    return rooted or tree


def rooted_entries(args: Namespace, entries: Iterable[Entry]) -> Iterator[Entry]:
    """With --rooted, the trees `on_outgroups`. One that not even a fallback can root is left out.

    Without it the roots do not count, so a tree may lack the outgroup, or divide it.
    """
    if vars(args).get("rooted"):
        return on_outgroups(args, entries, "drop")
    return _noting_ignored_roots(args, entries)


def _noting_ignored_roots(args: Namespace, entries: Iterable[Entry]) -> Iterator[Entry]:
    for entry in entries:
        note_ignored_root(args, entry.tree, entry.place)
        yield entry


def note_ignored_root(args: Namespace, tree: rftree.Tree, where: str) -> None:
    """Once in a command that could have been given --rooted."""
    if tree.marked_rooted and vars(args).get("rooted") is False and "has_noted_roots" not in args:
        args.has_noted_roots = True
        warn(
            f"{where}: The tree is marked as rooted ([&R]), but roots are ignored. "
            "Give --rooted to make them count."
        )


def on_outgroups(args: Namespace, entries: Iterable[Entry], otherwise: str) -> Iterator[Entry]:
    """Each tree rooted on those leaves of --outgroup that it has, or else on a fallback.

    If fallbacks are given and none will do, `otherwise` decides, as for `reroot_trees`.
    """
    if not vars(args).get("outgroup"):
        yield from entries
        return
    fallbacks = _fallbacks(args)
    otherwise = otherwise if fallbacks else "error"
    rooter = Rooter([args.outgroup, *fallbacks], otherwise, typed=True, mark=True)
    for count, (file, number, tree) in enumerate(entries):
        with about(file, number):
            rooted = rooter.root(tree, place(file), number)
            if rooted is None and not count and file == vars(args).get("tree"):
                rooted = rerooted(args, tree)  # TREE cannot be left out, so this says why not
        if rooted is not None:
            yield Entry(file, number, rooted)
    rooter.report()


def rooted_constraint(args: Namespace, tree: rftree.Tree, path: str) -> rftree.Tree:
    """With --rooted, a constraint is rooted as the sources are, on what it has of the outgroup."""
    if not (vars(args).get("outgroup") and vars(args).get("rooted")):
        return tree
    taxa = set(leaf_taxa(tree))
    groups = [split_names(texts, taxa) for texts in (args.outgroup, *_fallbacks(args))]
    present = [[name for name in names if taxa_of([name])[0] in taxa] for names in groups]
    if usable := [names for names in present if 0 < len(names) < len(taxa)]:
        if usable[0] is not present[0]:
            warn(
                f"{place(path)}: The outgroup cannot root the constraint, so it is rooted on the "
                f"fallback {name_a_few(usable[0])}."
            )
        rooter = Rooter(usable)
        with about(path):
            rooted = rooter.root(tree)
        rooter.report(place(path))
        return rooted or tree
    warn(f"{place(path)}: The outgroup cannot root the constraint, so its root counts as written.")
    return tree


def rooted_results(
    args: Namespace, trees: Iterable[rftree.Tree], what: str | None
) -> Iterator[rftree.Tree]:
    """Unrooted results on the same leaves, rooted alike: if need be, on a leaf of the outgroup.

    With --rooted the root is a part of the result, and stays.
    """
    if vars(args).get("rooted") or not vars(args).get("outgroup"):
        yield from trees
        return
    rooter = None
    for tree in trees:
        if rooter is None:
            check_outgroup(args, tree.labels)
            taxa = set(leaf_taxa(tree))
            groups = [split_names(texts, taxa) for texts in (args.outgroup, *_fallbacks(args))]
            leaves = [[name] for names in groups for name in names]
            rooter = Rooter([*groups, *leaves], "keep")
        yield rooter.root(tree) or tree
    if rooter is not None:
        rooter.report(what)


def check_outgroup(args: Namespace, labels: Sequence[str]) -> None:
    """Refuse, before a long job, an outgroup that cannot root a tree with these labels."""
    if not vars(args).get("outgroup"):
        return
    tree = star(labels)
    if _fallbacks(args):
        Rooter([args.outgroup, *_fallbacks(args)], typed=True).root(tree)
    else:
        tree.reroot(split_names(args.outgroup, set(taxa_of(labels))))


def _fallbacks(args: Namespace) -> list[list[str]]:
    return [[text] for text in vars(args).get("fallback_outgroup") or ()]
