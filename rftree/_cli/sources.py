"""What the commands on supertrees share: their sources, and the tree that they write."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from itertools import islice
from typing import Any

import rftree
from rftree._base.errors import InputError, warn
from rftree._cli.arguments import ROOTED, Argument, InputPath, nonnegative
from rftree._cli.inputs import (
    GENES,
    Entry,
    check_outgroup,
    load_sources,
    place,
    source,
    tree_files,
    warn_of_repeated_files,
)
from rftree._cli.places import naming_files
from rftree._cli.rooting import rooted_constraint
from rftree._cli.terminal import tell

SOURCES = tree_files("sources", "the source trees")
READING_SOURCES = (ROOTED, *GENES)
PRIOR = Argument(
    "--prior",
    choices=("auto", "clades", "uniform"),
    default="auto",
    help="clades assumes that each source's taxa lie together; "
    "auto (the default) does so unless the sources show otherwise",
)
CONSTRAINT = Argument(
    "--constraint",
    type=InputPath,
    metavar="TREE",
    help="a taxonomy or backbone, on any of the taxa, whose splits the result must have",
)


def beta_argument(default: str) -> Argument:
    what = f"how closely sources fit (default: {default})"
    return Argument("--beta", type=nonnegative, metavar="B", help=what)


def prior_line(prior: str) -> str:
    meaning = " (each source's taxa are taken to lie together)" if prior == "clades" else ""
    return f"prior: {prior}{meaning}"


def load_model(args: Namespace) -> tuple[rftree.SupertreeModel, list[Entry]]:
    """SOURCES as a model, and where each stands. A wrong --outgroup is refused now, not last."""
    warn_of_repeated_files(args.sources)
    entries = load_sources(args, args.sources)
    with naming_sources(entries):
        model = rftree.SupertreeModel([entry.tree for entry in entries], rooted=args.rooted)
    if not args.rooted:
        check_outgroup(args, model.labels)
    if args.burnin:
        warn(
            "--burnin is for a sampler's trees, which are not independent evidence, so a "
            "supertree's likelihood, supports and tests would be far too sure. Sum up each run "
            "with `rftree consensus`, and use that as one source."
        )
    return model, entries


def load_constraint(args: Namespace) -> rftree.Tree | None:
    if args.constraint is None:
        return None
    first, *others = islice(rftree.iter_trees(source(args.constraint)), 2)
    if others:
        raise InputError(f"{place(args.constraint)}: A constraint is one tree, and this has more.")
    return rooted_constraint(args, first, args.constraint)


def naming_sources(entries: Sequence[Entry]) -> AbstractContextManager[None]:
    """Say where "source 3" stands, in the errors and warnings of the library."""
    return naming_files(lambda index: entries[index].place, ["source"])


@contextmanager
def saving_on_failure(save: Callable[[Any], None], milestone: str) -> Iterator[None]:
    """If a long job is stopped or fails, save the result that its exception carries."""
    try:
        yield
    except (KeyboardInterrupt, MemoryError) as fault:
        if result := getattr(fault, "result", None):
            save(result)
        else:
            tell(f"rftree: warning: Stopped before {milestone}, so nothing is written.")
        raise
