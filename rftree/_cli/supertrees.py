"""The command that searches for a supertree."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace

import rftree
from rftree._base.errors import InputError, name_a_few
from rftree._cli.arguments import (
    INDEX,
    OUTPUT,
    SEED,
    THREADS,
    Argument,
    InputPath,
    command,
    nonnegative,
    output_file,
    positive,
    whole,
)
from rftree._cli.files import save_results
from rftree._cli.inputs import load_tree
from rftree._cli.lengths import FIT_LENGTHS, check_lengths, with_fitted_lengths
from rftree._cli.likelihood import likelihood
from rftree._cli.signals import saving
from rftree._cli.sources import (
    CONSTRAINT,
    PRIOR,
    READING_SOURCES,
    SOURCES,
    beta_argument,
    load_constraint,
    load_model,
    naming_sources,
    prior_line,
    saving_on_failure,
)
from rftree._cli.terminal import progress_bar, tell
from rftree._cli.writing import DIGITS, tree_lines


@command(
    SOURCES,
    Argument(
        "--criterion",
        choices=("likelihood", "rf", "length", "support"),
        default="likelihood",
        help="likelihood (the default); rf for the least total distance; or length or support, "
        "which weigh each source's splits by that evidence",
    ),
    PRIOR,
    CONSTRAINT,
    beta_argument("fit it"),
    Argument("--start", type=InputPath, dest="tree", metavar="TREE", help="a tree to start from"),
    INDEX,
    Argument(
        "--bootstrap",
        type=whole,
        default=0,
        metavar="N",
        help="resample the sources N times, and label the edges with percentages",
    ),
    Argument(
        "--restarts",
        type=positive,
        default=8,
        metavar="N",
        help="independent searches (default: %(default)s)",
    ),
    Argument("--time-limit", type=nonnegative, metavar="S", help="search for at most S seconds"),
    *FIT_LENGTHS,
    *READING_SOURCES,
    SEED,
    THREADS,
    OUTPUT,
    DIGITS,
    output_file("--ties", "also write a sample of the trees that are as good"),
    output_file("--replicates", "also write the bootstrap's trees"),
    example="rftree supertree genes.nwk --time-limit 60 --seed 1 -o best.nwk --ties ties.nwk",
)
def supertree(args: Namespace) -> None:
    """Search for the best supertree, and write it as Newick.

    The summary goes to standard error, and says how many of the tree's edges all
    equally good trees share. Ctrl-C or SIGTERM writes the best tree so far.
    """
    if args.tree is None and args.index is not None:
        raise InputError("--index picks a tree from the file of --start, which is not given.")
    if args.replicates is not None and not args.bootstrap:
        raise InputError("--replicates writes the trees of --bootstrap, which is not given.")
    model, entries = load_model(args)
    sources = [entry.tree for entry in entries]
    check_lengths(args, sources)
    keys = "criterion", "prior", "beta", "bootstrap", "restarts", "time_limit", "threads"
    options = {key: vars(args)[key] for key in keys}
    options["constraint"] = load_constraint(args)
    if args.tree is not None:
        options["start"] = load_tree(args, collapse=False, root=args.rooted)
    with (
        saving_on_failure(lambda best: _write_result(args, best), "a first tree was built"),
        naming_sources(entries),
        progress_bar("searching") as progress,
    ):
        result = model.search(**options, rng=args.seed, progress=progress)
    try:
        with naming_sources(entries):
            result = replace(result, tree=with_fitted_lengths(args, result.tree, sources))
    finally:  # a long search is not lost to the fit
        _write_result(args, result)


def _write_result(args: Namespace, result: rftree.SupertreeResult) -> None:
    samples = (
        (args.ties, result.ties, "The ties"),
        (args.replicates, result.replicates, "The replicates"),
    )
    with saving():
        save_results(
            args,
            tree_lines(args, [result.tree], "The supertree"),
            *((path, tree_lines(args, trees, what)) for path, trees, what in samples if trees),
        )
        tell(f"taxa: {result.tree.n_leaves}")
        tell(f"log likelihood: {round(result.log_likelihood, 12) + 0:.10g}")  # + 0: not -0
        tell(f"beta: {result.beta:.10g}{' (fitted)' if args.beta is None else ''}")
        tell(f"total distance: {result.total_distance:.10g}")
        if args.bootstrap:
            tell(f"bootstrap replicates: {result.n_replicates}")
        tell(f"source splits missing: {result.missing_splits}")
        tell(prior_line(result.prior))
        _tell_of_ties(result, args.rooted)
        for path, trees, _ in samples:
            if path is not None and not trees:
                tell(f"rftree: warning: {path} is not written, as there is no tree for it.")


def _tell_of_ties(result: rftree.SupertreeResult, rooted: bool) -> None:
    if result.consensus is None:
        tell("equally good trees: not sampled, so any edge may be arbitrary")
        return
    shared, total = (_count_edges(tree, rooted) for tree in (result.consensus, result.tree))
    tell(f"equally good trees sampled: {len(result.ties)}")
    tell(f"edges that they all share: {shared} of {total}")
    if result.unstable_taxa:
        tell(f"taxa that move most: {name_a_few(result.unstable_taxa, 10)}")


def _count_edges(tree: rftree.Tree, rooted: bool) -> int:
    return max(len(tree.parents) - tree.n_leaves - 1, 0) if rooted else tree.n_splits


COMMANDS = (likelihood, supertree)
