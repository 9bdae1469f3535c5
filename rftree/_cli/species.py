"""The command that estimates a species tree from gene trees, or scores one."""

from __future__ import annotations

import math
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import Any

import rftree
from rftree._base.errors import InputError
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
from rftree._cli.pictures import picture_after
from rftree._cli.places import Entry, naming_files
from rftree._cli.rooting import check_outgroup, rooted_results
from rftree._cli.signals import saving
from rftree._cli.sources import CONSTRAINT, load_constraint, saving_on_failure
from rftree._cli.tables import Row, json_lines, tsv_lines
from rftree._cli.terminal import progress_bar, tell
from rftree._cli.values import Labels
from rftree._cli.writing import DIGITS, tree_lines
from rftree._leaves import Names, Renaming, Taxa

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
    options: dict[str, Any] = {"names": names, "weighting": args.weighting, "threads": args.threads}
    if args.score is not None:
        tree = load_tree(args, args.score, collapse=False)
        with naming_files(lambda index: entries[index].place):
            support = rftree.quartet_support(tree, genes, **options)
        _write(args, rftree.SpeciesTreeResult(support.annotated(), support.score, support), entries)
        return
    if args.outgroup:
        check_outgroup(args, _species_of(entries, names))
    options["constraint"] = load_constraint(args)
    if args.start is not None:
        options["start"] = load_tree(args, args.start, collapse=False, root=False)
    options |= {"bootstrap": args.bootstrap, "time_limit": args.time_limit, "rng": args.seed}
    with (
        saving_on_failure(
            lambda best: _write(args, _rooted(args, best), entries), "a first tree was built"
        ),
        naming_files(lambda index: entries[index].place),
        progress_bar("searching") as progress,
    ):
        result = rftree.species_tree(genes, **options, progress=progress)
    _write(args, _rooted(args, result), entries)


def _check_flags(args: Namespace) -> None:
    given = vars(args) | {"bootstrap": args.bootstrap or None}
    for key in _SEARCH_FLAGS:
        if args.score is not None and given[key] is not None:
            raise InputError(f"--{key.replace('_', '-')} is for a search, and --score makes none.")
    if args.replicates is not None and not args.bootstrap:
        raise InputError("--replicates writes the trees of --bootstrap, which is not given.")


def _species_of(entries: Sequence[Entry], names: Names | None) -> Sequence[str]:
    genes = (entry.tree for entry in entries)
    labels = list({name: None for gene in genes for name in getattr(gene, "species", gene.labels)})
    taxa = Taxa()
    taxa.add(labels if names is None else Renaming(names, [labels]).labels(labels))
    return taxa.labels


def _rooted(args: Namespace, result: rftree.SpeciesTreeResult) -> rftree.SpeciesTreeResult:
    if not args.outgroup:
        return result
    (tree,) = rooted_results(args, [result.tree], "The species tree")
    first_child = tree.parents.tolist().index(len(tree.parents) - 1)
    return result.reroot(tree.labels[: tree.is_leaf[: first_child + 1].sum()])


def _write(args: Namespace, result: rftree.SpeciesTreeResult, entries: Sequence[Entry]) -> None:
    tree, support = result.tree, result.support
    if result.replicates:
        pairs = zip(support.posteriors.tolist(), result.bootstrap_supports.tolist(), strict=True)
        tree = tree.with_supports([_both_supports(*pair) for pair in pairs])
    rows = _edge_rows(result)
    is_json = str(args.edges).lower().endswith(".json")
    with picture_after(args.plot, lambda: rftree.plot.quartets(result)), saving():
        save_results(
            args,
            tree_lines(args, [tree], root=False),
            (args.edges, json_lines(rows) if is_json else tsv_lines(_FIELDS, rows)),
            (
                args.replicates if result.replicates else None,
                tree_lines(args, result.replicates, root=False),
            ),
        )
        _summarize(args, result, len(entries))


def _both_supports(posterior: float, percentage: float) -> str | None:
    if math.isnan(posterior):
        return None
    return f"{posterior}/{0 if math.isnan(percentage) else round(percentage, 1):g}"


def _edge_rows(result: rftree.SpeciesTreeResult) -> Iterator[Row]:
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


def _summarize(args: Namespace, result: rftree.SpeciesTreeResult, n_genes: int) -> None:
    support, edges = result.support, result.support.edges
    tell(f"species: {result.tree.n_leaves}")
    tell(f"{'families' if args.families else 'genes'}: {n_genes}")
    scale = support.support_scale
    tell(f"genes' supports: {'not used' if scale is None else f'used, on the scale {scale}'}")
    tell(f"genes' lengths: {'used, as substitutions' if support.uses_lengths else 'not used'}")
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
