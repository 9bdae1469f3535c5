"""Read the trees that the arguments name, and apply the flags that all commands share."""

import argparse
import os
from collections.abc import Iterator, Sequence
from typing import Any

import rftree
from rftree._base.errors import InputError, warn
from rftree._cli.arguments import BURNIN, COLLAPSE, INDEX, Argument, InputPath
from rftree._cli.naming import MAP, SPECIES_PATTERN, TABLES, renamer_of
from rftree._cli.naming import load_pairs as load_pairs
from rftree._cli.places import Entry as Entry
from rftree._cli.places import about as about
from rftree._cli.places import place as place
from rftree._cli.places import source as source
from rftree._cli.rooting import OUTGROUPS, note_ignored_root
from rftree._cli.rooting import check_outgroup as check_outgroup
from rftree._cli.rooting import rerooted as rerooted
from rftree._cli.rooting import rooted_entries as rooted_entries
from rftree._io.paths import files_in
from rftree._leaves import Names

SUPPORT_KEY = Argument(
    "--support-key",
    metavar="KEY",
    help="where the supports stand: an annotation's key, such as posterior, or the number of a "
    "field in labels such as 80/95/61",
)
FAMILIES = Argument(
    "--families",
    action="store_true",
    help="the genes are families, in which a species may have several copies",
)
SUPPORTS = (*COLLAPSE, SUPPORT_KEY)
ONE_TREE = (INDEX, *SUPPORTS, *OUTGROUPS, MAP, *TABLES)
MANY_TREES = (BURNIN, *SUPPORTS, *OUTGROUPS, MAP, *TABLES)
GENES = (FAMILIES, SPECIES_PATTERN, *MANY_TREES)


class _ExpandFolders(argparse.Action):
    """Stores each file of a folder as an input of its own, so that no output overwrites it."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option: Any = None) -> None:
        files = [files_in(path) if _is_folder(path) else [path] for path in values]
        setattr(namespace, self.dest, [InputPath(path) for paths in files for path in paths])
        namespace.many_trees = tuple(getattr(namespace, self.dest))  # of two such, the last


def _is_folder(path: str) -> bool:
    return path != "-" and os.path.isdir(path)


def tree_files(name: str, what: str) -> Argument:
    """An argument of many trees. Its value is a list of files."""
    return Argument(
        name,
        nargs="+",
        action=_ExpandFolders,
        metavar=name.upper(),
        help=f"{what}: Newick or NEXUS files, a folder of them, or - for standard input",
    )


def check_flags(args: argparse.Namespace) -> None:
    """Refuse shared flags that contradict each other, or would do nothing."""
    given = {key for key, value in vars(args).items() if value}
    if "fallback_outgroup" in given and "outgroup" not in given:
        raise InputError("--fallback-outgroup stands in for --outgroup, which is not given.")
    if {"name_table", "species_pattern"} <= given:
        raise InputError("--map and --species-pattern both name the species. Give one of them.")


def load_tree(
    args: argparse.Namespace, path: str | None = None, *, collapse: bool = True, root: bool = True
) -> rftree.Tree:
    """TREE after --index, or else the one tree at `path`; then thresholds, --map and --outgroup.

    Unless --rooted is given, the outgroup adds no split to the tree.
    """
    number = vars(args).get("index") if path is None else None
    path = args.tree if path is None else path
    index = None if number is None else number - 1
    tree = rftree.read_tree(source(path), index=index, **_options(args, collapse))
    tree = _renamed(args, tree, path, number)
    if "many_trees" not in args:  # a dated tree is often set against unrooted genes
        note_ignored_root(args, tree, place(path, number))
    with about(path, number):
        return rerooted(args, tree, resolve=vars(args).get("rooted", False)) if root else tree


def _renamed(
    args: argparse.Namespace, tree: rftree.Tree, path: str, number: int | None
) -> rftree.Tree:
    renamer = None if vars(args).get("families") else renamer_of(args)
    if renamer is None:
        return tree
    if "many_trees" not in args:
        (entry,) = renamer.rename([Entry(path, number or 1, tree)], 1)
        return entry.tree
    if not renamer.is_oriented:  # they may come from a pipe, so what is read ahead must be kept
        args.read_ahead = renamer.orient(_read(args, args.many_trees), tree.labels)
    return renamer.rename_one(tree, place(path, number), is_beside=True)


def iter_entries(
    args: argparse.Namespace,
    paths: Sequence[str],
    *,
    collapse: bool = True,
    burnin: bool = True,
    root: bool = True,
    genes: bool = True,
) -> Iterator[Entry]:
    """The trees one at a time, after --burnin, the thresholds, renaming and `rooted_entries`.

    With --families, they are each family's single-copy trees. Trees that are not `genes`, or are
    not subject to --burnin, are neither cut nor renamed.
    """
    if not (genes and burnin):
        entries = _read(args, paths, collapse, burnin)
    elif vars(args).get("families"):
        entries = _single_copies(args, paths)
    else:
        entries = _read(args, paths, collapse)
        if renamer := renamer_of(args):
            entries = renamer.rename(entries, len(paths))
    return rooted_entries(args, entries) if root else entries


def load_sources(args: argparse.Namespace, paths: Sequence[str]) -> list[Entry]:
    """As `iter_entries`, but all the trees tell the table's way round, and it renames no others."""
    renamer = None if vars(args).get("families") else renamer_of(args)
    if renamer is None:
        return list(iter_entries(args, paths))
    args.renamer = None
    return list(rooted_entries(args, renamer.rename(list(_read(args, paths)), len(paths))))


def load_genes(args: argparse.Namespace, paths: Sequence[str]) -> tuple[list[Entry], Names | None]:
    """Genes whose leaves may share a species, and the `names=` that the library must apply.

    With --families each entry holds a Family, which knows its species.
    """
    if args.families:
        return list(_read(args, paths, families=True)), None
    entries, renamer = list(_read(args, paths)), renamer_of(args)
    if renamer is None:
        return entries, None
    return list(renamer.orient(entries)), renamer.names


def _single_copies(args: argparse.Namespace, paths: Sequence[str]) -> Iterator[Entry]:
    least, is_empty = 3 if vars(args).get("rooted") else 4, True
    for entry in _read(args, paths, families=True):
        family: Any = entry.tree
        for tree in family.single_copy_trees(min_leaves=least):
            is_empty = False
            yield entry._replace(tree=tree)
    if is_empty:
        raise InputError(f"No family holds a single-copy tree of {least} or more species.")


def _read(
    args: argparse.Namespace,
    paths: Sequence[str],
    collapse: bool = True,
    burnin: bool = True,
    *,
    families: bool = False,
) -> Iterator[Entry]:
    if "read_ahead" in args and tuple(paths) == args.many_trees:
        begun: Iterator[Entry] = vars(args).pop("read_ahead")
        return begun
    options = _options(args, collapse)
    options["burnin"] = vars(args).get("burnin", 0) if burnin else 0
    read: Any = rftree.iter_numbered_trees
    if families:
        renamer = renamer_of(args)
        read, options["names"] = rftree.iter_numbered_families, renamer and renamer.names
    named = set(paths)
    return (
        Entry(file if file in named else "-", number, tree)
        for file, number, tree in read(map(source, paths), **options)
    )


def warn_of_repeated_files(paths: Sequence[str]) -> None:
    """For commands that pool their trees. A name and a pattern that matches it are easily typed."""
    seen = set()
    for path in paths:
        if (file := os.path.realpath(path)) in seen:
            warn(f"{place(path)} is given more than once, so its trees count more than once.")
            return
        seen.add(file)


def collapses(args: argparse.Namespace) -> bool:
    return args.min_support is not None or args.min_length is not None


def _options(args: argparse.Namespace, collapse: bool) -> dict[str, Any]:
    if not collapse:
        return {}
    options = {key: vars(args).get(key) for key in ("min_support", "min_length", "support_key")}
    # Where an outgroup will move the root, the root as written means nothing.
    return options | {"rooted": vars(args).get("rooted", False) and not vars(args).get("outgroup")}
