"""The command that scores candidate supertrees, and tests them against each other."""

from __future__ import annotations

import math
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from itertools import starmap

import rftree
from rftree._base.errors import InputError
from rftree._cli.arguments import FORMAT, OUTPUT, SEED, Argument, command, positive
from rftree._cli.inputs import Entry, about, iter_entries, tree_files
from rftree._cli.places import naming_files
from rftree._cli.sources import READING_SOURCES, SOURCES, beta_argument, load_model, naming_sources
from rftree._cli.tables import Row, write_rows
from rftree._cli.terminal import progress_bar, tell
from rftree._cli.values import Probability

_DRAWS = 10_000
_SCORES = ("tree", "name", "beta", "log_likelihood", "total_distance")
_PVALUES = ("p_kh", "p_sh", "p_au")
_PER_SOURCE = ("tree", "name", "source", "weight", "distance", "log_likelihood")
_HOW_TO_READ = "A small p rejects that tree. If many trees are nearly as good, trust p_sh alone."
_CANDIDATES = tree_files("candidates", "")
_CANDIDATES.settings.update(  # one path, as those that follow are sources
    nargs=1,
    help="trees that have all the sources' taxa: a Newick or NEXUS file, a folder of them, "
    "or - for standard input",
)


@command(
    _CANDIDATES,
    SOURCES,
    beta_argument("fit it"),
    Argument(
        "--no-normalize",
        action="store_true",
        help="drop Z from the likelihood, to see what it changes; beta is still fitted with it",
    ),
    Argument(
        "--test",
        action="store_true",
        help="add the KH, SH and AU tests: a small p rejects that candidate",
    ),
    Argument(
        "--draws",
        type=positive,
        metavar="N",
        help=f"resamples of the sources for --test (default: {_DRAWS:,})",
    ),
    SEED,
    Argument(
        "--per-source",
        action="store_true",
        help="give a row for each candidate and source, in place of the sums",
    ),
    *READING_SOURCES,
    OUTPUT,
    FORMAT,
    example="rftree likelihood species.nwk genes.nwk --beta 1.5",
)
def likelihood(args: Namespace) -> None:
    """Give the exact likelihood of each candidate supertree, and test them.

    A candidate with polytomies stands for its best resolution. --burnin, --map,
    --min-support and --min-length apply to SOURCES.
    """
    _check_flags(args)
    candidates = list(
        iter_entries(args, args.candidates, collapse=False, burnin=False, genes=False)
    )
    model, sources = load_model(args)
    if len(args.sources) > 1:
        tell(
            f"candidates: {len(candidates):,}, from the first path alone; "
            f"sources: {len(sources):,}, from the {len(args.sources):,} files after it"
        )
    files = ["file"] if len(args.candidates) > 1 else []
    source_files = ["source_file"] if len(args.sources) > 1 else []
    rows: Iterable[Row]
    with naming_sources(sources) if source_files else nullcontext():
        if args.test:
            rows = _test_rows(args, model, candidates)
            shown = [*_SCORES, *files, "delta", *_PVALUES]
        elif args.per_source:
            rows = _source_rows(_score_each(args, model, candidates), sources)
            shown = [*_PER_SOURCE, *files, *source_files]
        else:
            rows = starmap(_score_row, _score_each(args, model, candidates))
            shown = [*_SCORES, *files]
        notes = [_HOW_TO_READ] if args.test else []
        write_rows(args, rows, headings={key: key for key in shown}, notes=notes)


def _check_flags(args: Namespace) -> None:
    if not args.test:
        if args.draws is not None:
            raise InputError("--draws counts the resamples of --test, which is not given.")
    elif args.per_source:
        raise InputError("--test and --per-source give different tables. Ask for one at a time.")
    elif args.no_normalize:
        raise InputError("--test needs true likelihoods, so it cannot go with --no-normalize.")


def _score_each(
    args: Namespace, model: rftree.SupertreeModel, candidates: Sequence[Entry]
) -> Iterator[tuple[Entry, rftree.TreeScore]]:
    with progress_bar("scoring") as progress:
        for done, entry in enumerate(candidates, 1):
            with about(entry.file, entry.number):
                score = model.score(entry.tree, beta=args.beta, normalized=not args.no_normalize)
            yield entry, score
            if progress is not None:
                progress(done, len(candidates))


def _score_row(entry: Entry, score: rftree.TreeScore) -> Row:
    assert isinstance(score.beta, float)
    return {
        "tree": entry.number,
        "name": entry.tree.name,
        "beta": score.beta,
        "log_likelihood": score.log_likelihood,
        "total_distance": score.total_distance,
        "file": entry.file,
    }


def _test_rows(
    args: Namespace, model: rftree.SupertreeModel, candidates: Sequence[Entry]
) -> Iterator[Row]:
    trees, draws = [entry.tree for entry in candidates], args.draws or _DRAWS
    with naming_files(lambda index: candidates[index].place), progress_bar("scoring") as progress:
        tests = model.test(trees, beta=args.beta, draws=draws, rng=args.seed, progress=progress)
    for entry, test in zip(candidates, tests, strict=True):
        pvalues = zip(_PVALUES, (test.p_kh, test.p_sh, test.p_au), strict=True)
        yield {
            **_score_row(entry, test),
            "delta": test.delta,
            **{key: Probability(p, math.log10(p)) for key, p in pvalues},
            "effective_sources": test.effective_sources,
        }


def _source_rows(
    scores: Iterable[tuple[Entry, rftree.TreeScore]], sources: Sequence[Entry]
) -> Iterator[Row]:
    for entry, score in scores:
        values = zip(sources, score.distances.tolist(), score.log_likelihoods.tolist(), strict=True)
        for source, distance, log_likelihood in values:
            yield {
                "tree": entry.number,
                "name": entry.tree.name,
                "source": source.number,
                "weight": float(source.tree.weight),
                "distance": distance,
                "log_likelihood": log_likelihood,
                "file": entry.file,
                "source_file": source.file,
            }
