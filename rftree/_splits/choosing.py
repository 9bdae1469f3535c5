"""Choose the splits of a summary tree, and make the tree."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import pairwise

import numpy as np

from rftree._base.arguments import Ints
from rftree._base.errors import Hint, warn
from rftree._kernels.splits.consensus import GrowingTree
from rftree._splits.table import TIED, Frequencies, Splits
from rftree._tree import Tree


def consensus_of(splits: Splits, frequencies: Frequencies, min_frequency: float = 0.5) -> Tree:
    """`consensus`, for trees that are already counted."""
    table = splits.table
    growing = GrowingTree(table)
    n_nodes_if_binary = 2 * table.n_taxa - 2 + table.rooted
    sizes, hashes = table.sizes_and_hashes()
    first_tie = None
    for group in _groups(above(frequencies, min_frequency)):
        if growing.n_nodes >= n_nodes_if_binary:
            break
        # Small sides first is quickest. The hash then breaks ties whatever the order of the trees.
        group = group[np.lexsort((hashes[group], sizes[group]))]
        if growing.n_nodes > table.n_taxa + 1:
            group = np.array(growing.compatible(group), np.intc)
        if growing.add(group.tolist()) and first_tie is None:
            first_tie = float(frequencies.of(group).max())
    if first_tie is not None:
        _warn_of_tie(first_tie)
    parents, numbers = growing.arrays()
    supports = np.where(numbers < table.n_taxa, np.nan, frequencies.of(numbers))
    return _in_label_order(parents, splits.labels, supports.tolist())


def most_credible_of(splits: Splits, frequencies: Frequencies, trees: Collection[bytes]) -> Tree:
    """Of distinct topologies, each given as the bytes of its splits' numbers, the first best."""
    logs = np.zeros(splits.table.n_numbers)
    logs[frequencies.numbers] = np.log(frequencies.values)
    topologies = [np.frombuffer(tree, np.intc) for tree in trees]
    scores = np.array([logs[numbers].sum() for numbers in topologies])
    winners = np.flatnonzero(scores >= scores.max() - TIED)
    best = topologies[winners[0]]
    if len(winners) > 1:
        warn(
            f"{len(winners):,} topologies tie as the most credible, so the choice among them was "
            "arbitrary. The first was taken."
        )
    if len(best) < max(map(len, topologies)):
        warn(
            "The most credible tree has fewer splits than some others, and a product of fewer "
            "frequencies tends to be greater. Its polytomies are no finding."
        )
    return consensus_of(splits, Frequencies(best, frequencies.of(best)), 0)


def above(frequencies: Frequencies, least: float) -> Frequencies:
    """The splits that are more frequent than `least`, or are in every tree."""
    return frequencies.taken((frequencies.values > least * (1 + TIED)) | (frequencies.values == 1))


def _groups(frequencies: Frequencies) -> Iterator[Ints]:
    """The majority's splits, which cannot conflict, and then each group of tied splits in turn."""
    order = np.argsort(-frequencies.values)
    numbers, values = frequencies.numbers[order], frequencies.values[order]
    is_first = (values[1:] < values[:-1] * (1 - TIED)) & (values[1:] <= 0.5 * (1 + TIED))
    for start, stop in pairwise([0, *(1 + np.flatnonzero(is_first)), len(numbers)]):
        yield numbers[start:stop]


def _warn_of_tie(frequency: float) -> None:
    level = f"{np.ceil(frequency * (1 - TIED) * 10**6) / 10**6:g}"
    purpose = f"{level} leaves them out."
    warn(
        f"Conflicting splits tie at a frequency of {level}, so the choice among them was "
        "arbitrary, and no edge with that support or less is a finding.",
        hint=Hint(f"min_frequency={purpose}", f"--min-frequency {purpose}"),
    )


def _in_label_order(parents: Ints, labels: tuple[str, ...], supports: list[float]) -> Tree:
    """The tree with its subtrees in the order of their first labels. The leaves come first."""
    above, order, is_placed = parents.tolist(), [], [False] * len(parents)
    for node in range(len(labels)):
        while node >= 0 and not is_placed[node]:
            order.append(node)
            is_placed[node], node = True, above[node]
    places = np.append(np.argsort(order), -1)
    return Tree.from_parents(
        places[parents[order]], labels, supports=[supports[node] for node in order]
    )
