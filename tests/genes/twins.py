"""Small problems, with their splits as plain sets."""

import random

import numpy as np
import pytest

from rftree import EdgeModel, Tree, as_tree
from rftree._tree import shape_of, to_nodes
from tests import naive
from tests.helpers import SHARED

SOURCES = SHARED / "trees" / "supertree"
MAMMALS = SOURCES / "peers" / "song_mammals.astral4.nwk", SOURCES / "song_mammals.nwk"
needs_mammals = pytest.mark.skipif(not SOURCES.is_dir(), reason="needs the public gene trees")


def weighted(text, weight):
    return as_tree(f"[&W {weight}] {text}")


def conflicts(a, b, taxa):
    return all([a & b, a - b, b - a, taxa - a - b])


class Problem:
    """A tree and genes, given as tuples. A root that counts is one more taxon."""

    def __init__(self, tree, genes, rooted, weights=None):
        self.genes, self.rooted, self.weights = genes, rooted, weights or [1] * len(genes)
        self.tree = as_tree(naive.newick(tree))
        self.trees = list(map(weighted, map(naive.newick, genes), self.weights))
        self.taxa = self.on_shared(tree)[0]
        labels, below = iter(self.tree.labels), [frozenset()] * len(self.tree.parents)
        for node, parent in enumerate(self.tree.parents[:-1]):
            below[node] = below[node] or frozenset([next(labels)])
            below[parent] |= below[node]
        self.sides = [side if 1 < len(side) < len(self.taxa) - 1 else None for side in below]
        self.all_sides = {s for side in below for s in (side, self.taxa - side) if s}

    def on_shared(self, gene):
        """Its taxa, and both sides of each of its non-trivial splits."""
        taxa = frozenset(naive.leaves(gene) + [naive.ROOT] * self.rooted)
        return taxa, {s for side in naive.splits(gene, self.rooted) for s in (side, taxa - side)}


def random_problem(seed, rooted, n_leaves, n_genes):
    """Genes near the tree, with missing taxa, polytomies and weights."""
    rng = random.Random(seed)
    tree = naive.random_tree(n_leaves, rng, rng.choice([0, 0.3]))
    labels, genes = naive.leaves(tree), []
    models = [_shuffled(tree, rng) for _ in range(6)]
    for _ in range(n_genes):
        gene = naive.contract(rng.choice(models), rng, rng.choice([0, 0.3, 0.7]))
        size = rng.choice([n_leaves, rng.randint(2, n_leaves)])
        genes.append(naive.restrict(gene, set(rng.sample(labels, size))))
    return Problem(tree, genes, rooted, [rng.randint(1, 3) for _ in genes])


def _shuffled(tree, rng):
    """The tree resolved at random, with two labels traded."""
    a, b = rng.choices(naive.leaves(tree), k=2)

    def copy(node):
        if isinstance(node, str):
            return {a: b, b: a}.get(node, node)
        children = [copy(child) for child in rng.sample(node, len(node))]
        while len(children) > 2:
            children[:2] = [tuple(children[:2])]
        return tuple(children)

    return copy(tree)


def random_model(tree, seed, rooted, least=0.0, most=3.0):
    betas = np.random.default_rng(seed).uniform(least, most, shape_of(tree, rooted).n_inner - 1)
    return EdgeModel(tree, to_nodes(tree, betas, rooted), rooted=rooted)


def restricted_model(model, labels):
    """An unrooted model on fewer leaves, in which joined edges add their betas as lengths."""

    def halves(tree):
        below_root = tree.parents == len(tree.parents) - 1
        return below_root & (below_root.sum() == 2)

    lengths = np.nan_to_num(model.betas) / (1 + halves(model.tree))
    part = Tree.from_parents(model.tree.parents, model.tree.labels, lengths=lengths).restrict(
        labels
    )
    return EdgeModel(part, np.where(halves(part), part.lengths[halves(part)].sum(), part.lengths))


def draw_genes(model, size, seed, missing=0.0, collapsed=0.0):
    """From an unrooted model. Each taxon is missing, and each edge collapsed, by these chances."""
    rng = np.random.default_rng(seed)
    genes = model.sample(size, rng)
    if missing:
        labels = np.array(model.tree.labels)
        kept = (labels[rng.random(len(labels)) >= missing].tolist() for _ in genes)
        genes = [restricted_model(model, labels).sample(1, rng)[0] for labels in kept]
    if collapsed:
        genes = [
            gene.with_supports(1 * (rng.random(len(gene.parents)) >= collapsed)) for gene in genes
        ]
        genes = [
            gene.collapse(min_support=0.5) if np.nanmax(gene.supports) else gene for gene in genes
        ]
    return genes
