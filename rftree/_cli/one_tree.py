"""The commands about one tree and the binary trees around it."""

from __future__ import annotations

import math
import os
from argparse import Namespace
from contextlib import suppress
from itertools import accumulate

import rftree
from rftree._cli.arguments import (
    FORMAT,
    OUTPUT,
    PLOT,
    ROOTED,
    SEED,
    THREADS,
    TREE,
    Argument,
    command,
    nonnegative,
    whole,
)
from rftree._cli.files import write_lines
from rftree._cli.inputs import ONE_TREE, about, load_tree, place
from rftree._cli.pictures import picture_after
from rftree._cli.tables import Row, write_rows
from rftree._cli.terminal import progress_bar
from rftree._cli.values import Count, Probability
from rftree._cli.writing import DIGITS, tree_lines
from rftree._tree import warn_if_unrooted

_ONE_TREE = (TREE, ROOTED, *ONE_TREE, OUTPUT)
_METHODS = ("auto", "convolution", "modular")
_BETA = "weigh each tree by exp(-B * distance)"


@command(
    Argument("--method", choices=_METHODS, default="auto", help="all give the same counts"),
    *_ONE_TREE,
    FORMAT,
    THREADS,
    example="rftree counts species.nwk --format tsv -o counts.tsv",
)
def counts(args: Namespace) -> None:
    """Count the binary trees at, and within, each distance, exactly."""
    tree = _load(args)
    with about(args.tree, args.index), progress_bar("counting") as progress:
        found = rftree.count_trees(
            tree, rooted=args.rooted, method=args.method, threads=args.threads, progress=progress
        )
    farthest = max(found)
    rows: list[Row] = [
        {
            "distance": distance,
            "shared_splits": (farthest - distance) // 2,
            "trees": Count(trees),
            "trees_within": Count(within),
        }
        for (distance, trees), within in zip(found.items(), accumulate(found.values()), strict=True)
    ]
    write_rows(args, rows, ends_only=True)


@command(
    Argument(
        "--beta", type=nonnegative, default=0.0, metavar="B", help=f"{_BETA} (default: 0, uniform)"
    ),
    *_ONE_TREE,
    FORMAT,
    PLOT,
    THREADS,
    example="rftree distribution species.nwk --plot null.png",
)
def distribution(args: Namespace) -> None:
    """Give the probability of each distance to a random binary tree."""
    tree = _load(args)
    with about(args.tree, args.index):
        found = rftree.distribution(tree, rooted=args.rooted, beta=args.beta, threads=args.threads)
    distances = found.distances.tolist()
    logs = {
        "pmf": found.logpmf(found.distances).tolist(),
        "cdf": found.logcdf(found.distances).tolist(),
        "sf": found.logsf(found.distances).tolist(),
    }
    rows: list[Row] = [
        {
            "distance": distance,
            "shared_splits": (distances[-1] - distance) // 2,
            **{
                key: Probability(math.exp(log[i]), log[i] / math.log(10))
                for key, log in logs.items()
            },
            **{f"log{key}": log[i] for key, log in logs.items()},
        }
        for i, distance in enumerate(distances)
    ]
    model = f"beta = {args.beta:g}" if args.beta else "uniform null"
    options = {"rooted": args.rooted, "beta": args.beta, "title": _title(args)}
    with picture_after(args.plot, lambda: rftree.plot.distribution(tree, law=found, **options)):
        write_rows(
            args,
            rows,
            headings={key: key for key in ("distance", "shared_splits", "pmf", "cdf")},
            notes=[f"Mean {found.mean():.10g}, standard deviation {found.std():.4g} ({model})."],
            ends_only=True,
        )


@command(
    *_ONE_TREE,
    Argument(
        "--beta",
        type=nonnegative,
        nargs="+",
        action="extend",
        required=True,
        metavar="B",
        help=_BETA,
    ),
    FORMAT,
    PLOT,
    example="rftree normalizer species.nwk --beta 0.01 1.5 4",
)
def normalizer(args: Namespace) -> None:
    """Give log Z, the exact normalising constant, beside its approximations.

    Z is the sum of exp(-B * distance) over all binary trees on the same leaves.
    The large-beta form is for binary trees only.
    """
    tree = _load(args)
    betas: list[float] = args.beta
    with about(args.tree, args.index):
        exact = rftree.log_normalizer(tree, betas, rooted=args.rooted).tolist()
        small = rftree.approx.log_normalizer_small_beta(tree, betas, rooted=args.rooted).tolist()
    large = [None] * len(betas)
    with suppress(rftree.InputError):  # the tree is not binary
        large = rftree.approx.log_normalizer_large_beta(tree, betas, rooted=args.rooted).tolist()
    fields = "beta", "log_normalizer", "small_beta", "large_beta"
    columns = zip(betas, exact, small, large, strict=True)
    rows = [dict(zip(fields, values, strict=True)) for values in columns]
    options = {"rooted": args.rooted, "title": _title(args)}
    with picture_after(args.plot, lambda: rftree.plot.normalizer(tree, **options)):
        write_rows(args, rows)


@command(
    Argument("--beta", type=nonnegative, metavar="B", help=_BETA),
    Argument(
        "--from-supports",
        action="store_true",
        help="in place of --beta: give each edge its support as its frequency",
    ),
    Argument("--size", type=whole, required=True, metavar="N", help="how many trees to draw"),
    *_ONE_TREE,
    DIGITS,
    SEED,
    example="rftree sample species.nwk --beta 1.5 --size 100 --seed 1 -o nearby.nwk",
)
def sample(args: Namespace) -> None:
    """Draw random binary trees near a tree, and write them as Newick."""
    if args.from_supports == (args.beta is not None):
        raise rftree.InputError(
            "Give one of --beta and --from-supports. See `rftree sample --help`."
        )
    tree, rooted = _load(args), args.rooted
    with about(args.tree, args.index):
        if args.from_supports:
            model = rftree.EdgeModel.from_supports(tree, rooted=rooted)
            trees = model.iter_samples(args.size, args.seed)
        else:
            trees = rftree.iter_samples(tree, args.beta, args.size, rooted=rooted, rng=args.seed)
    write_lines(args, tree_lines(args, trees))


def _load(args: Namespace) -> rftree.Tree:
    tree = load_tree(args)
    warn_if_unrooted(tree, args.rooted)
    return tree


def _title(args: Namespace) -> str:
    return place(os.path.basename(args.tree), args.index)


COMMANDS = (counts, distribution, normalizer, sample)
