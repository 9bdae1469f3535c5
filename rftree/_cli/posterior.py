"""The command that samples supertrees."""

from __future__ import annotations

import statistics
from argparse import Namespace
from collections.abc import Iterator
from itertools import count

import rftree
from rftree._cli.arguments import (
    OUTPUT,
    PLOT,
    SEED,
    THREADS,
    Argument,
    command,
    nonnegative,
    output_file,
    positive,
)
from rftree._cli.files import save_results
from rftree._cli.pictures import picture_after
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
from rftree._cli.tables import tsv_lines
from rftree._cli.terminal import progress_bar, tell
from rftree._cli.writing import DIGITS, NEXUS_ENDINGS, is_nexus_name, tree_lines


@command(
    SOURCES,
    PRIOR,
    CONSTRAINT,
    beta_argument("sample it, under an exponential prior of mean 2"),
    Argument(
        "--no-normalize",
        action="store_false",
        dest="normalized",
        help="drop the normalising constant Z; this needs --beta",
    ),
    Argument(
        "--chains",
        type=positive,
        default=2,
        metavar="N",
        help="independent runs, 2 or more (default: 2)",
    ),
    Argument(
        "--samples",
        type=positive,
        default=1000,
        metavar="N",
        help="the trees to keep, from all the chains together (default: 1000)",
    ),
    Argument("--time-limit", type=nonnegative, metavar="S", help="sample for at most S seconds"),
    *READING_SOURCES,
    SEED,
    THREADS,
    OUTPUT,
    DIGITS,
    output_file(
        "--trees", f"also write the trees: as Newick, or as NEXUS for {' '.join(NEXUS_ENDINGS)}"
    ),
    output_file("--trace", "also write a row for each tree, for Tracer"),
    PLOT,
    example="rftree posterior genes.nwk --seed 1 --trees sample.nex --trace trace.log",
)
def posterior(args: Namespace) -> None:
    """Sample supertrees, and write their consensus with posterior probabilities.

    The chains run until they agree and their trees are nearly independent. The
    diagnostics go to standard error. Ctrl-C or SIGTERM writes the sample so far.
    """
    model, entries = load_model(args)
    keys = "beta", "prior", "normalized", "chains", "samples", "time_limit", "threads"
    options = {key: vars(args)[key] for key in keys}
    options["constraint"] = load_constraint(args)
    with (
        saving_on_failure(lambda sample: _write_sample(args, sample), "a first sweep was done"),
        naming_sources(entries),
        progress_bar("sweeps") as progress,
    ):
        sample = model.sample_posterior(**options, rng=args.seed, progress=progress)
    _write_sample(args, sample)


def _write_sample(args: Namespace, sample: rftree.PosteriorSample) -> None:
    is_nexus, names = is_nexus_name(args.trees), map("STATE_{}".format, count())
    with saving(), picture_after(args.plot, lambda: rftree.plot.trace(sample)):
        save_results(
            args,
            tree_lines(args, [sample.consensus], "The consensus"),
            (
                args.trees,
                tree_lines(args, sample.trees, "The sample", nexus=is_nexus, tree_names=names),
            ),
            (args.trace, _trace_lines(sample)),
        )
        for line in _summary(args, sample):
            tell(line)


def _trace_lines(sample: rftree.PosteriorSample) -> Iterator[str]:
    """Tracer wants the first column to rise in even steps, so it counts through all the chains."""
    pairs = zip(sample.log_likelihoods, sample.log_priors, strict=True)
    columns = {
        "state": range(len(sample.trees)),
        "posterior": [likelihood + prior for likelihood, prior in pairs],
        "likelihood": sample.log_likelihoods,
        "prior": sample.log_priors,
        "beta": sample.betas,
        "chain": [chain + 1 for chain in sample.chains],
    }
    rows = zip(*columns.values(), strict=True)
    yield from tsv_lines(columns, (dict(zip(columns, row, strict=True)) for row in rows))


def _summary(args: Namespace, sample: rftree.PosteriorSample) -> Iterator[str]:
    yield f"taxa: {sample.consensus.n_leaves}"
    yield prior_line(sample.prior)
    yield f"beta: {_describe_betas(sample) if args.beta is None else format(args.beta, '.10g')}"
    yield f"trees: {len(sample.trees)}, from {args.chains} chains of {max(sample.sweeps)} sweeps"
    yield f"ASDSF: {sample.asdsf:.4f}"
    yield f"largest difference in a split's frequency: {sample.largest_difference:.3f}"
    for name, size in sample.effective_sizes.items():
        yield f"effective sample size, {name.replace('_', ' ')}: {size:.0f}"
    yield f"converged: {'yes' if sample.converged else 'NO, so do not trust the supports'}"


def _describe_betas(sample: rftree.PosteriorSample) -> str:
    betas = sorted(beta for beta in sample.betas if isinstance(beta, float))
    tail = len(betas) // 40
    return f"{statistics.fmean(betas):.4g} (95% from {betas[tail]:.4g} to {betas[-1 - tail]:.4g})"


COMMANDS = (posterior,)
