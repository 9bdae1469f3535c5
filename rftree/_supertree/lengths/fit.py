"""`fit_lengths`: its input, its units and its warnings."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from rftree._base.clock import Clock
from rftree._base.errors import ConvergenceWarning, Hint, InputError, Nth, name_a_few, quote, warn
from rftree._kernels.splits.ancestors import Ancestors
from rftree._kernels.tree.topology import count_below
from rftree._leaves import Names, Renaming, Taxa
from rftree._supertree.lengths.solver import Solver
from rftree._supertree.lengths.sums import PathSums, Subtree, subtree_of
from rftree._supertree.lengths.unfixed import FreeChanges, is_changed
from rftree._tree import Gene, Tree, TreeLike, as_tree, each_gene, whole_tree
from rftree._tree.family import family_of
from rftree._tree.tree import fields_of

_TOLERANCE = 1e-6
_MOST_NAMED = 5


def fit_lengths(
    tree: TreeLike,
    sources: Iterable[Gene],
    *,
    names: Names | None = None,
    rooted: bool = False,
    only_fixed: bool = False,
) -> Tree:
    """The tree with the lengths that best fit the paths between the leaves of its sources.

    The fit is by non-negative least squares. Each source has a rate of its own, so genes may
    evolve at different speeds, and studies may use different units. The result is in the units of
    the source whose rate is the median. Sources count by their weights.

    Sources that overlap little may leave some edges unfixed, as when they give only the sum of two.
    A warning then names them, and they share their sum as evenly as they can.

    Parameters
    ----------
    tree
        A supertree or species tree. Its topology, root and supports stay as they are.
    sources
        Trees with branch lengths, on any of the tree's taxa. Those without lengths are left out,
        with a warning. A `Family` stands for its single-copy trees.
    names
        The taxon of each of the sources' leaves: a mapping, a table's pairs, or a compiled pattern
        whose first group is the taxon. Several leaves of a source may be samples of one taxon.
    rooted
        Fit the paths to each source's root too. Otherwise the two edges below the tree's root are
        one edge, which is cut in the middle.
    only_fixed
        Give no length, which is NaN in `Tree.lengths`, to the edges that the sources do not fix.

    Examples
    --------
    >>> slow, fast = "((a:1,b:2):1,c:3,d:4);", "((a:3,b:6):3,c:9,d:12);"
    >>> fit_lengths("((a,b),c,d);", [slow, fast]).to_newick(digits=6)
    '((a:2,b:4):2,c:6,d:8);'
    """
    tree, rooted = as_tree(tree), bool(rooted)
    subtrees, weights = _subtrees(tree, sources, names, rooted)
    solver = Solver(PathSums(tree.parents, subtrees, np.array(weights)), _TOLERANCE, Clock())
    fit = solver.solve()
    if not solver.has_converged:
        warn(
            "The fit of the lengths has not converged, so they are only rough. The sources may "
            "overlap too little for their conflicts.",
            category=ConvergenceWarning,
        )
    if len(subtrees) > 1 and solver.has_free_rates(fit):
        warn(
            "Some sources share too few taxa with the others for their rates to be compared, so "
            "the scale of one part of the tree against another is a guess."
        )
    free = FreeChanges(solver.sums)
    lengths, changes = free.evened(fit.lengths(tree.parents)), free.random()
    halves = np.flatnonzero(tree.parents == len(lengths))
    is_one_edge = len(halves) == 2 and not rooted
    if is_one_edge:
        lengths[halves], changes[halves] = lengths[halves].mean(), changes[halves].sum(axis=0)
    log_rates = np.sort(solver.log_rates(fit))
    middle = log_rates[[(len(log_rates) - 1) // 2, len(log_rates) // 2]]
    lengths *= np.sum(np.exp(middle / 2) * (np.exp(middle / 2) / 2))
    unfixed = np.flatnonzero(is_changed(changes))
    if len(unfixed):
        _warn_of_unfixed(tree, np.setdiff1d(unfixed, halves[1:] if is_one_edge else []), only_fixed)
    if only_fixed:
        lengths[unfixed] = np.nan
    return tree.with_lengths(np.append(lengths, np.nan))


def _subtrees(
    tree: Tree, sources: Iterable[Gene], names: Names | None, rooted: bool
) -> tuple[list[Subtree], list[float]]:
    """Those of the sources that have paths on the tree, and their weights."""
    taxa, ancestors = Taxa(tree.labels), Ancestors(tree.parents)
    homes = np.append(np.flatnonzero(tree.is_leaf), -1).astype(np.intc)
    subtrees, weights, bare, strangers = [], [], dict[int, None](), dict[str, None]()
    for index, source, labels in _each_source(sources, names):
        if not np.isfinite(source.lengths[:-1]).all():
            bare[index] = None
            continue
        found = taxa.find(labels)
        strangers.update(dict.fromkeys(labels[leaf] for leaf in np.flatnonzero(found < 0)))
        if source.weight and (subtree := subtree_of(ancestors, source, homes[found], rooted)):
            subtrees.append(subtree)
            weights.append(source.weight)
    if not subtrees:
        if bare and not strangers:
            raise InputError("No source has a length on every edge, so none can be fitted.")
        lacking = f" The tree lacks {name_a_few(strangers)}." if strangers else ""
        raise InputError(
            f"No source has a path of any length between two taxa of the tree.{lacking}"
        )
    if bare:
        first = Nth("source", next(iter(bare)))
        others = f" and {len(bare) - 1:,} more" * (len(bare) > 1)
        warn(f"The fit of lengths leaves out {first}{others}, for want of lengths.", about=[first])
    if strangers:
        warn(f"The tree lacks {name_a_few(strangers)}, whose paths in the sources are left out.")
    return subtrees, weights


def _each_source(
    sources: Iterable[Gene], names: Names | None
) -> Iterator[tuple[int, Tree, tuple[str, ...]]]:
    """Each tree, after its source's index and before the taxon of each of its leaves."""
    genes, renaming = each_gene(sources), None if names is None else Renaming(names)
    for index, gene in enumerate(renaming.read_ahead(genes) if renaming else genes):
        labels = renaming.labels(gene.labels) if renaming else gene.labels
        if isinstance(gene, Tree):
            yield index, gene, labels
            continue
        if labels != gene.labels:
            gene = family_of(fields_of(whole_tree(gene)), labels)
        for tree in gene.single_copy_trees(min_leaves=3):  # one path would only fix its own rate
            yield index, tree, tree.labels
    if renaming:
        renaming.finish()


def _warn_of_unfixed(tree: Tree, nodes: np.ndarray, only_fixed: bool) -> None:
    stops = np.cumsum(tree.is_leaf)
    starts = stops - count_below(tree.parents, tree.is_leaf)

    def name(node: int) -> str:
        first, last = quote(tree.labels[starts[node]]), quote(tree.labels[stops[node] - 1])
        return first if tree.is_leaf[node] else f"the ancestor of {first} and {last}"

    named = "; ".join(map(name, nodes[:_MOST_NAMED].tolist()))
    more = f"; and {len(nodes) - _MOST_NAMED:,} more" * (len(nodes) > _MOST_NAMED)
    edges = "1 edge" if len(nodes) == 1 else f"{len(nodes):,} edges"
    cause = f"The sources do not fix the length of {edges}, above: {named}{more}."
    if only_fixed:
        warn(f"{cause} Such edges are left without a length.")
        return
    way = "leaves all such edges without a length."
    warn(
        f"{cause} Such edges share what is known of their sum evenly, which is no finding.",
        hint=Hint(f"only_fixed=True {way}", f"--only-fixed {way}"),
    )
