"""Slow twins of the graded distances, from their definitions. Trees are as in naive.py."""

import math
from collections import Counter
from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment

from tests import naive


def taxa(tree, rooted=False):
    return frozenset(naive.leaves(tree)) | ({naive.ROOT} if rooted else set())


def transfer_indices(a, b, rooted=False):
    """{split of `a`: the fewest leaves to move}. Splits are named as by `naive.splits`."""
    n = len(taxa(a, rooted))
    others = [*naive.splits(b, rooted), *({leaf} for leaf in taxa(b, rooted))]
    return {
        side: min(min(len(side ^ other), n - len(side ^ other)) for other in others)
        for side in naive.splits(a, rooted)
    }


def transfer(a, b, rooted=False):
    n = len(taxa(a, rooted))
    return math.fsum(
        index / (min(len(side), n - len(side)) - 1)
        for pair in ((a, b), (b, a))
        for side, index in transfer_indices(*pair, rooted).items()
    )


def _entropy(*sizes):
    return -sum(size / sum(sizes) * math.log2(size / sum(sizes)) for size in sizes if size)


def entropy(tree, rooted=False):
    n = len(taxa(tree, rooted))
    return math.fsum(_entropy(len(side), n - len(side)) for side in naive.splits(tree, rooted))


def mutual_information(a, b, rooted=False):
    """The most in any one-to-one matching of the splits, those that are shared included."""
    n, rows, columns = len(taxa(a, rooted)), naive.splits(a, rooted), naive.splits(b, rooted)

    def between(x, y):
        joint = _entropy(len(x & y), len(x - y), len(y - x), n - len(x | y))
        return _entropy(len(x), n - len(x)) + _entropy(len(y), n - len(y)) - joint

    weights = np.reshape([between(x, y) for x in rows for y in columns], (len(rows), len(columns)))
    return math.fsum(weights[linear_sum_assignment(weights, maximize=True)])


def information(a, b, rooted=False):
    return entropy(a, rooted) + entropy(b, rooted) - 2 * mutual_information(a, b, rooted)


def _resolved_quartets(tree, rooted):
    """{four taxa, in order: the partner of the first}."""
    everything, partners = taxa(tree, rooted), {}
    for side in naive.splits(tree, rooted):
        for near in combinations(sorted(side), 2):
            for far in combinations(sorted(everything - side), 2):
                if not rooted or naive.ROOT in far:
                    partners[tuple(sorted(near + far))] = min(near, far)[1]
    return partners


def quartet_counts(a, b, rooted=False):
    """Same, different, only in the first, only in the second, and in neither."""
    first, second = _resolved_quartets(a, rooted), _resolved_quartets(b, rooted)
    agree = Counter(first[four] == second[four] for four in first.keys() & second.keys())
    counts = agree[True], agree[False], len(first) - agree.total(), len(second) - agree.total()
    return *counts, math.comb(len(taxa(a)), 3 if rooted else 4) - sum(counts)


def quartet(a, b, rooted=False):
    return sum(quartet_counts(a, b, rooted)[1:4])
