"""The commands that compare trees with each other."""

import math
import os
from argparse import Namespace
from bisect import bisect_left
from collections import deque
from collections.abc import Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

import rftree
from rftree._base.arguments import Progress
from rftree._base.errors import InputError
from rftree._cli.arguments import (
    FORMAT,
    INDEX,
    OUTPUT,
    PLOT,
    ROOTED,
    SEED,
    THREADS,
    TREE,
    Argument,
    InputPath,
    command,
    positive,
)
from rftree._cli.files import write_lines
from rftree._cli.inputs import (
    MANY_TREES,
    Entry,
    iter_entries,
    load_pairs,
    load_tree,
    place,
    rooted_entries,
    tree_files,
)
from rftree._cli.pictures import picture_after
from rftree._cli.places import naming_files
from rftree._cli.tables import IN_FULL, Row, json_lines, rounded_row, tsv_lines, write_rows
from rftree._cli.terminal import progress_bar, tell
from rftree._cli.values import Probability, Value, for_tsv
from rftree._leaves import Taxa

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PRUNE = Argument("--prune", action="store_true", help="compare each pair on its shared leaves")
_LENGTHS = Argument(
    "--lengths",
    type=int,
    choices=(1, 2),
    help="use branch lengths: 1 for the weighted Robinson-Foulds distance, 2 for the branch score",
)
_METRICS = {
    "rf": "Robinson-Foulds distance",
    "information": "clustering information distance",
    "transfer": "transfer distance",
    "quartet": "quartet distance",
}
_METRIC = Argument(
    "--metric",
    choices=tuple(_METRICS),
    default="rf",
    help="rf (the default) counts the splits that differ; the others also credit near agreement",
)
_DRAWS = 9999
# The most leaves that get 9,999 draws by default, and 999, and 99. Larger trees get 19.
_DRAWN_LEAVES = {
    "information": (150, 600, 3000),
    "transfer": (1000, 4000, 50_000),
    "quartet": (300, 2000, 50_000),
}
_WEIGHTED = {1: "weighted Robinson-Foulds distance", 2: "branch score"}
_MOST_COLUMNS = 20
_HEADINGS = {
    "tree": "tree",
    "name": "name",
    "n_leaves": "leaves",
    "distance": "distance",
    "max_distance": "of",
    "shared_splits": "shared",
    "expected_distance": "expected",
    "pvalue": "p",
    "log10_pvalue": "log10 p",
    "null": "null",
}
# Under a graded metric nearly every real pair is significant, so the size of the effect leads.
_GRADED_HEADINGS = {
    "tree": "tree",
    "name": "name",
    "n_leaves": "leaves",
    "adjusted": "adjusted",
    "distance": "distance",
    "max_distance": "of",
    "expected_distance": "expected",
    "pvalue": "p",
    "null": "null",
    "draws": "draws",
}
_BOUND_NOTE = "<= marks a proven upper bound, where the exact p-value would take too long."
_MEAN_NOTE = (
    "The expected distance is that of a binary tree, so it can pass the greatest distance (of) "
    "for a tree with polytomies."
)


@command(
    TREE,
    tree_files("others", "the trees to test against it"),
    _METRIC,
    _PRUNE,
    Argument(
        "--null",
        choices=("uniform", "yule", "permutation"),
        help="what a random tree is; uniform (the default) is exact for rf, and the rest simulated",
    ),
    Argument(
        "--draws",
        type=positive,
        metavar="N",
        help=f"trees to simulate (default: {_DRAWS}; fewer for a graded metric on large trees)",
    ),
    Argument(
        "--map",
        type=InputPath,
        metavar="FILE",
        help="a table that pairs the leaves of OTHERS with those of TREE, one to one",
    ),
    Argument(
        "--links",
        type=InputPath,
        metavar="FILE",
        help="a list or a 0/1 matrix that links them many to many; implies --null permutation",
    ),
    _LENGTHS,
    ROOTED,
    INDEX,
    *MANY_TREES,
    Argument(
        "--collapse",
        choices=("both", "tree", "others"),
        default="both",
        help="where --min-support and --min-length apply (default: both)",
    ),
    SEED,
    THREADS,
    OUTPUT,
    FORMAT,
    PLOT,
    example="rftree compare species.nwk genes.nwk --prune",
)
def compare(args: Namespace) -> None:
    """Test whether trees are closer to a reference than chance would make them.

    The p-value is the chance that a random binary tree shares at least as much
    with TREE. It is conservative for a tree in OTHERS that has polytomies.
    `adjusted` is 0 for a random tree, on average, and 1 for an equal one.
    --lengths adds a distance, and does not change the test.
    """
    reference, entries = _load_compared(args)
    links, names = (path and load_pairs(args, path) for path in (args.links, args.map))
    first = list(islice(entries, args.metric != "rf"))
    n_leaves = min([reference.n_leaves, *(entry.tree.n_leaves for entry in first)])
    draws = args.draws or _default_draws(args.metric, len(links) if links else n_leaves)
    waiting: deque[Entry] = deque()  # read, and not yet compared
    notes: dict[str, None] = {}

    def others() -> Iterator[rftree.Tree]:
        for entry in chain(first, entries):
            waiting.append(entry)
            yield entry.tree

    def rows() -> Iterator[Row]:
        with progress_bar("comparing") as bar, naming_files(lambda _: waiting[0].place):
            bars.extend([bar] if bar else [])
            for done, result in enumerate(results, 1):
                bars.clear()
                notes.update(dict.fromkeys(_notes(result, draws)))
                yield _row(args, waiting.popleft(), result, draws)
                if bar is not None:
                    bar(done, 0)

    bars: list[Progress] = []  # the bar shows the first tree's draws, and then counts the trees
    results = rftree.compare_many(
        reference,
        others(),
        rooted=args.rooted,
        prune=args.prune,
        null=args.null or ("uniform" if links is None else "permutation"),
        draws=draws,
        rng=args.seed,
        threads=args.threads,
        links=links,
        names=names,
        power=args.lengths,
        metric=args.metric,
        progress=lambda done, total: [bar(done, total) for bar in bars],
    )
    with picture_after(args.plot, lambda: rftree.plot.comparisons(results, title=_title(args))):
        write_rows(args, rows(), headings=_headings(args), notes=notes)


def _default_draws(metric: str, n_leaves: int) -> int:
    """They take some seconds. The trees alone decide, so that a seed repeats on any machine."""
    draws = (_DRAWS, 999, 99, 19)[bisect_left(_DRAWN_LEAVES.get(metric, (math.inf,)), n_leaves)]
    if draws < _DRAWS:
        tell(f"The trees are large, so the null has {draws:,} draws. --draws takes more.")
    return draws


def _notes(result: "rftree.Comparison[float]", draws: int) -> Iterator[str]:
    if result.is_bound:
        yield _BOUND_NOTE
    if result.expected_distance > result.max_distance:
        yield _MEAN_NOTE
    if result.metric != "rf" and result.pvalue == 1 / (1 + draws):
        yield f"p = {result.pvalue:.4g} is the least that {draws:,} draws can give."


def _load_compared(args: Namespace) -> tuple[rftree.Tree, Iterator[Entry]]:
    """TREE, and a stream of OTHERS. With a table, --outgroup may name leaves of either side."""
    has_two_outgroups = args.rooted and (args.links is not None or args.map is not None)
    reference = load_tree(args, collapse=args.collapse != "others", root=not has_two_outgroups)
    others = iter_entries(args, args.others, collapse=args.collapse != "tree", root=False)
    if not has_two_outgroups:
        return reference, rooted_entries(args, others)
    entries = rooted_entries(args, chain([Entry(args.tree, args.index or 1, reference)], others))
    return next(entries).tree, entries


def _row(args: Namespace, entry: Entry, result: "rftree.Comparison[float]", draws: int) -> Row:
    pvalue = Probability(result.pvalue, result.log10_pvalue)
    row: dict[str, Value] = {
        "tree": entry.number,
        "name": entry.tree.name,
        "n_leaves": result.n_leaves,
        "distance": result.distance,
        "max_distance": result.max_distance,
        "normalized": result.normalized,
        "shared_splits": result.shared_splits,
        "expected_distance": result.expected_distance,
        "pvalue": pvalue,
        "log10_pvalue": result.log10_pvalue,
        "null": result.null,
        "is_bound": result.is_bound,
        **({"weighted_distance": result.weighted_distance} if args.lengths else {}),
        "file": entry.file,
        "metric": result.metric,
        "adjusted": result.adjusted,
        "draws": None if (result.metric, result.null) == ("rf", "uniform") else draws,
    }
    if args.format == "table":  # chance leaves no more digits than these worth reading
        row["adjusted"] = f"{round(result.adjusted, 3) + 0.0:.3f}"
    if result.is_bound and args.format == "table":
        row |= {"pvalue": f"<={pvalue.text(4)}", "log10_pvalue": f"<={result.log10_pvalue:.10g}"}
    return row


def _headings(args: Namespace) -> dict[str, str]:
    headings = {"file": "file"} if len(args.others) > 1 else {}
    headings |= _HEADINGS if args.metric == "rf" else _GRADED_HEADINGS
    if args.links is not None:
        headings["n_leaves"] = "links"
    if args.lengths:
        headings["weighted_distance"] = "branch score" if args.lengths == 2 else "weighted"
    if args.metric == "rf":
        headings["adjusted"] = "adjusted"
    return headings


def _title(args: Namespace) -> str:
    files = _short(args.others[0]) if len(args.others) == 1 else f"{len(args.others):,} files"
    if args.links is not None:  # a tanglegram has TREE on the left
        return f"{_short(args.tree)} and {files}"
    return f"{files} against {_short(args.tree)}"


def _short(path: str) -> str:
    return place(os.path.basename(path))


@command(
    tree_files("trees", "the trees"),
    _METRIC,
    Argument(
        "--against",
        type=InputPath,
        metavar="FILE",
        help="a second set of trees, which gives the columns",
    ),
    _PRUNE,
    Argument(
        "--normalize",
        action="store_true",
        help="put the distances on a scale of 0 to 1; for rf, 1 is a pair that shares no split",
    ),
    _LENGTHS,
    ROOTED,
    *MANY_TREES,
    THREADS,
    OUTPUT,
    FORMAT,
    PLOT,
    Argument(
        "--points",
        action="store_true",
        help="with --plot: draw the trees as points in two dimensions, coloured by file",
    ),
    example="rftree matrix run1.t --burnin 0.25 --format tsv -o distances.tsv",
)
def matrix(args: Namespace) -> None:
    """Give the distance between each pair of trees."""
    if args.points and args.plot is None:
        raise InputError("--points is a kind of picture, so it needs --plot FILE.")
    if args.points and args.against is not None:
        raise InputError("--points needs all pairs. List the file of --against with TREES.")
    rows, columns, misfits = _load_sets(args)
    # The library refuses a misfit, as it would if all the trees were shown.
    entries = rows.shown + (columns.shown if columns is not rows else []) + misfits
    trees, n_rows = [entry.tree for entry in entries], len(rows.shown)
    with naming_files(lambda index: entries[index].place), progress_bar("comparing") as progress:
        distances = rftree.distance_matrix(
            trees if columns is rows else trees[:n_rows],
            rooted=args.rooted,
            prune=args.prune,
            threads=args.threads,
            progress=progress,
            normalized=args.normalize,
            power=args.lengths,
            metric=args.metric,
            others=None if columns is rows else trees[n_rows:],
        )
    with picture_after(args.plot, lambda: _draw_matrix(args, rows, columns, distances)):
        _write_matrix(args, rows, columns, distances)


class _TreeSet(NamedTuple):
    """The trees of a matrix's rows, or of its columns."""

    shown: list[Entry]  # a table has room for only the first few
    n_trees: int
    has_files: bool  # whether there are several

    def names(self) -> list[str]:
        """For the axes of the heat map."""
        if not self.has_files:
            return [str(entry.number) for entry in self.shown]
        if len({entry.file for entry in self.shown}) == len(self.shown):
            return [_short(entry.file) for entry in self.shown]
        return [f"{_short(entry.file)}:{entry.number}" for entry in self.shown]


def _load_sets(args: Namespace) -> tuple[_TreeSet, _TreeSet, list[Entry]]:
    """The rows, the columns, and the first tree left out that could have no distance, if any."""
    needs_all = args.format != "table" or args.plot is not None
    sets: list[_TreeSet] = []
    misfits: list[Entry] = []
    against = [] if args.against is None else [args.against]
    args.many_trees = (*args.trees, *against)  # --map is for both sets
    for paths in filter(None, (args.trees, against)):
        stream = iter_entries(args, paths)
        shown = list(islice(stream, None if needs_all else _MOST_COLUMNS))
        first = (sets[0].shown if sets else shown)[0].tree
        n_later, found = _check_later_trees(args, first, stream)
        sets.append(_TreeSet(shown, len(shown) + n_later, len(paths) > 1))
        misfits += found
    return sets[0], sets[-1], misfits


def _check_later_trees(
    args: Namespace, first: rftree.Tree, later: Iterator[Entry]
) -> tuple[int, list[Entry]]:
    """The number of trees that a table leaves out, and the first that could have no distance."""
    taxa, count = Taxa(first.labels), 0
    for count, entry in enumerate(later, 1):
        has_other_leaves = not args.prune and not taxa.are(entry.tree.labels)
        if has_other_leaves or (args.lengths and np.isnan(entry.tree.lengths[:-1]).any()):
            return count, [entry]
    return count, []


def _draw_matrix(args: Namespace, rows: _TreeSet, columns: _TreeSet, distances: Any) -> "Axes":
    unit = _WEIGHTED.get(args.lengths, _METRICS[args.metric])
    unit = f"normalized {unit}" if args.normalize else unit
    title = None if rows.has_files else _short(args.trees[0])
    if distances.dtype == object:  # counts too great for 64 bits
        distances = distances.astype(float)
    if args.points:
        files = [place(entry.file) for entry in rows.shown]
        short = [_short(entry.file) for entry in rows.shown]
        groups = short if len(set(short)) == len(set(files)) else files
        return rftree.plot.tree_space(
            distances, groups=groups if rows.has_files else None, unit=unit, title=title
        )
    if columns is rows:
        return rftree.plot.matrix(distances, rows.names(), unit=unit, title=title)
    title = f"{title or 'The trees'} (rows) against {_short(args.against)} (columns)"
    return rftree.plot.matrix(
        distances, rows.names(), unit=unit, title=title, columns=columns.names()
    )


def _write_matrix(args: Namespace, rows: _TreeSet, columns: _TreeSet, distances: Any) -> None:
    lines: Iterator[dict[str, Any]] = (
        {"tree": entry.number, "name": entry.tree.name, "distances": row.tolist()}
        | ({"file": entry.file} if rows.has_files or args.format == "json" else {})
        for entry, row in zip(rows.shown, distances, strict=True)
    )
    lines = (dict(rounded_row(row, args.digits)) for row in lines)
    if args.format == "json":
        if distances.dtype.kind == "f":  # JSON has no NaN or infinity
            lines = (row | {"distances": list(map(_or_none, row["distances"]))} for row in lines)
        write_lines(args, json_lines(lines))
    elif args.format == "tsv":
        names = (f"{e.file}:{e.number}" if columns.has_files else e.number for e in columns.shown)
        headings = ["tree", "name", *map(for_tsv, names), *["file"] * rows.has_files]
        write_lines(args, tsv_lines(headings, lines))
    else:
        _write_corner(args, rows, columns, distances[:_MOST_COLUMNS, :_MOST_COLUMNS])


def _write_corner(args: Namespace, rows: _TreeSet, columns: _TreeSet, corner: Any) -> None:
    numbered = enumerate(columns.shown[:_MOST_COLUMNS], 1)
    headings = [str(row if columns.has_files else entry.number) for row, entry in numbered]
    lines: list[dict[str, Any]] = [
        ({"row": number, "file": entry.file} if rows.has_files else {})
        | {"tree": entry.number, "name": entry.tree.name}
        | dict(zip(headings, map(_brief, row.tolist()), strict=True))
        for number, (entry, row) in enumerate(zip(rows.shown, corner, strict=False), 1)
    ]
    notes = []
    if corner.shape != (rows.n_trees, columns.n_trees):
        shown = f"{len(corner)} of {rows.n_trees:,} trees"
        if columns is not rows:
            shown = f"{shown} against {corner.shape[1]} of {columns.n_trees:,}"
        notes.append(f"Only {shown} are shown. {IN_FULL}")
    if args.prune and not (corner >= 0).all():
        mark = "nan" if corner.dtype.kind == "f" else "-1"
        notes.append(f"{mark} marks a pair that shares too few leaves to have a distance.")
    write_rows(args, lines, notes=notes)


def _or_none(distance: float) -> float | None:
    return distance if math.isfinite(distance) else None


def _brief(distance: float) -> Value:
    return distance if isinstance(distance, int) else f"{distance:.4g}"


COMMANDS = (compare, matrix)
