"""Where genes lack most species, trees from their lengths settle what few quartets test.

If a gene has a fifth of the species, one gene in 25 holds a given pair, but one in 625 holds a
given quartet. So distances still speak where quartets are silent.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rftree._leaves import Taxa
from rftree._species.forest import Forest
from rftree._species.packed import Packed
from rftree._species.start import first_tree, pair_totals
from rftree._species.weighting import DECAY

_N_TREES = 16
_WEIGHT = 0.5  # of all those trees together, in genes
_POWER = 0.4  # of each length: long edges say more of rates than of kinship
_MOST_GENES_PER_PAIR = 100  # with more, half a gene decides nothing
_LEAST_COVERED = 0.8  # of the pairs, by some gene. Genes of separate clades give no usable matrix
_MOST_SPECIES = 2000  # neighbour joining takes cubic time


def distance_trees(forest: Forest, taxa: Taxa, threads: int) -> Packed | None:
    """Neighbour-joining trees from randomly weighted genes, or None if the genes are not sparse."""
    n = len(taxa)
    shares = forest.count(forest.species >= 0)[forest.weights > 0] / n
    if n > _MOST_SPECIES or not len(shares):
        return None
    if shares.mean() > 0.5 or np.sum(shares**2) > _MOST_GENES_PER_PAIR:
        return None
    lengths = np.nan_to_num(np.clip(forest.lengths, 0, 1e6)) ** _POWER
    means = forest.count(lengths) / np.maximum(forest.count(forest.is_edge), 1)
    genes = forest.packed(supports=lengths / np.where(means > 0, means, 1)[forest.trees])
    genes = replace(genes, weights=genes.weights / genes.weights.max() * (means > 0))
    if np.mean(pair_totals(genes, n, threads)[..., 1] > 0) < _LEAST_COVERED:
        return None
    rng = np.random.default_rng(0)  # they are part of the score, which no seed may change
    draws = (rng.exponential(size=genes.origins.max() + 1) for _ in range(_N_TREES))
    rings = (first_tree(genes.reweighted(draw), n, None, threads) for draw in draws)
    trees = [ring.to_tree(taxa.labels) for ring in rings]
    packed = Forest(trees, [taxa.find(tree.labels) for tree in trees], [0] * _N_TREES).packed(DECAY)
    weight = _WEIGHT * np.median(forest.weights[forest.weights > 0]) / _N_TREES
    return replace(packed, weights=np.full(_N_TREES, weight))
