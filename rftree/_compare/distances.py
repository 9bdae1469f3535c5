"""The distance between two given trees."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, TypedDict, overload

from rftree._compare.lengths import Power, check_lengths, is_squared, weigh
from rftree._compare.metrics import QUARTET, CountingMetric, MetricName, find_metric
from rftree._compare.pairing import match_two, pair_two
from rftree._compare.results import QuartetCounts
from rftree._compare.tasks import check_limit
from rftree._leaves import Names
from rftree._tree import TreeLike, as_topology, as_tree

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _Options(TypedDict, total=False):
    """For the overloads, by which a distance that is a count has the type int."""

    rooted: bool
    prune: bool
    names: Names | None


@overload
def distance(
    a: TreeLike,
    b: TreeLike,
    *,
    metric: CountingMetric = ...,
    normalized: Literal[False] = ...,
    **options: Unpack[_Options],
) -> int: ...
@overload
def distance(
    a: TreeLike,
    b: TreeLike,
    *,
    metric: MetricName = ...,
    normalized: bool = ...,
    **options: Unpack[_Options],
) -> float: ...
def distance(
    a: TreeLike,
    b: TreeLike,
    *,
    rooted: bool = False,
    prune: bool = False,
    metric: MetricName = "rf",
    normalized: bool = False,
    names: Names | None = None,
) -> float:
    """The distance between two trees: by default, that of Robinson and Foulds.

    That is the number of splits (bipartitions) that are in only one of the trees, not halved.
    Its time is linear in the number of leaves.

    Parameters
    ----------
    rooted
        Compare clades, with the roots where they were written.
    prune
        Compare trees with different leaves on those that they share. Fewer than 4 shared leaves
        (3 if rooted) are refused: they form no split, and a distance of 0 would mislead.
    metric
        "rf", an int. "information": the clustering information distance, in bits. "transfer":
        the sum over both trees' splits of the share of their leaves that must move. "quartet",
        an int: the quartets (triplets, if rooted) that are not resolved in the same way.
    normalized
        Divide by the greatest value that the metric's terms allow, to lie between 0 and 1.
    names
        As for `compare`.

    References
    ----------
    Robinson and Foulds (1981), Comparison of phylogenetic trees, Math. Biosci. 53: 131-147.
    Day (1985), Optimal algorithms for comparing trees with labeled leaves, J. Classif. 2: 7-28.
    Smith (2020), Bioinformatics 36: 5007-5013. Lemoine et al. (2018), Nature 556: 452-456.

    Examples
    --------
    >>> distance("((a,b),c,(d,e));", "((a,c),b,(d,e));")
    2
    >>> distance("((a,b),c,(d,e));", "((a,b),(d,e),x);", prune=True)
    0
    >>> distance("((a,b),c,(d,e));", "((a,c),b,(d,e));", metric="quartet", normalized=True)
    0.4
    """
    found, rooted = find_metric(metric), bool(rooted)
    forest, n_shared = match_two(as_topology(a), as_topology(b), rooted, prune, names)
    check_limit(found, n_shared)
    _, scores = found.score_pruned(forest, 0, 1, 2, rooted)
    apart: float = scores.distance.item()
    return apart / (scores.greatest.item() or 1) if normalized else apart


def quartet_counts(
    a: TreeLike,
    b: TreeLike,
    *,
    rooted: bool = False,
    prune: bool = False,
    names: Names | None = None,
) -> QuartetCounts:
    """Count the sets of four leaves by how two trees resolve them, exactly at any size.

    With `rooted` it counts sets of three. The options are those of `distance`.

    Examples
    --------
    >>> quartet_counts("((a,b),c,(d,e));", "((a,c),b,d,e);")
    QuartetCounts(same=1, different=2, only_first=2, only_second=0, neither=0)
    """
    pair = pair_two(a, b, bool(rooted), prune, names).batch(bool(rooted))
    if pair.n_taxa < 4:
        return QuartetCounts(0, 0, 0, 0, 0)
    first, second = (QUARTET.prepare(pair.part(tree, tree + 1)) for tree in (0, 1))
    return QuartetCounts(*QUARTET.five_counts(first, second))


def weighted_distance(
    a: TreeLike,
    b: TreeLike,
    *,
    power: Power = 1,
    rooted: bool = False,
    prune: bool = False,
    names: Names | None = None,
) -> float:
    """The distance between two trees with branch lengths.

    Each split, those of single leaves included, has a length in each tree: 0 where it is absent.

    Parameters
    ----------
    power
        1 gives the weighted Robinson-Foulds distance, the sum of the absolute differences.
        2 gives the branch score, the square root of the sum of their squares.
    rooted
        Compare clades. Otherwise the two edges below a root are one, and add their lengths.
        A length above the root never counts.
    prune, names
        As for `distance`. Edges that pruning joins add their lengths.

    References
    ----------
    Robinson and Foulds (1979), Comparison of weighted labelled trees, Lect. Notes Math. 748:
    119-126. Kuhner and Felsenstein (1994), Mol. Biol. Evol. 11: 459-468.

    Examples
    --------
    >>> a, b = "((a:1,b:1):3,c:1,d:1);", "((a:1,c:1):4,b:1,d:1);"
    >>> weighted_distance(a, b), weighted_distance(a, b, power=2)
    (7.0, 5.0)
    """
    a, b, rooted, squared = as_tree(a), as_tree(b), bool(rooted), is_squared(power)
    check_lengths(a, "The first tree")
    check_lengths(b, "The second tree")
    forest, _ = match_two(a, b, rooted, prune, names, weighted=True)
    return float(weigh(forest, 0, 1, 2, squared, rooted)[1, 0])
