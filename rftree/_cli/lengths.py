"""--fit-lengths, for the commands that make one tree from many."""

from argparse import Namespace
from collections.abc import Iterable

import numpy as np

import rftree
from rftree._base.errors import InputError, for_command_line, warn
from rftree._cli.arguments import Argument
from rftree._leaves import Names
from rftree._tree import whole_tree

FIT_LENGTHS = (
    Argument(
        "--fit-lengths",
        action="store_true",
        help="give the tree branch lengths in the input trees' units, by least squares on paths",
    ),
    Argument(
        "--only-fixed",
        action="store_true",
        help="with --fit-lengths, give no length to an edge that the input trees do not fix",
    ),
)


def check_lengths(args: Namespace, sources: Iterable[rftree.Tree | rftree.Family]) -> None:
    """Refuse, before a long job, a fit that could not be made."""
    if args.only_fixed and not args.fit_lengths:
        raise InputError("--only-fixed needs --fit-lengths.")
    if args.fit_lengths and not any(map(_has_lengths, sources)):
        raise InputError("--fit-lengths needs input trees with a length on every edge.")


def with_fitted_lengths(
    args: Namespace,
    tree: rftree.Tree,
    sources: Iterable[rftree.Tree | rftree.Family],
    names: Names | None = None,
) -> rftree.Tree:
    """The tree, with lengths if they were asked for. A failure must not cost a finished search."""
    if not args.fit_lengths:
        return tree
    rooted = vars(args).get("rooted", False)
    try:
        return rftree.fit_lengths(
            tree, sources, names=names, rooted=rooted, only_fixed=args.only_fixed
        )
    except InputError as error:
        warn(f"{for_command_line(error)} The tree is written without fitted lengths.")
        return tree


def _has_lengths(source: rftree.Tree | rftree.Family) -> bool:
    tree = whole_tree(source) if isinstance(source, rftree.Family) else source
    return bool(np.isfinite(tree.lengths[:-1]).all())
