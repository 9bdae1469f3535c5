"""The commands that sum up a set of trees."""

from argparse import ArgumentTypeError, Namespace
from collections.abc import Iterable, Iterator
from itertools import count, groupby, islice
from operator import itemgetter
from os.path import basename
from typing import TYPE_CHECKING

import rftree
from rftree._base.errors import InputError, name_a_few, warn
from rftree._cli.arguments import OUTPUT, ROOTED, Argument, PicturePath, command, nonnegative
from rftree._cli.files import write_lines
from rftree._cli.inputs import (
    MANY_TREES,
    collapses,
    iter_entries,
    tree_files,
    warn_of_repeated_files,
)
from rftree._cli.pictures import picture_after
from rftree._cli.places import Entry, about, naming_files, place
from rftree._cli.rooting import check_outgroup, rerooted
from rftree._cli.tables import Row, write_rows
from rftree._cli.terminal import progress_bar, tell
from rftree._cli.values import Labels, Value
from rftree._cli.writing import DIGITS, tree_lines

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIELDS = ("frequency", "in_consensus", "size", "split")
_MOST_TOLD, _MOST_RUNS_TOLD = 3, 8


def _frequency(text: str) -> float:
    if (value := float(nonnegative(text))) > 1:
        raise ArgumentTypeError(f"must be from 0 to 1, as in 0.95, not {value:g}")
    return value


@command(
    tree_files("trees", "the trees"),
    Argument(
        "--min-frequency",
        type=_frequency,
        default=0.5,
        metavar="F",
        help="keep the splits that are more frequent: 0.5 (the default) is majority rule, "
        "1 is strict, and less than 0.5 is greedy",
    ),
    Argument(
        "--best",
        action="store_true",
        help="give the most credible of the trees (the MCC tree, with --rooted), not a consensus",
    ),
    Argument(
        "--branch-lengths",
        choices=("mean", "heights"),
        help="each split's mean length or, for --rooted clock trees, each clade's mean height",
    ),
    ROOTED,
    *MANY_TREES,
    OUTPUT,
    Argument(
        "--format",
        choices=("newick", "nexus", "table", "tsv", "json"),
        default="newick",
        help="the tree as newick (the default) or nexus, which has each height's 95%% interval; "
        "or a row for each split above --min-frequency",
    ),
    DIGITS,
    Argument(
        "--plot",
        type=PicturePath,
        metavar="FILE",
        help="also draw how the runs agree, in a .png, .svg or .pdf file",
    ),
    example="rftree consensus run1.t run2.t --burnin 0.25 --branch-lengths mean",
)
def consensus(args: Namespace) -> None:
    """Give the consensus of trees on the same leaves, with frequencies as supports.

    Several files are pooled. If they are runs of a sampler, standard error says
    whether they have converged: the average standard deviation of their split
    frequencies (ASDSF), their topological ESS, and the splits on which they differ.
    """
    is_table = args.format not in ("newick", "nexus")
    if is_table and args.branch_lengths:
        raise InputError("--branch-lengths needs a tree: give --format newick or nexus.")
    if args.best and not is_table and args.min_frequency != 0.5:
        raise InputError("--best keeps every split of its tree, so it takes no --min-frequency.")
    warn_of_repeated_files(args.trees)
    summary, run_names = _summarize(args, is_table)
    if args.plot and not summary.n_runs:
        warn(f"{args.plot} is not drawn: it needs runs, of two trees or more each.")

    def draw() -> "Axes":
        return rftree.plot.runs(summary, names=run_names)

    with picture_after(args.plot if summary.n_runs else None, draw):
        if is_table:
            _write_splits(args, summary)
        else:
            write_lines(args, _tree_lines(args, summary))
        _tell_of_runs(args, summary)


def _summarize(args: Namespace, is_table: bool) -> tuple[rftree.Summary, list[str]]:
    """The summary, and a name for each run."""
    args.has_noted_roots = True  # the library says that it ignores [&R]
    latest: list[Entry] = []
    name_of = basename if len(set(map(basename, args.trees))) == len(args.trees) else str
    runs: dict[tuple[int, int | None], str] = {}

    def trees_of(index: int, entries: Iterable[Entry]) -> Iterator[rftree.Tree]:
        for entry in entries:
            latest[:] = [entry]
            if (index, run := entry.tree.run) not in runs:
                file = name_of(place(entry.file))
                runs[index, run] = file if run is None else f"{file}, run {run}"
            yield entry.tree
            if progress is not None:
                progress(next(done), 0)

    # One pass over all the files, so that --map and --outgroup report only once.
    done, files = count(1), groupby(_with_file_numbers(_entries(args)), itemgetter(0))
    with naming_files(lambda _: latest[0].place), progress_bar("reading") as progress:
        summary = rftree.summarize(
            (trees_of(index, map(itemgetter(1), entries)) for index, entries in files),
            min_frequency=args.min_frequency,
            rooted=args.rooted,
            frequencies=is_table,
            lengths=args.branch_lengths,
            best=args.best,
            intervals=args.branch_lengths == "heights" and args.format == "nexus",
        )
    return summary, list(runs.values())


def _entries(args: Namespace) -> Iterator[Entry]:
    if args.branch_lengths == "heights" and collapses(args):
        raise InputError(
            "Collapsed edges lose their lengths, which would change the heights below them. "
            "To leave weak clades out of the summary, give --min-frequency."
        )
    if not (args.rooted and args.outgroup and args.branch_lengths == "heights"):
        yield from iter_entries(args, args.trees)
        return
    for entry in iter_entries(args, args.trees, root=False):
        with about(entry.file, entry.number):
            if rerooted(args, entry.tree).splits(rooted=True) != entry.tree.splits(rooted=True):
                raise InputError(
                    "--outgroup would move the root, and a tree has heights only from the root "
                    "that it was dated with. Leave out --outgroup, or give --branch-lengths mean."
                )
        yield entry


def _with_file_numbers(entries: Iterable[Entry]) -> Iterator[tuple[int, Entry]]:
    """A file that is given twice counts twice."""
    index, before = 0, None
    for entry in entries:
        index += before is not None and (entry.file != before.file or entry.number <= before.number)
        before = entry
        yield index, entry


def _tree_lines(args: Namespace, summary: rftree.Summary) -> Iterator[str]:
    tree, annotations = summary.consensus, None
    if summary.height_intervals is not None:  # under the names that BEAST gives them
        notes = {"height": summary.heights, "height_95%_HPD": summary.height_intervals}
        annotations = [notes | {"posterior": tree.supports}]
    if not args.rooted:  # otherwise each tree was rooted on the outgroup as it was read
        tree = rerooted(args, tree)
    return tree_lines(
        args,
        [tree],
        nexus=args.format == "nexus",
        root=False,
        tree_names=["most_credible" if args.best else "consensus"],
        annotations=annotations,
    )


def _write_splits(args: Namespace, summary: rftree.Summary) -> None:
    check_outgroup(args, summary.consensus.labels)
    kept = summary.consensus.splits(rooted=args.rooted)
    runs = (summary.run_frequencies or ()) if summary.n_runs > 1 else ()
    run_fields = [f"run_{number}" for number in range(1, len(runs) + 1)]
    fields = (*_FIELDS, "difference", *run_fields) if runs else _FIELDS

    def rows() -> Iterator[Row]:
        for split, frequency in (summary.frequencies or {}).items():
            values: list[Value] = [frequency, split in kept, len(split), Labels(split)]
            if by_run := [run.get(split, 0.0) for run in runs]:
                values += [max(by_run) - min(by_run), *by_run]
            yield dict(zip(fields, values, strict=True))

    write_rows(args, rows(), fields=fields)


def _tell_of_runs(args: Namespace, summary: rftree.Summary) -> None:
    if summary.asdsf is not None:
        noun = "files" if summary.n_runs == len(args.trees) else "runs"
        tell(
            f"ASDSF {summary.asdsf:.4g} among {summary.n_runs:,} {noun}, with {summary.n_trees:,} "
            "trees in all. Under 0.01, runs are usually taken to agree."
        )
    # One file may hold genes or bootstrap replicates, but only a sampler has a burn-in.
    if summary.ess is not None and (summary.n_runs > 1 or args.burnin or args.plot):
        tell(
            f"Topological ESS {summary.ess:,.0f}. From 200, runs are usually taken as long enough."
        )
    if summary.runs_agree is False:
        tell("If these are runs of one sampler, they have NOT CONVERGED. They differ most on:")
        for split, frequencies in islice((summary.disputed or {}).items(), _MOST_TOLD):
            shown = " ".join(f"{frequency:.2f}" for frequency in frequencies[:_MOST_RUNS_TOLD])
            more = " ..." * (len(frequencies) > _MOST_RUNS_TOLD)
            tell(f"  {shown}{more}  {name_a_few(sorted(split))}")
    elif summary.converged is not None:
        tell("The runs seem converged." if summary.converged else "The runs agree, but are short.")


COMMANDS = (consensus,)
