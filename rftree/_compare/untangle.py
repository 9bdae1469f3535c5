"""What a tanglegram shows: two trees turned to cross few links, and the splits that they share."""

from __future__ import annotations

from itertools import count

import numpy as np

from rftree._base.arguments import Ints
from rftree._compare.pairing import Paired
from rftree._kernels.splits.table import SplitTable
from rftree._tree import Tree, shape_of

_MOST_STARTS = 20
_EFFORT = 4000  # starts times links: a large tanglegram gets one start


def untangle(paired: Paired) -> Paired:
    """The same trees and links, with the children of each node reordered. The roots stay.

    The least number of crossings is NP-hard to find. So each tree in turn takes its best order
    against the other, until that gains nothing, from a few starts that are always the same.
    """
    rng, best, fewest = np.random.default_rng(0), paired, count_crossings(paired)
    for start in range(min(_MOST_STARTS, 1 + _EFFORT // len(paired.ends_a))):
        if not fewest:
            break
        # After the first start, the second tree follows the first tree's leaves in random order.
        places = np.arange(paired.a.n_leaves, dtype=np.intc)
        if start:
            rng.shuffle(places)
        b, ends_b = _turned(paired.b, paired.ends_b, places[paired.ends_a])
        trial, before = paired._replace(b=b, ends_b=ends_b), np.inf
        while (crossings := count_crossings(trial)) < before:
            if crossings < fewest:
                best, fewest = trial, crossings
            a, ends_a = _turned(trial.a, trial.ends_a, trial.ends_b)
            b, ends_b = _turned(trial.b, trial.ends_b, ends_a)
            trial, before = Paired(a, b, ends_a, ends_b), crossings
    return best


def count_crossings(paired: Paired) -> int:
    """The pairs of links that come in one order on the left, and in the other on the right."""
    ends = paired.ends_b[np.lexsort((paired.ends_b, paired.ends_a))]
    runs, total = list(ends[:, None]), 0
    while len(runs) > 1:  # as in a merge sort
        pairs = list(zip(runs[::2], runs[1::2], strict=False))
        total += sum(_crossings(upper, lower) for upper, lower in pairs)
        runs = [np.sort(np.concatenate(pair)) for pair in pairs] + runs[2 * len(pairs) :]
    return total


def _crossings(upper: Ints, lower: Ints) -> int:
    """Between two bundles of links, given by their sorted far ends."""
    return int(np.searchsorted(lower, upper).sum())


def _turned(tree: Tree, ends: Ints, far_ends: Ints) -> tuple[Tree, Ints]:
    """The tree in its best order against links with these far ends, and its new ends of them."""
    order = np.lexsort((far_ends, ends))
    of_leaves = iter(np.split(far_ends[order], np.cumsum(np.bincount(ends))[:-1]))
    children: list[list[tuple[int, Ints]]] = [[] for _ in range(len(tree.parents) + 1)]
    ranks = np.zeros(len(tree.parents), int)  # among siblings
    for node, parent in enumerate(tree.parents.tolist()):
        bundles, children[node] = children[node], []
        if len(bundles) == 2:
            (_, first), (_, second) = bundles
            if _crossings(first, second) > _crossings(second, first):
                bundles.reverse()
        else:  # for a polytomy this is only a good guess
            bundles.sort(key=lambda bundle: float(bundle[1].mean()))
        ranks[[child for child, _ in bundles]] = range(len(bundles))
        far = np.sort(np.concatenate([far for _, far in bundles])) if bundles else next(of_leaves)
        children[parent].append((node, far))

    nodes = np.argsort(ranks, kind="stable")
    places = np.append(np.argsort(nodes), -1)
    leaves = (np.cumsum(tree.is_leaf) - 1)[nodes[tree.is_leaf[nodes]]]
    turned = Tree.from_parents(places[tree.parents[nodes]], [tree.labels[leaf] for leaf in leaves])
    leaf_of = dict(zip(turned.labels, count(), strict=False))
    return turned, np.array([leaf_of[label] for label in tree.labels], np.intc)[ends]


def shared_edges(paired: Paired, rooted: bool) -> tuple[Ints, Ints]:
    """For each node of each tree, a number from 1 if its inner edge is shared, and otherwise 0."""
    table = SplitTable(len(paired.ends_a), rooted)
    in_a = _divisions(paired.a, paired.ends_a, table)
    in_b = _divisions(paired.b, paired.ends_b, table)
    shared = dict.fromkeys(in_a[(in_a >= 0) & np.isin(in_a, in_b)].tolist())
    numbers = dict(zip(shared, count(1), strict=False))
    marks_a, marks_b = (
        np.array([numbers.get(n, 0) for n in side], np.intc) for side in (in_a, in_b)
    )
    return marks_a, marks_b


def _divisions(tree: Tree, ends: Ints, table: SplitTable) -> Ints:
    """The number of the division of the links that each inner edge makes, and elsewhere -1."""
    if tree.n_leaves < 3:
        return np.full(len(tree.parents), -1, np.intc)
    # Put each leaf's links in its place, as children of its parent.
    copies = np.ones(len(tree.parents), int)
    copies[tree.is_leaf] = np.bincount(ends)
    places = np.cumsum(copies) - 1
    parents = np.repeat(np.append(places, -1)[tree.parents], copies).astype(np.intc)
    numbers = table.number(parents, np.argsort(ends, kind="stable").astype(np.intc))
    is_inner = shape_of(tree, table.rooted).edges() >= 0
    return np.where(is_inner, numbers[places], -1).astype(np.intc)
