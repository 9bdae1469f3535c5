"""The edges whose lengths can change with no change in any source's fitted paths."""

from __future__ import annotations

import numpy as np

from rftree._base.arguments import Floats
from rftree._supertree.lengths.sums import PathSums

_SOFTNESS, _SOFTNESS_OF_ZERO = 1e-13, 1e-10  # of constraints, since some may be redundant
_LEAST_CHANGE = 1e-6  # of an unfixed edge, in a random change of about 1
_MOST_ROUNDS = 50


class FreeChanges:
    """The changes of the nodes' depths that the sources cannot see, at given rates.

    Each edge of a source's subtree must keep its length, so its two ends move alike. That joins
    the nodes into groups. The exception is the pair of edges at an unrooted subtree's root, which
    need only keep their sum: that gives one equation among the groups.
    """

    def __init__(self, sums: PathSums) -> None:
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components

        n_nodes, roots = len(sums.tree_parents), sums.starts[1:] - 1
        above = sums.parents + np.repeat(sums.starts[:-1], np.diff(sums.starts))
        above[roots] = roots
        is_sliding = np.zeros(len(above), bool)
        is_sliding[roots] = (np.bincount(above)[roots] == 3) & (not sums.rooted)  # with itself
        is_half = is_sliding[above] & (sums.parents >= 0)
        ends = sums.nodes[~is_half], sums.nodes[above[~is_half]]
        links = sparse.coo_matrix((np.ones(len(ends[0]), bool), ends), shape=(n_nodes, n_nodes))
        n_groups, groups = connected_components(links, directed=False)

        # The largest group stays put, since to move all alike is no change.
        moving = np.arange(n_groups) != np.bincount(groups).argmax()
        depth = sparse.identity(n_groups, format="csr")[:, moving][groups]
        halves = sums.nodes[is_half].reshape(-1, 2)
        self._equations = (
            depth[halves[:, 0]] + depth[halves[:, 1]] - 2 * depth[sums.nodes[is_sliding]]
        )
        self._equations = self._equations[self._equations.getnnz(axis=1) > 0]
        self._edges = depth[:-1] - depth[sums.tree_parents[:-1]]

    def random(self) -> Floats:
        """A few such changes in the edges' lengths, as columns."""
        wanted = np.random.default_rng(0).normal(size=(self._edges.shape[0], 3))
        return self._nearest(wanted, np.zeros(len(wanted), bool))

    def evened(self, lengths: Floats) -> Floats:
        """Of the non-negative lengths that fit as well, those with the least sum of squares."""
        is_free, is_zero = is_changed(self.random()), np.zeros(len(lengths), bool)
        for _ in range(_MOST_ROUNDS):
            even: Floats = lengths + is_free * self._nearest(-lengths, is_zero)
            if np.array_equal(even < 0, is_zero):
                return even.clip(0)
            is_zero = even < 0
        return lengths

    def _nearest(self, wanted: Floats, is_binding: np.ndarray) -> Floats:
        """The change in lengths that is nearest to `wanted`, and all but equal where binding."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        edges, n_equations = self._edges, self._equations.shape[0]
        if not edges.shape[1]:
            return np.zeros_like(wanted)
        bounds = sparse.vstack([self._equations, edges[is_binding]])
        softness = np.repeat([_SOFTNESS, _SOFTNESS_OF_ZERO], [n_equations, is_binding.sum()])
        system = edges.T @ edges
        if len(softness):  # Lagrange's multipliers are unknowns too
            system = sparse.bmat([[system, bounds.T], [bounds, -sparse.diags(softness)]])
        right = [edges.T @ wanted, np.zeros((n_equations, *wanted.shape[1:])), wanted[is_binding]]
        change: Floats = edges @ splu(system.tocsc()).solve(np.concatenate(right))[: edges.shape[1]]
        return change


def is_changed(changes: Floats) -> np.ndarray:
    """For each edge, whether any of `FreeChanges.random` changes it."""
    return np.asarray(np.abs(changes).max(axis=1) > _LEAST_CHANGE)
