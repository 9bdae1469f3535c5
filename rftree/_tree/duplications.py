"""Cut a gene family into single-copy trees, as DISCO does (Willson et al. 2022, Syst. Biol. 71).

A node is a duplication if two of its children share a species. The family is rooted where it needs
the fewest duplications and losses, and each duplication keeps only the child with most species.

A set of species is an integer with a bit for each. An edge has the number of the node below it in
the tree as written, whose root need not be the best one.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from rftree._base.arguments import Ints
from rftree._base.errors import InputError
from rftree._base.labels import taxa_of
from rftree._io.fields import Fields
from rftree._tree.edit import find_leaves, without

MAX_LEAVES_TIMES_SPECIES = 10**9  # the sets of species then take about 400 MB

_Side = tuple[int, int, int]  # a neighbour of a node, the edge to it, and the species that way


def single_copy_fields(family: Fields, min_leaves: int) -> Iterator[Fields]:
    """The family, restricted to each of some disjoint sets of leaves that repeat no species."""
    taxa = taxa_of(family.labels)
    numbers = {taxon: number for number, taxon in enumerate(dict.fromkeys(taxa))}
    if len(numbers) < min_leaves:
        return
    if len(numbers) == len(taxa):
        yield family
        return
    if len(taxa) * len(numbers) > MAX_LEAVES_TIMES_SPECIES:
        raise InputError(
            f"A family of {len(taxa):,} leaves and {len(numbers):,} species is too large to cut: "
            f"the limit for their product is {MAX_LEAVES_TIMES_SPECIES:,}."
        )
    is_leaf = find_leaves(family.parents)
    leaves = np.flatnonzero(is_leaf).tolist()
    parents = family.parents.tolist()
    sides = _sides(
        parents, {leaf: 1 << numbers[taxon] for leaf, taxon in zip(leaves, taxa, strict=True)}
    )
    label_of = dict(zip(leaves, family.labels, strict=True))
    for edges in _cut(sides, _best_root(sides)):
        if sum(edge in label_of for edge in edges) >= min_leaves:
            yield _spanned(family, sorted(edges), label_of)


def _sides(parents: list[int], species_of_leaf: dict[int, int]) -> list[list[_Side]]:
    """The sides of each node: its children's, and then its parent's if it has one."""
    sides: list[list[_Side]] = [[] for _ in parents]
    below = [species_of_leaf.get(node, 0) for node in range(len(parents))]
    for node, parent in enumerate(parents[:-1]):
        below[parent] |= below[node]
        sides[parent].append((node, node, below[node]))
    for node in reversed(range(len(parents))):
        once, twice, _ = _on_several(sides[node])
        for child, _, species in sides[node]:
            if child < node:
                sides[child].append((node, child, twice | once & ~species))
    return sides


def _on_several(sides: Sequence[_Side]) -> tuple[int, int, int]:
    """The species on at least one of these sides, on at least two, and on at least three."""
    once = twice = thrice = 0
    for _, _, species in sides:
        thrice |= twice & species
        twice |= once & species
        once |= species
    return once, twice, thrice


def _cost(left: int, right: int) -> int:
    """0 for a speciation. A duplication costs 1, and 1 more for each child that lost species."""
    if not left & right:
        return 0
    both = left | right
    return 1 + (left != both) + (right != both)


def _costs(sides: Sequence[_Side]) -> list[int]:
    """A node's cost if the root lies on each of its sides. A polytomy's losses are unknown."""
    if len(sides) == 3:
        (_, _, a), (_, _, b), (_, _, c) = sides
        return [_cost(b, c), _cost(a, c), _cost(a, b)]
    _, twice, thrice = _on_several(sides)
    return [bool(thrice or twice & ~species) for _, _, species in sides]


def _best_root(sides: list[list[_Side]]) -> int:
    """The edge on which a root costs least. A written root wins a tie."""
    # To move the root past a node changes the cost of that node alone.
    change = [0] * len(sides)
    totals = {}
    for node in reversed(range(len(sides))):
        if len(sides[node]) == 1:
            continue
        costs = _costs(sides[node])
        for (child, _, species), cost in zip(sides[node], costs, strict=True):
            if child < node:
                change[child] = change[node] + cost - costs[-1]
                totals[child] = change[child] + _cost(species, sides[child][-1][2])
    return min(totals, key=totals.__getitem__)


def _cut(sides: list[list[_Side]], root: int) -> list[list[int]]:
    """The edges of each single-copy tree, when the root lies on this edge."""
    parent, _, above = sides[root][-1]
    below = next(species for _, edge, species in sides[parent] if edge == root)
    trees = [[root], []] if above & below else [[root]]
    todo = [(root, root, trees[0]), (parent, root, trees[-1])]
    while todo:
        node, way_in, tree = todo.pop()
        children = [side for side in sides[node] if side[1] != way_in]
        children.sort(key=lambda side: side[2].bit_count(), reverse=True)
        kept = 0
        for child, edge, species in children:
            if species & kept:
                trees.append(owner := [])
            else:
                kept, owner = kept | species, tree
            owner.append(edge)
            if len(sides[child]) > 1:
                todo.append((child, edge, owner))
    return trees


def _spanned(family: Fields, edges: list[int], label_of: dict[int, str]) -> Fields:
    """The tree on the leaves among these connected edges, in a time that depends on them alone."""
    nodes: Ints = np.array([*edges, family.parents[edges[-1]]], np.intc)
    parents = np.searchsorted(nodes, family.parents[nodes]).astype(np.intc)
    parents[-1] = -1
    ends = np.flatnonzero(find_leaves(parents))
    labels = tuple([label_of.get(node, "") for node in nodes[ends].tolist()])
    is_stump = np.zeros(len(nodes), bool)  # where an edge led to another tree
    is_stump[ends] = [not label for label in labels]
    inner_labels = family.inner_labels
    tree = without(
        family._replace(
            parents=parents,
            labels=labels,
            lengths=None if family.lengths is None else family.lengths[nodes],
            inner_labels=inner_labels and tuple([inner_labels[node] for node in nodes.tolist()]),
        ),
        is_stump,
    )
    if tree.lengths is not None:
        tree.lengths[-1] = np.nan  # the edges above the root are no part of this tree
    return tree._replace(inner_labels=tree.inner_labels and (*tree.inner_labels[:-1], None))
