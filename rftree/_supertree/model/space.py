"""The supertrees that may be chosen, and their prior: what a search and a sampler share."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._kernels.supertree.groups import Role
from rftree._kernels.supertree.moves import Regrafter
from rftree._kernels.supertree.parsimony import fitch_length
from rftree._kernels.supertree.restricted import Restricted
from rftree._kernels.supertree.rings import hang_ring
from rftree._kernels.supertree.sector import Sector
from rftree._kernels.supertree.split_weights import SplitWeights
from rftree._supertree.model.packing import Hung, pack
from rftree._supertree.model.prior import as_characters, distinct_leaf_sets, strength_of
from rftree._supertree.model.sources import Sources
from rftree._tree import Tree


class TreeSpace:
    """The binary trees on the sources' tips that display each of `constraints`.

    Those have only the sources' taxa, and four tips or more. It can go to another process.
    """

    def __init__(self, sources: Sources, uses_prior: bool, constraints: Sequence[Tree] = ()):
        self.sources, self.uses_prior, self.constraints = sources, uses_prior, tuple(constraints)
        self.leaf_sets = distinct_leaf_sets(sources) if uses_prior else []
        self.strength = strength_of(sources) if uses_prior else 0.0
        self.hung_constraints = [sources.hang(tree) for tree in constraints]
        self.packed_constraints = pack([[hung] for hung in self.hung_constraints], Role.CONSTRAINT)

    def count_steps(self, ring: Ints) -> int:
        """The prior's parsimony steps, or 0 under the uniform prior."""
        if not self.leaf_sets:
            return 0
        characters = as_characters(self.leaf_sets, self.sources.n_tips)
        return fitch_length(characters, self.sources.root, ring)

    def count_broken(self, ring: Ints) -> int:
        """How many splits of the constraints this tree lacks."""
        packed = self.packed_constraints
        kept = Restricted(packed.groups(self.sources.n_tips), ring).kept_splits()
        return int(np.sum(packed.has_split() & ~kept))


class Landscape:
    """A score for each tree of a TreeSpace, as SPR moves follow it: _kernels/supertree/moves.pxd.

    `split_weights` has the weight of the split above each of the sources' packed nodes, and
    `prior_weight` that of one parsimony step of the prior. The kernels get both divided by `unit`,
    which is the weight of a typical split.
    """

    def __init__(
        self,
        space: TreeSpace,
        split_weights: Floats,
        prior_weight: float,
        *,
        guides: Sequence[Ints] = (),
        is_stepwise: bool = False,
    ) -> None:
        """`guides` are rings, whose splits choose among ties. For stepwise addition the sources
        count only on the taxa added so far."""
        sources, self.space = space.sources, space
        self.unit = typical(split_weights[sources.packed.has_split()])
        self.prior_weight = prior_weight / self.unit
        self.shapes: tuple[Floats, Floats, bool] | None = None
        self.characters = as_characters(space.leaf_sets, sources.n_tips)
        tips = np.arange(sources.n_tips, dtype=np.intc)
        hung = [Hung(tips, *hang_ring(ring, 0)) for ring in guides]
        packed = sources.packed.joined(space.packed_constraints)
        packed = packed.joined(pack([hung] if hung else [], Role.GUIDE))
        weights = np.ones(len(packed.parents))
        weights[: len(split_weights)] = split_weights / self.unit
        self.split_weights = SplitWeights(packed.groups(sources.n_tips), weights, not is_stepwise)

    @classmethod
    def of_likelihood(
        cls,
        space: TreeSpace,
        beta: float | Floats,
        normalized: bool,
        *,
        guides: Sequence[Ints] = (),
    ) -> Landscape:
        """The score, in its `unit`, is the logarithm of the likelihood times the prior."""
        sources = space.sources
        betas = np.broadcast_to(np.asarray(beta, float), sources.weights.shape)
        split_weights = sources.for_nodes(2 * betas * sources.weights)
        self = cls(space, split_weights, space.strength, guides=guides)
        self.shapes = betas[sources.order], sources.weights[sources.order] / self.unit, normalized
        return self

    def moves_in(self, sector: Sector) -> Regrafter:
        moves = Regrafter(sector, self.split_weights)
        if self.space.leaf_sets:
            moves.score_prior(self.characters, self.space.sources.root, self.prior_weight)
        if self.shapes is not None and len(self.shapes[0]):
            moves.score_shapes(*self.shapes)
        return moves


def typical(weights: Floats) -> float:
    return float(np.median(weights[weights > 0])) if weights.any() else 1.0
