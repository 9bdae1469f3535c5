"""Is the distance between two trees smaller than chance would make it?"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass

import numpy as np

from rftree._base.arguments import Floats, Seed, check_choice, check_integer, draw_seed
from rftree._base.errors import Hint, InputError
from rftree._base.pickling import Public
from rftree._base.text import show_probability
from rftree._base.threads import count_threads
from rftree._compare.distances import Power, check_lengths, edge_lengths, is_squared
from rftree._compare.nulls import NULLS, Law, Laws, Null, Simulation, UniformLaw
from rftree._compare.pairing import Paired, Pairings
from rftree._kernels.splits.nulls import draw_linked
from rftree._kernels.splits.pairs import Forest
from rftree._leaves import Pairs
from rftree._tree import Tree, TreeLike, as_tree, shape_of, warn_if_unrooted

DRAWS = 9999
_MAX_DRAWS = 10**12


@dataclass(frozen=True)
class Comparison(Public):
    """What `compare` found.

    Attributes
    ----------
    distance
        The number of splits that are in only one of the trees.
    max_distance
        The sum of the two trees' numbers of non-trivial splits.
    normalized
        ``distance / max_distance``, or 0 if neither tree has a split.
    shared_splits
        The number of non-trivial splits that are in both trees.
    n_leaves
        The number of leaves compared. With `links`, it is the number of links, and the splits
        above are divisions of the links.
    expected_distance
        The mean distance from the first tree to a random tree of the null: exact for
        "uniform", and otherwise the mean over the draws. Uniform and Yule trees are binary, so
        it can pass `max_distance` if the second tree has polytomies.
    pvalue
        The chance that such a tree shares at least `shared_splits` splits with the first tree.
        It is never 0: below the range of a float it holds the upper bound 5e-324.
    log10_pvalue
        Its logarithm, which stays exact however small the chance.
    null
        The name of the null.
    is_bound
        True if `pvalue` is only a proven upper bound, as the exact tail would cost too much.
        That never happens up to 20,000 leaves.
    weighted_distance
        That of `weighted_distance`, if a `power` was given and the trees share enough leaves to
        have one. Otherwise None.
    """

    distance: int
    max_distance: int
    normalized: float
    shared_splits: int
    n_leaves: int
    expected_distance: float
    pvalue: float
    log10_pvalue: float
    null: str
    is_bound: bool = False
    weighted_distance: float | None = None

    def __repr__(self) -> str:
        fields = {name: repr(value) for name, value in asdict(self).items() if value is not None}
        fields["pvalue"] = show_probability(self.pvalue, self.log10_pvalue)
        return f"Comparison({', '.join(f'{name}={text}' for name, text in fields.items())})"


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
    names: Pairs | None = None,
    power: Power | None = None,
) -> Comparison:
    """Test whether `b` shares more splits with the reference `a` than a random tree would.

    The p-value is the chance that a random tree shares at least as many. The "uniform" and
    "yule" trees are binary, so the p-value is conservative if `b` has polytomies: `b` then has
    fewer splits to share. If `a` is a `Tree`, the next call with it reuses the exact law.

    Parameters
    ----------
    rooted
        Compare clades, with the roots where they were written.
    prune
        Compare trees with different leaves on those that they share. Look at `n_leaves` in the
        result: fewer than 4 (3 if rooted) form no split, and give 0 of 0 with a p-value of 1.
    null
        "uniform": all binary trees are equally likely. Exact, unless `is_bound` is set.
        "yule": a pure-birth tree. "permutation": the shape of `b` with its labels shuffled.
        These two draw random trees, and p = (1 + hits) / (1 + draws).
    draws, rng
        The number of those trees, and a seed or a `numpy.random.Generator`.
    threads
        At most this many; by default, every core that the process may use.
    links
        Pairs of a leaf of `a` and a leaf of `b`, many to many, as between hosts and parasites.
        Each inner edge divides the links in two, and the test counts the divisions that both
        trees give. It needs ``null="permutation"``, which then shuffles the labels of both.
        Leaves with no link need `prune`.
    names
        Pairs of names, one to one, for leaves that the two trees name differently. Other leaves
        go by their labels. Both tables may be either way round, as `read_pairs` gives them, and
        a warning lists the names that match no leaf.
    power
        Give the `weighted_distance` with this power too. The test takes no account of it.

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
    a, b = as_tree(a), as_tree(b)
    return next(
        Comparisons(a, [b], rooted, prune, null, draws, rng, threads, links, names, power, False)
    )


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
    names: Pairs | None = None,
    power: Power | None = None,
) -> Iterator[Comparison]:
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
    return Comparisons(
        as_tree(reference), others, rooted, prune, null, draws, rng, threads, links, names, power
    )


class Comparisons(Iterator[Comparison]):
    """What `compare_many` returns. It keeps what a picture of the results so far needs."""

    def __init__(
        self,
        reference: Tree,
        others: Iterable[TreeLike],
        rooted: bool,
        prune: bool,
        null: Null,
        draws: int,
        rng: Seed,
        threads: int | None,
        links: Pairs | None,
        names: Pairs | None,
        power: Power | None = None,
        is_list: bool = True,
    ) -> None:
        check_choice("null", null, NULLS)
        if links is not None and null != "permutation":
            hint = Hint('Add null="permutation".', "Leave out --null.")
            raise InputError(f"Links have only the permutation null, not {null}.", hint=hint)
        if links is not None and power is not None:
            hint = Hint("Leave out power=.", "Leave out --lengths.")
            raise InputError("Links have no distance with branch lengths.", hint=hint)
        self.squared = None if power is None else is_squared(power)
        if power is not None:
            check_lengths(reference, "The reference")
        draws = check_integer("draws", draws, least=1, most=_MAX_DRAWS)
        seed = 0 if null == "uniform" and rng is None else draw_seed(rng)
        self.null, self.rooted, self.has_links = null, bool(rooted), links is not None
        self.simulation = Simulation(self.rooted, draws, seed, count_threads(threads))

        self._pairing = Pairings(reference, others, prune, links, names, is_list)
        self._has_told_of_root = warn_if_unrooted(reference, self.rooted, "The reference")
        is_seeded = null != "uniform"
        self._laws = Laws() if is_seeded else self._pairing.reference.uniform_laws[self.rooted]

        self.last: tuple[Comparison, Law, Paired] | None = None
        # By distance and greatest distance: how many trees lay there, and how many by the null.
        self.observed: Counter[tuple[int, int]] = Counter()
        self.expected: defaultdict[tuple[int, int], float] = defaultdict(float)

    def __next__(self) -> Comparison:
        paired = next(self._pairing)
        try:
            result = self._compare(paired, self._pairing.other)
        except InputError as error:
            raise self._pairing.located(error) from None
        assert self.last is not None
        self._tally(result, self.last[1])
        return result

    def _compare(self, paired: Paired, other: Tree) -> Comparison:
        if self.squared is not None:
            check_lengths(other, "The second tree")
        if not self._has_told_of_root:
            self._has_told_of_root = warn_if_unrooted(other, self.rooted, "A compared tree")
        shared, law = self._test_links(paired) if self.has_links else self._test_leaves(paired)
        most = shape_of(paired.a, self.rooted).n_inner + shape_of(paired.b, self.rooted).n_inner - 2
        tail = law.tail(shared, self.simulation.threads)
        result = Comparison(
            distance=most - 2 * shared,
            max_distance=most,
            normalized=(most - 2 * shared) / most if most else 0.0,
            shared_splits=shared,
            n_leaves=len(paired.ends_a),
            expected_distance=law.expected_distance,
            pvalue=tail.pvalue,
            log10_pvalue=tail.log_pvalue / math.log(10),
            null=self.null,
            is_bound=tail.is_bound,
            weighted_distance=self._weighted_distance(paired, other),
        )
        self.last = result, law, paired
        return result

    def _tally(self, result: Comparison, law: Law) -> None:
        self.observed[result.distance, result.max_distance] += 1
        for distance, chance in law.likely.items():
            self.expected[distance, law.max_distance] += chance

    def _test_leaves(self, paired: Paired) -> tuple[int, Law]:
        """The number of shared splits, and its law."""
        a, b = shape_of(paired.a, self.rooted), shape_of(paired.b, self.rooted)
        shared = int(self._forest(paired).overlaps(0, 1, 2)[3, 0])
        simulation, shapes = self.simulation, [paired.a.parents]
        if self.null == "uniform":
            return shared, self._laws.get(lambda: UniformLaw(paired.a, self.rooted), *shapes)
        if self.null == "yule":
            return shared, self._laws.get(lambda: simulation.yule(a), *shapes)
        shapes.append(paired.b.parents)
        return shared, self._laws.get(lambda: simulation.permutation(a, b), *shapes)

    def _weighted_distance(self, paired: Paired, other: Tree) -> float | None:
        if self.squared is None:
            return None
        n_leaves = max(self._pairing.reference.tree.n_leaves, other.n_leaves)
        if paired.a.n_leaves < min(4 - self.rooted, n_leaves):
            return None
        lengths = [edge_lengths(tree, self.rooted) for tree in (paired.a, paired.b)]
        forest = self._forest(paired, np.concatenate(lengths))
        apart = float(forest.differences(0, 1, 2, self.squared, self.rooted)[1, 0])
        return math.sqrt(apart) if self.squared else apart

    def _forest(self, paired: Paired, lengths: Floats | None = None) -> Forest:
        """For leaves that are paired one to one."""
        a, b = shape_of(paired.a, self.rooted), shape_of(paired.b, self.rooted)
        taxa = np.arange(a.n_leaves, dtype=np.intc)
        root = taxa[paired.a.n_leaves :]  # one more leaf, if rooted
        return Forest([a, b], np.concatenate([taxa, paired.ends_a, root]), a.n_leaves, lengths)

    def _test_links(self, paired: Paired) -> tuple[int, Law]:
        """The number of shared divisions of the links, and its law."""
        a, b = shape_of(paired.a, self.rooted), shape_of(paired.b, self.rooted)
        ends = np.array([paired.ends_a, paired.ends_b])
        if self.rooted:  # the roots are linked too
            ends = np.column_stack([ends, [a.n_leaves - 1, b.n_leaves - 1]])
        ends_a, ends_b = np.ascontiguousarray(ends[:, np.lexsort(ends[::-1])], np.intc)
        shared = draw_linked(a, b, ends_a, ends_b, self.rooted, 0, 0, 1, shuffled=False).argmax()
        arrays = paired.a.parents, paired.b.parents, ends_a, ends_b
        law = self._laws.get(lambda: self.simulation.links(a, b, ends_a, ends_b), *arrays)
        return int(shared), law
