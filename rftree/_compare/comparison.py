"""Is the distance between two trees smaller than chance would make it?"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict, overload

from rftree._base.arguments import Progress, Seed
from rftree._base.errors import Hint, InputError, warn
from rftree._compare.lengths import Power, check_lengths, is_squared, weigh
from rftree._compare.metrics import RF, CountingMetric, MetricName
from rftree._compare.metrics.protocol import Batch, Metric, Observed
from rftree._compare.nulls import Bar, Null, NullCache, NullDistribution
from rftree._compare.pairing import Paired, Pairings, forest_of
from rftree._compare.results import Comparison, adjust
from rftree._compare.simulation import Links, NullTest
from rftree._compare.tasks import check_limit
from rftree._leaves import Names, Pairs
from rftree._tree import Tree, TreeLike, as_tree, warn_if_unrooted

if TYPE_CHECKING:
    from typing_extensions import Unpack

DRAWS = 9999


class _Options(TypedDict, total=False):
    """For the overloads, by which a distance that is a count has the type int."""

    rooted: bool
    prune: bool
    null: Null
    draws: int
    rng: Seed
    threads: int | None
    links: Pairs | None
    names: Names | None
    power: Power | None
    progress: Progress | None


@overload
def compare(  # type: ignore[overload-overlap]  # a count passes for a float
    a: TreeLike, b: TreeLike, *, metric: CountingMetric = ..., **options: Unpack[_Options]
) -> Comparison[int]: ...
@overload
def compare(
    a: TreeLike, b: TreeLike, *, metric: MetricName, **options: Unpack[_Options]
) -> Comparison[float]: ...
def compare(
    a: TreeLike,
    b: TreeLike,
    *,
    rooted: bool = False,
    prune: bool = False,
    null: Null = "uniform",
    draws: int = DRAWS,
    rng: Seed = None,
    threads: int | None = None,
    links: Pairs | None = None,
    names: Names | None = None,
    power: Power | None = None,
    metric: MetricName = "rf",
    progress: Progress | None = None,
) -> Comparison[float]:
    """Test whether `b` shares more with the reference `a` than a random tree would.

    The p-value is the chance that a random tree shares at least as much, and `adjusted` says how
    much closer than chance `b` is. The "uniform" and "yule" trees are binary, so the test is
    conservative if `b` has polytomies: `b` then has less to share. If `a` is a `Tree`, the next
    call with it reuses the exact distribution.

    Parameters
    ----------
    rooted
        Compare clades, with the roots where they were written.
    prune
        Compare trees with different leaves on those that they share. Look at `n_leaves` in the
        result: fewer than 4 (3 if rooted) form no split, and give 0 of 0 with a p-value of 1.
    null
        "uniform": all binary trees are equally likely. "yule": a pure-birth tree.
        "permutation": the shape of `b` with its labels shuffled. For "rf" the uniform null is
        exact, unless `is_bound` is set. The rest draw trees, and p = (1 + hits) / (1 + draws).
    draws, rng
        The number of those trees, and a seed or a `numpy.random.Generator`.
    threads
        At most this many; by default, every core that the process may use.
    links
        Pairs of a leaf of `a` and a leaf of `b`, many to many, as between hosts and parasites.
        The links become the leaves of both trees. It needs ``null="permutation"``, which then
        shuffles the labels of both. Leaves with no link need `prune`. "rf" sees little here, so
        use "quartet".
    names
        Pairs of names, one to one, for leaves that the two trees name differently. Other leaves
        go by their labels. Both tables may be either way round, as `read_pairs` gives them, and
        a warning lists the names that match no leaf. It may also be a compiled pattern, whose
        first group is a leaf's name.
    power
        Give the `weighted_distance` with this power too. The test takes no account of it.
    metric
        As for `distance`.
    progress
        Called now and then while trees are drawn, with the draws done and the draws in all.

    References
    ----------
    Bryant and Steel (2009), Computing the distribution of a tree metric, IEEE/ACM Trans. Comput.
    Biol. Bioinform. 6: 420-426.

    Examples
    --------
    >>> result = compare("((a,b),(c,d),(e,f));", "((a,b),c,(d,(e,f)));")
    >>> result.distance, result.max_distance, result.shared_splits
    (2, 6, 2)
    >>> round(result.pvalue * 105)  # of the 105 trees on six leaves
    7
    """
    test = NullTest.of(metric, null, rooted, draws, rng, threads, progress)
    a, b = as_tree(a), as_tree(b)
    return next(Comparisons(a, [b], test, prune, links, names, power, is_list=False))


@overload
def compare_many(  # type: ignore[overload-overlap]
    reference: TreeLike,
    others: Iterable[TreeLike],
    *,
    metric: CountingMetric = ...,
    **options: Unpack[_Options],
) -> Iterator[Comparison[int]]: ...
@overload
def compare_many(
    reference: TreeLike,
    others: Iterable[TreeLike],
    *,
    metric: MetricName,
    **options: Unpack[_Options],
) -> Iterator[Comparison[float]]: ...
def compare_many(
    reference: TreeLike,
    others: Iterable[TreeLike],
    *,
    rooted: bool = False,
    prune: bool = False,
    null: Null = "uniform",
    draws: int = DRAWS,
    rng: Seed = None,
    threads: int | None = None,
    links: Pairs | None = None,
    names: Names | None = None,
    power: Power | None = None,
    metric: MetricName = "rf",
    progress: Progress | None = None,
) -> Iterator[Comparison[float]]:
    """Yield what `compare` gives for each of the other trees in turn, with the same options.

    It takes one tree at a time, so with `iter_trees` the memory stays flat. After one pass over
    the reference, a tree costs only its own size, and trees that have the same null share it.
    With `links` or `names` it reads ahead, up to 100,000 leaves, to see which way round the
    table is. `rftree.plot.comparisons` draws the results.

    Examples
    --------
    >>> others = ["((a,b),c,(d,e));", "((a,c),b,(d,e));", "((a,d),b,e);"]
    >>> [result.distance for result in compare_many(others[0], others, prune=True)]
    [0, 2, 2]
    """
    test = NullTest.of(metric, null, rooted, draws, rng, threads, progress)
    return Comparisons(as_tree(reference), others, test, prune, links, names, power)


class Outcome(NamedTuple):
    """A result, and what lay behind it."""

    result: Comparison[float]
    observed: Observed
    null: NullDistribution
    paired: Paired


class Comparisons(Iterator[Comparison[float]]):
    """What `compare_many` returns. It keeps what a picture of the results so far needs."""

    def __init__(
        self,
        reference: Tree,
        others: Iterable[TreeLike],
        test: NullTest,
        prune: bool,
        links: Pairs | None,
        names: Names | None,
        power: Power | None = None,
        is_list: bool = True,
    ) -> None:
        if links is not None and test.null != "permutation":
            hint = Hint('Add null="permutation".', "Leave out --null.")
            raise InputError(f"Links have only the permutation null, not {test.null}.", hint=hint)
        if links is not None and power is not None:
            hint = Hint("Leave out power=.", "Leave out --lengths.")
            raise InputError("Links have no distance with branch lengths.", hint=hint)
        self._squared = None if power is None else is_squared(power)
        if power is not None:
            check_lengths(reference, "The reference")
        self.test, self.has_links = test, links is not None
        self._pairings = Pairings(reference, others, prune, links, names, is_list)
        self._has_told_of_root = warn_if_unrooted(reference, test.rooted, "The reference")
        self._has_told_of_power = False
        kept = self._pairings.reference.exact_nulls[test.metric.name, test.rooted]
        self._nulls = kept if test.is_exact else NullCache()

        self.last: Outcome | None = None
        self.observed: Counter[Bar] = Counter()  # the trees in each bar of a histogram...
        self.expected: defaultdict[Bar, float] = defaultdict(float)  # ...and by the null

    def __next__(self) -> Comparison[float]:
        paired = next(self._pairings)
        try:
            self.last = result, _, null, _ = self._compare(paired, self._pairings.other)
        except InputError as error:
            raise self._pairings.located(error) from None
        self.observed[null.bar(result.distance, result.max_distance)] += 1
        for bar, chance in null.bars.items():
            self.expected[bar] += chance
        return result

    def _compare(self, paired: Paired, other: Tree) -> Outcome:
        test = self.test
        if self._squared is not None:
            check_lengths(other, "The second tree")
        if not self._has_told_of_root:
            self._has_told_of_root = warn_if_unrooted(other, test.rooted, "A compared tree")
        check_limit(test.metric, len(paired.ends_a))
        pair, null = self._of_links(paired) if self.has_links else self._of_leaves(paired)
        observed = splits = _observe(test.metric, pair)
        if test.metric is not RF:
            splits = _observe(RF, pair)
        elif self.has_links and not splits.shared and pair.n_inner.min() > 1:
            self._warn_of_no_power()
        tail = null.tail(observed.shared, test.threads)
        result = Comparison(
            distance=observed.distance,
            max_distance=observed.greatest,
            normalized=observed.distance / observed.greatest if observed.greatest else 0.0,
            shared_splits=int(splits.shared),
            n_leaves=len(paired.ends_a),
            expected_distance=null.expected_distance,
            pvalue=tail.pvalue,
            log10_pvalue=tail.log_pvalue / math.log(10),
            null=test.null,
            is_bound=tail.is_bound,
            weighted_distance=self._weighted_distance(paired, other),
            metric=test.metric.name,
            adjusted=adjust(observed.shared, observed.most_shared, null.expected_shared),
        )
        return Outcome(result, observed, null, paired)

    def _of_leaves(self, paired: Paired) -> tuple[Batch, NullDistribution]:
        test = self.test
        shapes = [paired.a.parents] + [paired.b.parents] * (test.null == "permutation")
        null = self._nulls.get(lambda: test.of_leaves(paired.a, paired.b), *shapes)
        return paired.batch(test.rooted), null

    def _of_links(self, paired: Paired) -> tuple[Batch, NullDistribution]:
        # RF counts only the divisions of the links that the two trees' own inner edges give.
        links = Links.of(paired, self.test.rooted, has_hubs=self.test.metric is not RF)
        arrays = paired.a.parents, paired.b.parents, links.ends
        return links.batch(), self._nulls.get(lambda: self.test.of_links(links), *arrays)

    def _warn_of_no_power(self) -> None:
        if not self._has_told_of_power:
            self._has_told_of_power = True
            warn(
                "No two edges divide the links in exactly the same way, so the Robinson-Foulds "
                "test sees nothing: p = 1 does not show that the trees are unrelated.",
                hint=Hint(
                    'metric="quartet" counts partial agreement.',
                    "--metric quartet counts partial agreement.",
                ),
            )

    def _weighted_distance(self, paired: Paired, other: Tree) -> float | None:
        if self._squared is None:
            return None
        n_leaves = max(self._pairings.reference.tree.n_leaves, other.n_leaves)
        if paired.a.n_leaves < min(4 - self.test.rooted, n_leaves):
            return None
        forest = forest_of(paired[:2], self.test.rooted, weighted=True)
        return float(weigh(forest, 0, 1, 2, self._squared, self.test.rooted)[1, 0])


def _observe(metric: Metric[Any], pair: Batch) -> Observed:
    if pair.n_taxa < 4:
        zero = 0 if metric.counts else 0.0
        return Observed(zero, zero, 0, 0)
    return metric.observe(pair)
