"""The command that estimates a species tree from gene trees, or scores one."""

from __future__ import annotations

import math
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import rftree
from rftree._base.errors import InputError, warn
from rftree._cli.arguments import (
    OUTPUT,
    PLOT,
    SEED,
    THREADS,
    Argument,
    InputPath,
    command,
    nonnegative,
    output_file,
    whole,
)
from rftree._cli.files import save_results
from rftree._cli.inputs import GENES, load_genes, load_tree, tree_files, warn_of_repeated_files
from rftree._cli.lengths import FIT_LENGTHS, check_lengths, with_fitted_lengths
from rftree._cli.pictures import picture_after
from rftree._cli.places import naming_files
from rftree._cli.rooting import check_outgroup, rooted_results
from rftree._cli.signals import saving
from rftree._cli.sources import CONSTRAINT, load_constraint, saving_on_failure
from rftree._cli.tables import Row, json_lines, rounded_row, tsv_lines
from rftree._cli.terminal import progress_bar, tell
from rftree._cli.values import Labels
from rftree._cli.writing import DIGITS, tree_lines
from rftree._leaves import Names, Renaming, Taxa

if TYPE_CHECKING:
    from rftree import SpeciesTreeResult as Result

    Gene = rftree.Tree | rftree.Family

_SEARCH_FLAGS = ("constraint", "start", "bootstrap", "time_limit", "replicates")
_FIELDS = (
    *("edge", "n_genes", "q1", "q2", "q3", "posterior", "length", "bootstrap"),
    *("second", "third", "node", "taxa"),
)
_FIRM = 0.95


@command(
    tree_files("genes", "the gene trees"),
    Argument(
        "--score",
        type=InputPath,
        metavar="TREE",
        help="do not search, but give this tree its supports and lengths",
    ),
    Argument(
        "--weighting",
        choices=("auto", "topology"),
        default="auto",
        help="auto (the default) uses any supports and lengths of the genes; topology does not",
    ),
    CONSTRAINT,
    Argument("--start", type=InputPath, metavar="TREE", help="a tree to start from"),
    Argument(
        "--bootstrap",
        type=whole,
        default=0,
        metavar="N",
        help="resample the genes N times, and label the edges as posterior/percentage",
    ),
    Argument("--time-limit", type=nonnegative, metavar="S", help="search for at most S seconds"),
    *FIT_LENGTHS,
    *GENES,
    SEED,
    THREADS,
    OUTPUT,
    DIGITS,
    output_file("--edges", "also write a row for each edge, as TSV, or as JSON to a .json file"),
    output_file("--replicates", "also write the bootstrap's trees"),
    PLOT,
    example="rftree species genes.nwk -o species.nwk --edges edges.tsv --plot species.png",
)
def species(args: Namespace) -> None:
    """Estimate a species tree from gene trees or gene families, by their quartets.

    The tree's supports are local posteriors, and its lengths are in coalescent
    units. The summary goes to standard error. Ctrl-C or SIGTERM writes the best
    tree so far. With --map, leaves of one species are samples of it.
    """
    _check_flags(args)
    warn_of_repeated_files(args.genes)
    entries, names = load_genes(args, args.genes)
    genes = [entry.tree for entry in entries]
    check_lengths(args, genes)
    options: dict[str, Any] = {"names": names, "weighting": args.weighting, "threads": args.threads}
    with naming_files(lambda index: entries[index].place, ("tree", "gene", "source")):
        result = (_search if args.score is None else _score)(args, genes, options)
        try:
            tree = with_fitted_lengths(args, result.tree, genes, names)
        except KeyboardInterrupt:
            _write_unfitted(args, result, len(genes))
            raise
    _write(args, result, tree, len(genes))


def _write_unfitted(args: Namespace, result: Result, n_genes: int) -> None:
    if args.fit_lengths:
        warn("The tree is written with lengths in coalescent units, as the run was stopped.")
    _write(args, result, result.tree, n_genes)


def _score(args: Namespace, genes: Sequence[Gene], options: dict[str, Any]) -> Result:
    tree = load_tree(args, args.score, collapse=False)
    support = rftree.quartet_support(tree, genes, **options)
    return rftree.SpeciesTreeResult(support.annotated(), support.score, support)


def _search(args: Namespace, genes: Sequence[Gene], options: dict[str, Any]) -> Result:
    if args.outgroup:
        check_outgroup(args, _species_of(genes, options["names"]))
    options["constraint"] = load_constraint(args)
    if args.start is not None:
        options["start"] = load_tree(args, args.start, collapse=False, root=False)
    options |= {"bootstrap": args.bootstrap, "time_limit": args.time_limit, "rng": args.seed}

    def save(best: Result) -> None:
        _write_unfitted(args, _rooted(args, best), len(genes))

    with saving_on_failure(save, "a first tree was built"), progress_bar("searching") as progress:
        result = rftree.species_tree(genes, **options, progress=progress)
    return _rooted(args, result)


def _check_flags(args: Namespace) -> None:
    given = vars(args) | {"bootstrap": args.bootstrap or None}
    for key in _SEARCH_FLAGS:
        if args.score is not None and given[key] is not None:
            raise InputError(f"--{key.replace('_', '-')} is for a search, and --score makes none.")
    if args.replicates is not None and not args.bootstrap:
        raise InputError("--replicates writes the trees of --bootstrap, which is not given.")


def _species_of(genes: Sequence[Gene], names: Names | None) -> Sequence[str]:
    labels = list({name: None for gene in genes for name in getattr(gene, "species", gene.labels)})
    taxa = Taxa()
    taxa.add(labels if names is None else Renaming(names, [labels]).labels(labels))
    return taxa.labels


def _rooted(args: Namespace, result: Result) -> Result:
    if not args.outgroup:
        return result
    (tree,) = rooted_results(args, [result.tree], "The species tree")
    first_child = tree.parents.tolist().index(len(tree.parents) - 1)
    return result.reroot(tree.labels[: tree.is_leaf[: first_child + 1].sum()])


def _write(args: Namespace, result: Result, tree: rftree.Tree, n_genes: int) -> None:
    """`tree` is the result's, perhaps with other lengths."""
    replicates = result.replicates
    if replicates:
        columns = result.support.posteriors.tolist(), result.bootstrap_supports.tolist()
        tree = tree.with_supports(list(map(_both_supports, *columns)))
    rows = (rounded_row(row, args.digits) for row in _edge_rows(result))
    is_json = str(args.edges).lower().endswith(".json")
    are_whole = all(replicate.n_leaves == tree.n_leaves for replicate in replicates)
    with picture_after(args.plot, lambda: rftree.plot.quartets(result)), saving():
        save_results(
            args,
            tree_lines(args, [tree], root=False),
            (args.edges, json_lines(rows) if is_json else tsv_lines(_FIELDS, rows)),
            (
                args.replicates if replicates else None,
                tree_lines(args, replicates, "The replicates", root=are_whole),
            ),
        )
        _summarize(args, result, n_genes)


def _both_supports(posterior: float, percentage: float) -> str | None:
    if math.isnan(posterior):
        return None
    return f"{posterior}/{0 if math.isnan(percentage) else round(percentage, 1):g}"


def _edge_rows(result: Result) -> Iterator[Row]:
    support = result.support
    names, rivals = support.names, support.rival_names
    columns = (
        support.n_genes,
        *support.frequencies.T,
        support.posteriors,
        support.lengths,
        result.bootstrap_supports,
    )
    for node in support.edges.tolist():
        numbers = [None if math.isnan(column[node]) else float(column[node]) for column in columns]
        values = names[node], *numbers, *(rivals[node] or ()), node, Labels(support.clade(node))
        yield dict(zip(_FIELDS, values, strict=True))


def _summarize(args: Namespace, result: Result, n_genes: int) -> None:
    support, edges = result.support, result.support.edges
    tell(f"species: {result.tree.n_leaves}")
    tell(f"{'families' if args.families else 'genes'}: {n_genes}")
    scale = support.support_scale
    tell(f"genes' supports: {'not used' if scale is None else f'used, on the scale {scale}'}")
    tell(f"genes' lengths: {'used, as substitutions' if support.uses_lengths else 'not used'}")
    if support.uses_distances:
        tell("genes' distances: used too, as the genes lack most species")
    tell(f"score: {result.score:.10g}")
    n_firm = (support.posteriors[edges] >= _FIRM).sum()
    tell(f"edges with a posterior of {_FIRM} or more: {n_firm} of {result.tree.n_splits}")
    if n_untested := (support.n_genes[edges] == 0).sum():
        tell(f"edges that no gene can test: {n_untested}")
    if args.bootstrap:
        tell(f"bootstrap replicates: {len(result.replicates)}")
    if args.replicates is not None and not result.replicates:
        tell(f"rftree: warning: {args.replicates} is not written, as there is no tree for it.")


COMMANDS = (species,)
