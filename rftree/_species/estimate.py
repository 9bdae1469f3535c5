"""species_tree: check the arguments, search, resample, and sum up."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import takewhile
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rftree._base.arguments import (
    Floats,
    Progress,
    Seed,
    as_generator,
    check_integer,
    check_nonnegative,
    check_progress,
    draw_seed,
)
from rftree._base.clock import Clock
from rftree._base.errors import InputError, name_a_few, warn
from rftree._base.memory import check_memory
from rftree._base.pickling import Public
from rftree._base.tasks import handing_over, open_workers
from rftree._base.threads import check_executor, count_threads
from rftree._compare import distance
from rftree._genes import concordance
from rftree._leaves import Names
from rftree._species.forest import Forest
from rftree._species.genes import Genes
from rftree._species.packed import Packed
from rftree._species.search import MOST_SHAKES, Search, usual_patience
from rftree._species.start import Guide, first_tree
from rftree._species.support import QuartetSupport, measure, warn_of_untested
from rftree._tree import Gene, Tree, TreeLike, star

if TYPE_CHECKING:
    from concurrent.futures import Executor


@dataclass(frozen=True)
class SpeciesTreeResult(Public):
    """What `species_tree` found.

    Attributes
    ----------
    tree
        The best tree, which is binary and unrooted. Its supports are local posteriors, and its
        inner edges have lengths in coalescent units.
    score
        The weight of the genes' quartets that it displays.
    support
        All that is known of each of its edges, and how the genes were weighted.
    replicates
        The bootstrap's trees that finished, each on the species of the genes that it drew.
    """

    tree: Tree
    score: float
    support: QuartetSupport = field(repr=False, compare=False)
    replicates: tuple[Tree, ...] = field(default=(), repr=False)

    @property
    def bootstrap_supports(self) -> Floats:
        """For each node, the percentage of the replicates that have its edge, or NaN.

        It is of those with a species in each of the four parts around the edge. An edge that no
        gene can test gets 0, however often the same arbitrary choice was made.
        """
        if not self.replicates:
            return np.full(len(self.tree.parents), np.nan)
        factors = concordance(self.tree, self.replicates).factors
        return np.where(self.support.n_genes == 0, 0, factors)

    def reroot(self, outgroup: str | Iterable[str]) -> SpeciesTreeResult:
        """The same result, with `tree` and `support` turned as by `Tree.reroot`."""
        support = self.support.reroot(outgroup)
        return replace(self, tree=support.annotated(), support=support)


class Problem(NamedTuple):
    """What a search needs. It can go to another process."""

    labels: tuple[str, ...]
    n_genes: int
    weighted: Packed
    n_single_copy: int  # its first trees, which give the distances
    guide: Guide | None  # the constraint, for the first tree
    constraint: Packed | None  # the same, for the slides


def species_tree(
    genes: Iterable[Gene],
    *,
    names: Names | None = None,
    weighting: str = "auto",
    constraint: TreeLike | None = None,
    start: TreeLike | None = None,
    outgroup: str | Iterable[str] | None = None,
    bootstrap: int = 0,
    time_limit: float | None = None,
    rng: Seed = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> SpeciesTreeResult:
    """Estimate a species tree from gene trees or gene families, by their weighted quartets.

    The estimate is consistent under the multispecies coalescent. Genes are taken as unrooted, and
    may lack species, have polytomies and have weights. After Ctrl-C, the exception's attribute
    `result` has the best tree so far, or None.

    Parameters
    ----------
    genes
        Trees, or the families from `read_families`, on up to 10,000 species.
    names
        The species of the leaves: a mapping, a table's pairs, or a compiled pattern whose first
        group is the species. Leaves of one species in a tree are samples, and share its weight.
    weighting
        "auto" weighs each quartet by the genes' supports and lengths, where they have them, as
        well as by how near its leaves are. "topology" ignores supports and lengths.
    constraint
        A tree on any of the species, whose splits the result must have.
    start
        A tree to search from. It may lack species and have polytomies.
    outgroup
        One or more species to root the result on. If the tree divides them, a warning says so,
        and it stays unrooted.
    bootstrap
        The number of replicates, each from genes drawn with replacement.
    time_limit
        The most seconds to search for. The first tree and the supports are made in any case.
    rng
        The seed. Without a time limit it decides the result, on any number of threads.
    executor
        Runs the replicates, in place of threads. It may be a Dask client.

    Examples
    --------
    >>> genes = ["((a,b),c,(d,e));", "((a,c),b,(d,e));", "((a,b),d,(c,e));", "((a,b),c,(d,e));"]
    >>> sorted(map(sorted, species_tree(genes, rng=1).tree.splits()))
    [['a', 'b'], ['d', 'e']]
    """
    seconds = math.inf if time_limit is None else check_nonnegative("time_limit", time_limit)
    clock, generator = Clock(time.time() + seconds), as_generator(rng)
    n_replicates, n_threads = check_integer("bootstrap", bootstrap), count_threads(threads)
    check_executor(executor)
    check_progress(progress)
    report = progress or (lambda done, total: None)

    data = Genes(genes, names, weighting, n_threads)
    if outgroup is not None:
        outgroup = [outgroup] if isinstance(outgroup, str) else list(outgroup)
        star(data.labels).reroot(outgroup)  # refuses a wrong name now, and not after the search
    if len(data.labels) < 4:
        return _summarize(star(data.labels), data, [], outgroup, 1)
    is_joined = data.check_overlap()
    check_memory(24 * len(data.labels) ** 2, f"A species tree of {len(data.labels):,} species")
    backbone = None if constraint is None else _on_known_species(constraint, data, "constraint")
    problem = _problem(data, backbone)
    guide = problem.guide
    if start is not None:
        guide = Guide.of(_on_known_species(start, data, "start"), data.taxa)
    own_clock = clock.share(0.5) if n_replicates else clock
    search = _begin(problem._replace(weighted=data.scored), guide, own_clock, n_threads)
    if start is not None and backbone is not None:
        first = search.best.to_tree(data.labels).restrict(backbone.labels)
        if distance(first, backbone) > first.n_splits - backbone.n_splits:
            raise InputError(
                "The start must have each split of the constraint, and it does not. Give one that "
                "has the constraint's species and resolves its splits, or give none."
            )

    replicates: dict[int, Tree] = {}

    def result() -> SpeciesTreeResult:
        in_order = [replicates[number] for number in sorted(replicates)]
        return _summarize(search.best.to_tree(data.labels), data, in_order, outgroup, n_threads)

    total = MOST_SHAKES + n_replicates
    with handing_over(result):
        search.run(
            usual_patience(data.weighted),
            np.random.default_rng(draw_seed(generator)),
            lambda n: report(n, total),
        )
        if n_replicates:
            with open_workers(executor, n_threads) as workers:
                clock = clock._replace(stop=workers.stop)
                in_time = takewhile(lambda _: not clock.is_over(), range(n_replicates))
                tasks = ((replicate, problem, clock, draw_seed(generator)) for _ in in_time)
                workers.run(
                    tasks, replicates.__setitem__, lambda n: report(total - n_replicates + n, total)
                )
        report(total, total)
        found = result()
    if is_joined:
        warn_of_untested(found.support)
    return found


def replicate(problem: Problem, clock: Clock, seed: int) -> Tree | None:
    """A tree on the species of the genes that are drawn, or None if time ran out."""
    if clock.is_over():
        return None
    rng, n_genes = np.random.default_rng(seed), problem.n_genes
    counts = np.bincount(rng.integers(n_genes, size=n_genes), minlength=n_genes)
    drawn = problem.weighted.reweighted(counts.astype(float))
    search = _begin(problem._replace(weighted=drawn), problem.guide, clock, 1)
    search.run(1, rng)
    if clock.is_over():  # a search that was cut short would lower the supports
        return None
    present = [problem.labels[species] for species in drawn.species()]
    return search.best.to_tree(problem.labels).restrict(present or problem.labels[:1])


def _begin(problem: Problem, guide: Guide | None, clock: Clock, threads: int) -> Search:
    genes = problem.weighted
    genes = replace(genes, weights=genes.weights / (genes.weights.max() or 1))  # for floats' range
    joined = partial(first_tree, genes.first(problem.n_single_copy), len(problem.labels))
    is_partial = problem.guide is not None and problem.guide.groups.min() < 0
    restart = partial(joined, problem.guide, threads) if is_partial else None
    return Search(genes, problem.constraint, joined(guide, threads), restart, clock, threads)


def _problem(genes: Genes, tree: Tree | None) -> Problem:
    guide = packed = None
    if tree is not None:
        if not tree.n_splits:
            raise InputError(
                "The constraint has no split on the genes' species, so it would constrain nothing. "
                "It is taken as unrooted, where a split needs two species on each side."
            )
        guide = Guide.of(tree, genes.taxa)
        packed = Forest([tree], [genes.taxa.find(tree.labels)], [0]).packed()
        packed = replace(packed, weights=np.ones(1))
    n_genes = len(genes.leaf_sets)
    return Problem(genes.labels, n_genes, genes.weighted, len(genes.plain.weights), guide, packed)


def _on_known_species(given: TreeLike, genes: Genes, what: str) -> Tree:
    tree = genes.tree_of_species(given)
    is_known = dict(zip(tree.labels, (genes.taxa.find(tree.labels) >= 0).tolist(), strict=True))
    if not (unknown := [label for label in is_known if not is_known[label]]):
        return tree
    if tree.n_leaves - len(unknown) < 4:
        raise InputError(
            f"The {what} has fewer than four of the genes' species: no gene has "
            f"{name_a_few(unknown)}."
        )
    warn(f"No gene has {name_a_few(unknown)} of the {what}, so only its other species count.")
    return tree.restrict(filter(is_known.get, is_known))


def _summarize(
    tree: Tree, genes: Genes, replicates: list[Tree], outgroup: Iterable[str] | None, threads: int
) -> SpeciesTreeResult:
    if outgroup is not None:
        try:
            tree = tree.reroot(outgroup)
        except InputError as error:
            warn(f"The species tree is left unrooted. {error}")
    support = measure(tree, genes, threads)
    tree = support.annotated()
    return SpeciesTreeResult(tree, support.score, replace(support, tree=tree), tuple(replicates))
