"""The quartets of genes from their definition, and random genes to try it on."""

import math
from collections import defaultdict
from itertools import combinations

import rftree


def random_gene(species, rng, chance=0.25, *, labelled=True):
    """A tree with polytomies, and with lengths and supports if `labelled`."""
    nodes = [f"{name}:{rng.random() / 3:.3f}" if labelled else name for name in species]
    n_at_root = rng.choice([2, 3])
    while len(nodes) > n_at_root:
        n = min(3 if rng.random() < chance else 2, len(nodes) - 1)
        children = ",".join(nodes.pop(rng.randrange(len(nodes))) for _ in range(n))
        label = f"{rng.randrange(2, 101)}:{rng.random() / 3:.3f}" if labelled else ""
        nodes.append(f"({children}){label}")
    return rftree.as_tree(f"({','.join(nodes)});")


def random_genes(n_species, n_genes, rng, least=4, **options):
    species = [f"s{i}" for i in range(n_species)]
    sizes = [n_species] + [rng.randint(least, n_species) for _ in range(n_genes - 1)]
    return [random_gene(rng.sample(species, size), rng, **options) for size in sizes]


def quartets(gene, decay=1.0, weighted=False, species=None):
    """The weight of each resolved quartet, as {{a, b}, {c, d}}. Supports are percentages."""
    parents, species = gene.parents.tolist(), species or gene.labels
    halves = [node for node, parent in enumerate(parents) if parent == len(parents) - 1]
    edge_of = list(range(len(parents)))
    lengths, supports = gene.lengths.tolist(), gene.supports.tolist()
    supports = [max(support, 0.1) for support in supports]
    if len(halves) == 2:
        edge_of[halves[1]] = halves[0]
        lengths[halves[0]] += lengths[halves[1]]
        supports[halves[0]] = max(supports[half] for half in halves)

    def ancestors(node):
        return {node} | ancestors(parents[node]) if parents[node] >= 0 else set()

    above = [ancestors(node) for node, is_leaf in enumerate(gene.is_leaf) if is_leaf]

    def path(i, j):
        return {edge_of[node] for node in above[i] ^ above[j]}

    weights = defaultdict(float)
    for a, *others in combinations(range(len(species)), 4):
        for b in others:
            c, d = (leaf for leaf in others if leaf != b)
            arms = path(a, b) | path(c, d)
            if (middle := path(a, c) - arms) and not path(a, b) & path(c, d):
                weight = gene.weight * decay ** len(arms)
                if weighted:
                    weight *= math.exp(-sum(lengths[edge] for edge in arms))
                    weight *= 1 - math.prod(1 - supports[edge] / 100 for edge in middle)
                weights[quartet(*(species[leaf] for leaf in (a, b, c, d)))] += weight
    return weights


def quartet(a, b, c, d):
    return frozenset([frozenset([a, b]), frozenset([c, d])])


def pooled(genes, **options):
    total = defaultdict(float)
    for gene in genes:
        for key, weight in quartets(gene, **options).items():
            total[key] += weight
    return total


def displayed(tree):
    """The quartets that a split of the tree parts."""
    everything = frozenset(tree.labels)
    return {
        quartet(*near, *far)
        for side in tree.splits()
        for near in combinations(side, 2)
        for far in combinations(everything - side, 2)
    }


def score(tree, weights):
    return sum(weights.get(key, 0) for key in displayed(tree))


def all_trees(labels):
    """Each binary unrooted tree."""

    def grafts(node, label):
        yield node, label
        if isinstance(node, tuple):
            yield from ((left, node[1]) for left in grafts(node[0], label))
            yield from ((node[0], right) for right in grafts(node[1], label))

    trees = [labels[1]]
    for label in labels[2:]:
        trees = [grown for tree in trees for grown in grafts(tree, label)]
    return [rftree.as_tree(f"{(labels[0], tree)};".replace("'", "")) for tree in trees]
