"""The unrooted binary tree that the search changes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from rftree._base.arguments import Ints
from rftree._species.packed import Circle
from rftree._tree import Tree

if TYPE_CHECKING:
    from numpy.typing import NDArray

Slots = TypeVar("Slots", int, "Ints")


class Ring:
    """Each end of an edge is a slot. Inner node v has the slots 3v, 3v + 1 and 3v + 2, and the
    leaves' slots follow. A slot's side is the set of species beyond its edge.

    A walk around the tree from species 0 puts the species in a circle, where each side is an arc.
    """

    def __init__(self, links: list[int]) -> None:
        """`links` has the other end of each slot's edge."""
        self.n_species = n = (len(links) + 6) // 4
        self.n_inner_slots = first_leaf = len(links) - n
        self.links: Ints = np.array(links, np.intc)
        begins, slot, n_passed = [0] * len(links), first_leaf, 0
        for _ in links:
            if slot >= first_leaf:
                n_passed += 1
            begins[slot] = n_passed
            slot = links[slot]
            if slot < first_leaf:
                slot += 1 if slot % 3 < 2 else -2
        starts = np.array(begins, np.intc) % n
        self.arcs: Ints = np.column_stack([starts, starts[self.links]])  # of each slot's side
        self.circle = Circle(np.ascontiguousarray(self.arcs[first_leaf:, 1]), n)

    @classmethod
    def from_joins(cls, joins: Sequence[Sequence[int]]) -> Ring:
        """Join i has two children, and is node n + i. The last is the root, which is dropped."""
        n = len(joins) + 1
        upward = [*range(3 * n - 6, 4 * n - 6), *range(0, 3 * n - 6, 3)]
        links = [0] * (4 * n - 6)
        for number, children in enumerate(joins[:-1]):
            for slot, child in enumerate(children, 3 * number + 1):
                _link(links, slot, upward[child])
        _link(links, *(upward[child] for child in joins[-1]))
        return cls(links)

    def to_tree(self, labels: Sequence[str]) -> Tree:
        """Written from the neighbour of species 0, in an order that the topology alone decides."""
        first_leaf, n = self.n_inner_slots, self.n_species
        slots = np.arange(len(self.links))
        nodes = np.where(slots < first_leaf, n + slots // 3, slots - first_leaf)
        downward = slots[self.points_down()]
        parents = np.full(2 * n - 2, -1)
        parents[nodes[self.links[downward]]] = nodes[downward]
        root = nodes[self.links[first_leaf]]
        parents[0], parents[root] = root, -1
        # Each node comes where its least species does.
        least = list(range(n)) + [n] * (n - 2)
        above = parents.tolist()
        for species in range(n):
            node = above[species]
            while node >= 0 and least[node] == n:
                least[node], node = species, above[node]
        order = np.argsort(least, kind="stable")
        numbers = np.append(np.argsort(order), -1)
        return Tree.from_parents(numbers[parents[order]], labels)

    def points_down(self) -> NDArray[np.bool_]:
        """Whether each slot's side lacks species 0, which is at position 0."""
        starts, ends = self.arcs.T
        return np.asarray((starts > 0) & ((starts < ends) | (ends == 0)))

    def moved(self, moves: Iterable[tuple[int, int]]) -> Ring:
        """Each move takes one slot's side to another slot's edge. Their paths share no node."""
        links = self.links.tolist()
        for subtree, target in moves:
            first = following(subtree)
            second = following(first)
            _link(links, links[first], links[second])
            _link(links, second, links[target])
            _link(links, first, target)
        return Ring(links)


def following(slots: Slots) -> Slots:
    """The next slot of the same inner node. Its side is the next arc."""
    return slots - slots % 3 + (slots + 1) % 3


def _link(links: list[int], first: int, second: int) -> None:
    links[first], links[second] = second, first
