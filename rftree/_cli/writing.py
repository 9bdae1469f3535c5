"""The one way in which commands write trees."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import rftree
from rftree._cli.arguments import DIGITS as DIGITS
from rftree._cli.rooting import rooted_results
from rftree._tree.write import format_trees

NEXUS_ENDINGS = (".nex", ".nexus", ".nxs", ".t", ".trees")


def tree_lines(
    args: Namespace,
    trees: Iterable[rftree.Tree],
    what: str | None = None,
    *,
    nexus: bool = False,
    root: bool = True,
    tree_names: Iterable[str] | None = None,
    annotations: Iterable[Mapping[str, Any]] | None = None,
) -> Iterator[str]:
    """The lines of a file, after --outgroup and --digits. `what` names the trees in a warning.

    Trees that are rooted already, as those with per-node `annotations` must be, have `root=False`.
    """
    return format_trees(
        rooted_results(args, trees, what) if root else trees,
        format="nexus" if nexus else "newick",
        digits=vars(args).get("digits"),
        rooted=vars(args).get("rooted", False),
        tree_names=tree_names,
        annotations=annotations,
    )


def is_nexus_name(path: str | None, endings: tuple[str, ...] = NEXUS_ENDINGS) -> bool:
    return path is not None and path.lower().endswith(endings)
