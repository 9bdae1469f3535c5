"""The model of Steel and Rodrigo (2008), with the normalising constant of Bryant and Steel."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, get_args, overload

import numpy as np

from rftree._base.arguments import (
    Floats,
    Ints,
    Number,
    Numbers,
    Progress,
    Seed,
    as_generator,
    check_choice,
    check_integer,
    check_nonnegative,
    check_progress,
)
from rftree._base.clock import Clock
from rftree._base.errors import InputError, warn
from rftree._base.pickling import Public
from rftree._base.tasks import handing_over, open_workers
from rftree._base.threads import check_executor, count_threads
from rftree._supertree.hypotheses.tree_tests import TreeTest, run_tests
from rftree._supertree.model.candidate import FREE_BETA, Beta, Candidate
from rftree._supertree.model.checks import check_beta, check_sources
from rftree._supertree.model.constraints import check_constraint
from rftree._supertree.model.criteria import Criterion, Objective
from rftree._supertree.model.overlap import warn_if_gene_trees
from rftree._supertree.model.prior import Prior, uses_prior
from rftree._supertree.model.rings import from_ring, ring_of
from rftree._supertree.model.score import TreeScore, score_of
from rftree._supertree.model.sources import Sources
from rftree._supertree.model.space import TreeSpace
from rftree._supertree.posterior.result import PosteriorSample
from rftree._supertree.posterior.sampler import Sampler, warn_if_unconverged
from rftree._supertree.posterior.segments import Target
from rftree._supertree.search.climb import PATIENCE, Plan
from rftree._supertree.search.resolution import best_resolution, on_all_taxa
from rftree._supertree.search.restarts import Search, only_tree, warn_of_time_limit
from rftree._supertree.search.result import SupertreeResult
from rftree._tree import Gene, Tree, TreeLike, is_binary

if TYPE_CHECKING:
    from concurrent.futures import Executor

MAX_TASKS = 10_000
MAX_CHAINS, MAX_SAMPLES = 256, 10_000_000
RESTARTS = 8
_PICKLE_FORMAT = 2


class SupertreeModel(Public):
    """Source trees as noisy views of one binary supertree T.

    A binary source S has probability exp(-beta * d) / Z, where d is the Robinson-Foulds distance
    from S to T restricted to the leaves of S, and Z is that restricted tree's normalising
    constant. A source with polytomies has the summed probability of its binary refinements.

    In the methods, `tree` has every taxon of the sources; other leaves are ignored. One with
    polytomies stands for its best resolution (see `resolve`), and the search for that takes at most
    `threads` threads: by default, every core. `beta` is one number, or one for each source.

    For gene trees that conflict through incomplete lineage sorting, use `species_tree` instead.

    Parameters
    ----------
    sources
        Trees on overlapping sets of up to 20,000 taxa in all. Those of fewer than four leaves,
        or three if rooted, carry no information. A `Family` stands for its single-copy trees,
        each of which is then a source with the family's weight.
    weights
        One for each tree or family, 0 or more. By default, its own `weight`.
    rooted
        Take the sources' roots as written. The supertree is then rooted, distances count clades,
        and Z sums over rooted trees.

    References
    ----------
    M. Steel and A. Rodrigo (2008). Maximum likelihood supertrees. Systematic Biology 57, 243-250.

    D. Bryant and M. Steel (2009). Computing the distribution of a tree metric. IEEE/ACM
    Transactions on Computational Biology and Bioinformatics 6, 420-426.

    Examples
    --------
    >>> model = SupertreeModel(["((a,b),c,(d,e));", "((a,b),c,(e,f));", "((b,c),d,(e,f));"])
    >>> result = model.search(rng=0)
    >>> result.tree.to_newick(), result.total_distance
    ('(a,b,(c,(d,(e,f))));', 0.0)
    """

    def __init__(
        self, sources: Iterable[Gene], *, weights: Numbers | None = None, rooted: bool = False
    ) -> None:
        self._sources = check_sources(sources, weights, bool(rooted))

    @property
    def labels(self) -> tuple[str, ...]:
        """The taxa of all the sources."""
        return self._sources.labels

    @property
    def weights(self) -> Floats:
        """The weight of each source."""
        return self._sources.weights.copy()

    @property
    def rooted(self) -> bool:
        """Whether the roots count."""
        return self._sources.rooted

    def resolve(
        self, tree: TreeLike, *, beta: Number | Numbers | None = None, threads: int | None = None
    ) -> Tree:
        """The most likely binary tree on the sources' taxa that has all the splits of `tree`.

        For a tree with polytomies this takes a search, which gives the same tree every time.
        By default beta is fitted along with it.

        Examples
        --------
        >>> SupertreeModel(["((a,b),c,(d,e));"]).resolve("((a,c),b,d,e);").to_newick()
        '(a,(b,(d,e)),c);'
        """
        tree = on_all_taxa(self._sources, tree, "The candidate supertree")
        betas, threads = self._beta_or_free(beta), count_threads(threads)
        if is_binary(tree, self.rooted):
            return tree
        return from_ring(self._best_ring(tree, betas, "likelihood", threads), self._sources)

    def distances(self, tree: TreeLike, *, threads: int | None = None) -> Ints:
        """The distance from each source to `tree`, restricted to that source's leaves."""
        return self._candidate(tree, by="rf", threads=threads).distances

    def log_likelihoods(
        self,
        tree: TreeLike,
        beta: Number | Numbers,
        *,
        normalized: bool = True,
        threads: int | None = None,
    ) -> Floats:
        """The log probability of each source, unweighted. ``normalized=False`` drops Z."""
        betas = check_beta(beta, self._sources)
        return self._candidate(tree, Beta(betas), threads=threads).log_likelihoods(
            betas, bool(normalized)
        )

    def log_likelihood(
        self,
        tree: TreeLike,
        beta: Number | Numbers,
        *,
        normalized: bool = True,
        threads: int | None = None,
    ) -> float:
        """The weighted sum of `log_likelihoods`."""
        betas = check_beta(beta, self._sources)
        return self._candidate(tree, Beta(betas), threads=threads).log_likelihood(
            betas, bool(normalized)
        )

    @overload
    def fit_beta(
        self, tree: TreeLike, *, per_tree: Literal[False] = False, threads: int | None = None
    ) -> float: ...
    @overload
    def fit_beta(
        self, tree: TreeLike, *, per_tree: Literal[True], threads: int | None = None
    ) -> Floats: ...
    @overload
    def fit_beta(
        self, tree: TreeLike, *, per_tree: bool, threads: int | None = None
    ) -> float | Floats: ...
    def fit_beta(
        self, tree: TreeLike, *, per_tree: bool = False, threads: int | None = None
    ) -> float | Floats:
        """The beta that maximises the likelihood or, with `per_tree`, one for each source.

        It runs from 0, for sources that fit no better than chance or carry no information, to a
        cap of 20, for those that fit perfectly.
        """
        candidate = self._candidate(tree, threads=threads)
        return candidate.fit_each_beta() if per_tree else candidate.fit_beta()

    def score(
        self,
        tree: TreeLike,
        *,
        beta: Number | Numbers | None = None,
        normalized: bool = True,
        threads: int | None = None,
    ) -> TreeScore:
        """The results of `resolve`, `fit_beta`, `log_likelihoods` and `distances`, in one pass.

        By default beta is fitted, with Z even if ``normalized=False`` drops it from the result.

        Examples
        --------
        >>> model = SupertreeModel(["((a,b),c,(d,e));", "((a,c),b,(d,e));"])
        >>> model.score("((a,b),c,(d,e));").distances.tolist()
        [0, 2]
        """
        tree = self.resolve(tree, beta=beta, threads=threads)
        return score_of(tree, self._candidate(tree), self._beta_or_free(beta), bool(normalized))

    def test(
        self,
        candidates: Iterable[TreeLike],
        *,
        beta: Number | Numbers | None = None,
        draws: int = 10_000,
        rng: Seed = None,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> list[TreeTest]:
        """Which candidates do the sources reject? The KH, SH and AU tests, in the order given.

        The tests resample the sources' log-likelihoods. Each source is one independent
        observation, which carries its weight. Warnings tell of too few sources, of candidates that
        tie, and of rejections that rest on Z.

        Parameters
        ----------
        candidates
            From 2 to 5,000 trees. Include every plausible one, such as the search's best.
        beta
            By default, each candidate has its own fitted beta.
        draws
            The number of resamples at each of ten sizes: 1,000 or more.
        rng
            A seed or a `numpy.random.Generator`.
        progress
            Called with the number of candidates scored, and their number in all.

        References
        ----------
        H. Kishino and M. Hasegawa (1989). Journal of Molecular Evolution 29, 170-179.

        H. Shimodaira and M. Hasegawa (1999). Molecular Biology and Evolution 16, 1114-1116.

        H. Shimodaira (2002). An approximately unbiased test of phylogenetic tree selection.
        Systematic Biology 51, 492-508.

        Examples
        --------
        >>> trees = ["((a,b),c,d);", "((a,c),b,d);", "((a,d),b,c);"]
        >>> model = SupertreeModel(50 * trees[:1] + 45 * trees[1:2] + 10 * trees[2:])
        >>> [each.p_au < 0.05 for each in model.test(trees, beta=1, rng=0)]
        [False, False, True]
        """
        betas = None if beta is None else check_beta(beta, self._sources)
        score = partial(self.score, beta=betas, threads=count_threads(threads))
        return run_tests(candidates, score, self.weights, draws, rng, progress)

    def search(
        self,
        *,
        criterion: Criterion = "likelihood",
        prior: Prior = "auto",
        constraint: TreeLike | None = None,
        beta: Number | Numbers | None = None,
        start: TreeLike | None = None,
        bootstrap: int = 0,
        restarts: int = RESTARTS,
        time_limit: float | None = None,
        rng: Seed = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> SupertreeResult:
        """Search for the best supertree. This is a heuristic: it proves no tree optimal.

        Each restart builds a tree, regrafts its subtrees, and ends once its rounds stop gaining or
        its allowance of moves is spent. If Ctrl-C or a failing worker ends the search, the
        exception holds the best result so far, or None, as its attribute ``result``.

        Parameters
        ----------
        criterion
            "likelihood" maximises the exact likelihood times the prior. "rf" minimises the total
            distance. "length" and "support" minimise the weight of the sources' splits that the
            tree lacks, by their branch lengths or supports. Under these three the prior guides the
            search, and breaks ties.
        prior
            "clades" assumes that the taxa of each source lie together in the tree, and "uniform"
            assumes nothing. "auto" takes "clades" unless the sources show that to be false.
        constraint
            A tree whose splits the result must have. It may have polytomies, and lack taxa.
        beta
            By default, one beta is fitted along with the tree.
        start
            A tree from which every restart begins. By the criterion alone, the result is never
            worse. One with polytomies stands for its best resolution.
        bootstrap
            The number of times to resample the sources, for supports on the tree's edges.
        restarts
            The number of independent searches.
        time_limit
            In seconds. With a bootstrap, the main search gets at most half.
        rng
            A seed or a `numpy.random.Generator`. Unless time runs out, it decides the result.
        threads, executor
            Restarts and replicates run on any `concurrent.futures` executor or Dask `Client`, or
            else on at most this many threads: by default, every core that we may use.
        progress
            Called now and then with the restarts and replicates done, and their number in all.
        """
        began = time.time()
        check_choice("criterion", criterion, get_args(Criterion))
        check_progress(progress)
        betas = self._beta_or_free(beta)
        bootstrap = check_integer("bootstrap", bootstrap, most=MAX_TASKS)
        restarts = check_integer("restarts", restarts, least=1, most=MAX_TASKS)
        seconds = math.inf if time_limit is None else check_nonnegative("time_limit", time_limit)
        generator, threads = as_generator(rng), count_threads(threads)
        check_executor(executor)
        objective = Objective(self._space(prior, constraint), criterion, betas)
        first = None if start is None else on_all_taxa(self._sources, start, "The starting tree")
        if self._sources.n_tips < 4:
            if bootstrap:
                warn(
                    f"No bootstrap is run: on fewer than {'three' if self.rooted else 'four'} taxa "
                    "there is only one tree, and it has no inner edge to support."
                )
            return only_tree(objective)

        is_start_cut_short = False
        with open_workers(executor, threads) as workers:
            plan = Plan(objective, None, PATIENCE, True, Clock(began + seconds, workers.stop))
            search = Search(plan, workers, generator)
            with handing_over(search.result_if_any):
                if first is not None:
                    clock = plan.clock.share(0.3)
                    ring = best_resolution(first, objective, clock, workers)
                    is_start_cut_short = clock.is_over() and not is_binary(first, self.rooted)
                    search.plan = plan._replace(start=ring)
                search.run(restarts, bootstrap, progress or (lambda done, total: None))
                result = search.result()
        if is_start_cut_short:
            warn(
                "Time ran out as the starting tree's polytomies were being resolved, so the search "
                "began from a resolution that may be arbitrary. Raise the time limit."
            )
        warn_of_time_limit(result, search.best().has_random_taxa, bootstrap)
        if not search.best().has_random_taxa:
            warn_if_gene_trees(self._sources, result.missing_splits or 0)
        return result

    def sample_posterior(
        self,
        *,
        beta: Number | Numbers | None = None,
        prior: Prior = "auto",
        constraint: TreeLike | None = None,
        normalized: bool = True,
        chains: int = 2,
        samples: int = 1000,
        time_limit: float | None = None,
        rng: Seed = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> PosteriorSample:
        """Draw supertrees from their posterior, by Markov chain Monte Carlo.

        The chains run until they agree and hold `samples` nearly independent trees. If they must
        stop first, a warning says so and ``converged`` is false. If Ctrl-C or a failing worker
        ends the run, the exception holds the sample so far, or None, as its attribute ``result``.

        Parameters
        ----------
        beta
            By default one beta is sampled with the tree, under an exponential prior of mean 2.
        prior, constraint
            As for `search`.
        normalized
            False drops Z from the likelihood. That needs a fixed `beta`.
        chains
            The number of independent runs, each from a tree of its own: 2 or more.
        samples
            The number of trees to keep, from all the chains together.
        time_limit
            In seconds. Without one, a chain stops once it has made 50 million moves, and 10
            sweeps for each tree that it keeps. A sweep is 4 moves for each taxon.
        rng
            A seed or a `numpy.random.Generator`. Unless time runs out, it decides the sample.
        threads, executor
            The chains run on any `concurrent.futures` executor or Dask `Client`, or else on at most
            this many threads: by default, every core that the process may use.
        progress
            Called now and then with the sweeps that each chain has made, and 0 for a total that
            is not known.

        Examples
        --------
        >>> model = SupertreeModel(3 * ["((a,b),c,(d,e));"] + 2 * ["((a,c),b,(d,e));"])
        >>> sample = model.sample_posterior(beta=0.5, rng=0)
        >>> len(sample.trees), sample.converged, sample.consensus.n_splits
        (1000, True, 2)
        """
        began = time.time()
        check_progress(progress)
        betas = self._beta_or_free(beta)
        chains = check_integer("chains", chains, least=2, most=MAX_CHAINS)
        samples = check_integer("samples", samples, least=1, most=MAX_SAMPLES)
        seconds = math.inf if time_limit is None else check_nonnegative("time_limit", time_limit)
        generator, threads = as_generator(rng), count_threads(threads)
        check_executor(executor)
        target = Target(self._space(prior, constraint), betas, bool(normalized))
        sampler = Sampler(target, chains, samples)
        with open_workers(executor, threads) as workers, handing_over(sampler.result_if_any):
            clock = Clock(began + seconds, workers.stop)
            sampler.run(workers, clock, generator, progress or (lambda done, total: None))
            sample = sampler.result()
        warn_if_unconverged(sampler, sample, clock)
        if max(sample.sweeps):
            warn_if_gene_trees(self._sources, self._candidate(sample.trees[0]).count_missing())
        return sample

    def _space(self, prior: Prior, constraint: TreeLike | None) -> TreeSpace:
        check_choice("prior", prior, get_args(Prior))
        sources = self._sources
        return TreeSpace(sources, uses_prior(prior, sources), check_constraint(constraint, sources))

    def _candidate(
        self,
        given: TreeLike,
        beta: Beta = FREE_BETA,
        by: Criterion = "likelihood",
        threads: int | None = None,
    ) -> Candidate:
        tree = on_all_taxa(self._sources, given, "The candidate supertree")
        return Candidate(self._sources, self._best_ring(tree, beta, by, threads))

    def _best_ring(self, tree: Tree, beta: Beta, by: Criterion, threads: int | None) -> Ints:
        """`tree` has just the sources' taxa."""
        sources, threads = self._sources, count_threads(threads)
        if is_binary(tree, sources.rooted):
            return ring_of(tree, sources)
        with open_workers(None, threads) as workers:
            objective = Objective(TreeSpace(sources, uses_prior=False), by, beta)
            return best_resolution(tree, objective, Clock(stop=workers.stop), workers)

    def __getstate__(self) -> tuple[Any, ...]:
        sources = self._sources
        extras = {name: value for name, value in vars(self).items() if name != "_sources"}
        options = {"rooted": sources.rooted}
        return _PICKLE_FORMAT, list(sources.trees), sources.weights.tolist(), options, extras

    def __setstate__(self, state: tuple[Any, ...] | dict[str, Any]) -> None:
        if isinstance(state, dict):  # format 1 holds a Sources, with arrays for other kernels
            extras = dict(state)
            old = extras.pop("_sources")
            state = _PICKLE_FORMAT, old.trees, old.weights, {"rooted": False}, extras
        if state[0] != _PICKLE_FORMAT:
            raise InputError("This model was pickled by a later rftree. Upgrade to read it.")
        _, trees, weights, options, extras = state
        vars(self).update(extras, _sources=Sources(trees, np.array(weights, float), **options))

    def _beta_or_free(self, beta: Any) -> Beta:
        return FREE_BETA if beta is None else Beta(check_beta(beta, self._sources))

    def __repr__(self) -> str:
        return f"<SupertreeModel: {len(self._sources.trees)} sources, {len(self.labels)} taxa>"
