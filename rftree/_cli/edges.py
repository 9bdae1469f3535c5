"""The commands about the edges on which genes disagree."""

from __future__ import annotations

import math
import warnings
from argparse import Namespace
from collections.abc import Iterator
from itertools import islice
from textwrap import wrap
from typing import NamedTuple

import rftree
from rftree._base.arguments import check_fit_leaves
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
    command,
    output_file,
)
from rftree._cli.files import write_file
from rftree._cli.inputs import (
    GENES,
    Entry,
    iter_entries,
    load_tree,
    place,
    tree_files,
    warn_of_repeated_files,
)
from rftree._cli.pictures import save_picture
from rftree._cli.places import naming_files
from rftree._cli.tables import IN_FULL, Row, write_rows
from rftree._cli.terminal import tell
from rftree._cli.values import Labels
from rftree._cli.verdicts import count_outliers, describe_fit
from rftree._cli.writing import DIGITS, tree_lines

_INPUTS = (TREE, tree_files("genes", "the gene trees"), ROOTED, INDEX, *GENES, DIGITS)
_WIDTH = 80
_MORE_GENES = 10  # in a table, after the outliers

_EDGE_HEADINGS = {
    "edge": "edge",
    "gcf": "gCF",
    "decisive": "decisive",
    "agree": "agree",
    "conflict": "conflict",
    "rival_count": "rival",
    "rival": "the rival joins",
}
_EDGE_KEY = (
    "(a .. z: 9) is the edge above the common ancestor of a and z, which has 9 leaves as the tree "
    "is written. gCF is the percentage of the decisive genes that agree. The rival is the "
    "commonest split against the edge, or blank if none stands out."
)
_UNPROVED_KEY = (
    'That is not proved where it says "best found": the search among the genes\' splits was cut '
    "short, and a commoner one may exist."
)
_LISTED_FIELDS = ("edge", "agrees_with", "tree", "name", "file", "node")
_BETA_KEY = (
    "A beta is firmness given the neighbouring edges, so compare edges by probability. Where "
    "conflict is 0, the genes do not fix the beta: it is drawn towards the one beta, and with a "
    "gCF of 0 or none its probability is a guess."
)
_GENE_HEADINGS = {
    "tree": "tree",
    "name": "name",
    "n_leaves": "leaves",
    "unresolved": "unresolved",
    "distance": "distance",
    "expected_distance": "expected",
    "score": "score",
    "pvalue": "p",
    "qvalue": "q",
    "file": "file",
}


class _Origin(NamedTuple):
    file: str
    number: int
    name: str | None


@command(
    *_INPUTS,
    Argument(
        "--rows",
        choices=("edges", "genes"),
        default="edges",
        help="give a row for each edge (the default), or list the genes that agree with each "
        "edge and with its rival",
    ),
    OUTPUT,
    FORMAT,
    output_file("--annotate", "also write TREE as Newick, with each gCF as its edge's support"),
    PLOT,
    example="rftree concordance species.nwk genes.nwk --annotate gcf.nwk --plot gcf.png",
)
def concordance(args: Namespace) -> None:
    """Count the genes that agree and conflict with each edge of a tree.

    The least concordant edges come first. Genes may lack taxa and have polytomies.
    --min-support and --min-length apply to the genes alone.
    """
    warn_of_repeated_files(args.genes)
    tree = load_tree(args, collapse=False)
    list_genes = args.rows == "genes"
    seen: list[_Origin] = []

    def genes() -> Iterator[rftree.Tree]:
        for entry in iter_entries(args, args.genes):
            seen.append(_Origin(entry.file, entry.number, entry.tree.name))
            yield entry.tree

    with naming_files(lambda index: place(*seen[index][:2])):
        found = rftree.concordance(tree, genes(), rooted=args.rooted, list_genes=list_genes)
    if not len(found.edges):
        raise rftree.InputError(f"{args.tree}: the tree has no inner edge.")
    # The files come first, as a reader of the rows, such as `head`, may end the command.
    if args.annotate:
        annotated = tree.with_supports(found.factors.round(2))
        write_file(args.annotate, tree_lines(args, [annotated], root=False))
    if args.plot:
        save_picture(args.plot, rftree.plot.concordance(found))
    if list_genes:
        shown = _LISTED_FIELDS[: 5 if len(args.genes) > 1 else 4]
        headings = {key: key.replace("_", " ") for key in shown}
        write_rows(args, _listed_rows(found, seen), headings=headings, fields=_LISTED_FIELDS)
        return
    notes = wrap(_EDGE_KEY if found.rival_proved.all() else f"{_EDGE_KEY} {_UNPROVED_KEY}", _WIDTH)
    write_rows(args, _concordance_rows(args, found), headings=_EDGE_HEADINGS, notes=notes)


def _listed_rows(found: rftree.Concordance, origins: list[_Origin]) -> Iterator[Row]:
    names = found.names
    for node in found.edges.tolist():
        for side, genes in ("edge", found.agreeing_genes(node)), ("rival", found.rival_genes(node)):
            for file, number, name in map(origins.__getitem__, genes):
                values = names[node], side, number, name, file, node
                yield dict(zip(_LISTED_FIELDS, values, strict=True))


def _concordance_rows(args: Namespace, found: rftree.Concordance) -> Iterator[Row]:
    names, rival_names, factors = found.names, found.rival_names, found.factors
    for node in found.edges.tolist():
        rival, is_tied = rival_names[node], bool(found.rival_ties[node])
        is_proved = bool(found.rival_proved[node])
        row = {
            "edge": names[node],
            "gcf": number(args, factors[node], ".1f"),
            "decisive": _count(found.decisive[node]),
            "agree": _count(found.agree[node]),
            "conflict": _count(found.conflict[node]),
            "first_swap": _count(found.first_swap[node]),
            "second_swap": _count(found.second_swap[node]),
            "rival_count": _count(found.rival_counts[node]) if rival else None,
            "rival": rival,
            "rival_is_tied": is_tied,
            "node": node,
        }
        if args.format == "table":
            remarks = [rival, "in a tie" if is_tied else "", "" if is_proved else "best found"]
            yield row | {"rival": ", ".join(filter(None, remarks)) or None}
        else:
            taxa = found.rival(node)
            yield row | {
                "taxa": Labels(found.clade(node)),
                "rival_taxa": Labels(taxa) if taxa else None,
                "rival_is_proved": is_proved,
            }


@command(
    *_INPUTS,
    Argument(
        "--rows",
        choices=("genes", "edges", "models"),
        default="genes",
        help="give a row for each gene (the default), each edge, or each of the two models",
    ),
    SEED,
    THREADS,
    OUTPUT,
    FORMAT,
    output_file("--annotate", "also write TREE as Newick, with beta/probability on each edge"),
    PLOT,
    example="rftree fit species.nwk genes.nwk --plot fit.png",
)
def fit(args: Namespace) -> None:
    """Fit a beta for each edge to gene trees, test the fit, and find odd genes.

    The oddest genes come first. If the model does not fit, they are only ranked.
    With --format tsv or json, the conclusions go to standard error.
    --min-support and --min-length apply to the genes alone.
    """
    warn_of_repeated_files(args.genes)
    tree = load_tree(args, collapse=False)
    check_fit_leaves(tree.n_leaves)
    entries = list(iter_entries(args, args.genes))
    genes = [entry.tree for entry in entries]
    with naming_files(lambda index: entries[index].place):
        model = rftree.EdgeModel.fit(tree, genes, rooted=args.rooted)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about these genes, they were just given
        check = model.check(genes, args.seed, threads=args.threads)
        found = (
            rftree.concordance(tree, genes, rooted=args.rooted) if args.rows == "edges" else None
        )

    # The files come first, as in `concordance`.
    if args.annotate:
        pairs = zip(model.betas.tolist(), model.edge_probabilities.tolist(), strict=True)
        labels = [None if math.isnan(beta) else f"{beta:.3f}/{p:.4f}" for beta, p in pairs]
        write_file(args.annotate, tree_lines(args, [tree.with_supports(labels)], root=False))
    if args.plot:
        save_picture(args.plot, rftree.plot.fit(check))

    notes = describe_fit(check, with_key=args.rows == "genes" and args.format == "table")
    if found is not None:
        write_rows(
            args, _beta_rows(args, model, found), notes=[*wrap(_BETA_KEY, _WIDTH), "", *notes]
        )
    elif args.rows == "models":
        write_rows(args, _model_rows(args, check), notes=notes)
    else:
        _write_genes(args, check, entries, notes)
    if args.format != "table":
        tell("\n".join(notes))


def _write_genes(
    args: Namespace, check: rftree.FitCheck, entries: list[Entry], notes: list[str]
) -> None:
    """A table has only the oddest, and only the columns that say something."""
    rows, headings = _gene_rows(args, check, entries), dict(_GENE_HEADINGS)
    if len(args.genes) == 1:
        del headings["file"]
    if not check.unresolved.any():
        del headings["unresolved"]
    n_shown = count_outliers(check) + _MORE_GENES
    if args.format == "table" and n_shown < len(entries):
        rows = islice(rows, n_shown)
        notes = [f"These are the oddest of {len(entries):,} genes. {IN_FULL}", "", *notes]
    write_rows(args, rows, headings=headings, notes=notes)


def _gene_rows(args: Namespace, check: rftree.FitCheck, entries: list[Entry]) -> Iterator[Row]:
    for index in check.ranking.tolist():
        yield {
            "tree": entries[index].number,
            "name": entries[index].tree.name,
            "n_leaves": int(check.n_leaves[index]),
            "unresolved": int(check.unresolved[index]),
            "distance": int(check.distances[index]),
            "expected_distance": number(args, check.expected[index], ".1f"),
            "score": number(args, check.scores[index], ".2f"),
            "pvalue": number(args, check.pvalues[index], ".2g"),
            "qvalue": number(args, check.qvalues[index], ".2g"),
            "file": entries[index].file,
        }


def _beta_rows(
    args: Namespace, model: rftree.EdgeModel, found: rftree.Concordance
) -> Iterator[Row]:
    names, factors = found.names, found.factors
    betas, probabilities = model.betas, model.edge_probabilities
    for node in found.edges.tolist():
        row = {
            "edge": names[node],
            "beta": number(args, betas[node], ".3f"),
            "probability": number(args, probabilities[node], ".3f"),
            "gcf": number(args, factors[node], ".1f"),
            "decisive": _count(found.decisive[node]),
            "conflict": _count(found.conflict[node]),
        }
        if args.format != "table":
            row |= {"node": node, "taxa": Labels(found.clade(node))}
        yield row


def _model_rows(args: Namespace, check: rftree.FitCheck) -> Iterator[Row]:
    for name, result, beta in [
        ("one beta", check.one_beta, check.beta),
        ("each edge", check.each_edge, math.nan),
    ]:
        yield {
            "model": name,
            "n_betas": result.n_betas,
            "beta": number(args, beta, ".3f"),
            "log_likelihood": number(args, result.log_likelihood, ".1f"),
            "aic": number(args, result.aic, ".1f"),
            "observed_std": number(args, result.observed_std, ".2f"),
            "model_std": number(args, result.model_std, ".2f"),
            "pvalue": number(args, result.pvalue, ".2g"),
        }


def number(args: Namespace, value: float, form: str) -> float | str | None:
    """In this form for a table, and otherwise in full."""
    if math.isnan(value):
        return None
    return format(value, form) if args.format == "table" else float(value)


def _count(weight: float) -> float | None:
    if math.isnan(weight):
        return None
    return int(weight) if weight % 1 == 0 else float(weight)


COMMANDS = (concordance, fit)
