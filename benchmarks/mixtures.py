"""Sources that mix two trees, against enumeration: python -m benchmarks.mixtures [TRIALS]

Such sources give peaks with deep valleys between them. Every tree on 7 or 8 taxa is scored here by
sums over all trees, with none of rftree's kernels.
"""

import itertools
import sys
import warnings
from collections import Counter
from functools import cache
from unittest.mock import patch

import numpy as np

import rftree
from rftree._supertree.search import bootstrap

BETAS = np.concatenate([np.arange(0.002, 3, 0.004), np.arange(3.05, 20, 0.1)])
MOST_GAP = 0.05
N_BOOTSTRAPS, N_REPLICATES = 20, 5


def mixture(n_taxa: int, seed: int) -> list[rftree.Tree]:
    """From 20 to 400 sources, near two random trees in about equal shares."""
    rng = np.random.default_rng(seed)
    n_sources, beta = int(20 * 20 ** rng.random()), rng.choice([1.5, 2.5, 20])
    n_first = round(n_sources * rng.uniform(0.46, 0.54))
    return [
        source
        for size in (n_first, n_sources - n_first)
        for source in rftree.sample_trees(
            rftree.shapes.uniform(n_taxa, rng=rng), beta, size, rng=rng
        )
    ]


def splits_of(tree: rftree.Tree) -> list[int]:
    """Each as the bits of its side that lacks the first taxon."""
    bits = {label: 1 << number for number, label in enumerate(sorted(tree.labels))}
    sides = (sum(map(bits.__getitem__, side)) for side in tree.splits())
    return [side ^ (2**tree.n_leaves - 1) * (side & 1) for side in sides]


@cache
def every_tree(n_taxa: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Whether each tree has each split; its shape; and each shape's log Z at each of BETAS."""
    trees = [[2]]  # as the clades of a tree that is rooted at the first taxon
    for new in (1 << taxon for taxon in range(2, n_taxa)):
        trees = [
            [new, edge, *(c | new if c & edge == edge else c for c in tree)]
            for tree in trees
            for edge in tree
        ]
    has = np.zeros((len(trees), 2**n_taxa), np.float32)
    has[np.arange(len(trees))[:, None], trees] = 1
    sizes = np.array([side.bit_count() for side in range(2**n_taxa)])
    sizes = np.minimum(sizes, n_taxa - sizes)
    has[:, sizes < 2] = 0
    # On up to eight taxa, the sizes of its splits tell a tree's shape.
    _, firsts, shapes = np.unique(has @ n_taxa**sizes, return_index=True, return_inverse=True)
    counts = [
        np.bincount((n_taxa - 3 - has @ has[i]).astype(int), minlength=n_taxa) for i in firsts
    ]
    return has, shapes, np.log(counts @ np.exp(-2 * np.outer(np.arange(n_taxa), BETAS)))


def log_likelihoods(
    sources: list[rftree.Tree], weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Trees of one shape and total distance are alike: each tree's class, and each class's row."""
    n_taxa = sources[0].n_leaves
    has, shapes, log_z = every_tree(n_taxa)
    totals = np.zeros(2**n_taxa)
    for source, weight in zip(sources, weights, strict=True):
        totals[splits_of(source)] += weight
    distances = 2 * ((n_taxa - 3) * weights.sum() - has @ totals)
    _, firsts, classes = np.unique(distances * 8 + shapes, return_index=True, return_inverse=True)
    return classes, -np.outer(distances[firsts], BETAS) - weights.sum() * log_z[shapes[firsts]]


def check_posterior(sources: list[rftree.Tree], seed: int) -> tuple[bool, float]:
    """Whether a default run converges, and its largest error in the probability of a split."""
    classes, logs = log_likelihoods(sources, np.ones(len(sources)))
    chances = (np.exp(logs - logs.max() - BETAS / 2) @ np.gradient(BETAS))[classes]
    errors = chances @ every_tree(sources[0].n_leaves)[0] / chances.sum()
    sample = rftree.SupertreeModel(sources).sample_posterior(rng=seed, threads=1)
    for tree, count in Counter(sample.trees).items():
        errors[splits_of(tree)] -= count / len(sample.trees)
    return sample.converged, float(np.abs(errors).max())


def count_wrong_replicates(sources: list[rftree.Tree], n_replicates: int) -> int:
    """The bootstrap's trees that are not the likeliest for the sources that were drawn."""
    with patch.object(bootstrap, "Sources", wraps=bootstrap.Sources) as spy:
        model = rftree.SupertreeModel(sources)
        result = model.search(bootstrap=n_replicates, restarts=1, rng=0, threads=1)
    has, n_wrong = every_tree(sources[0].n_leaves)[0], 0
    for call, tree in zip(spy.call_args_list, result.replicates, strict=True):
        classes, logs = log_likelihoods(*call.args[:2])
        fits = logs.max(axis=1)[classes]
        n_wrong += fits[np.argmax(has[:, splits_of(tree)].sum(axis=1))] < fits.max() - 0.01
    return n_wrong


def main(n_trials: int = 200) -> None:
    warnings.simplefilter("ignore")
    gaps, n_wrong = [], 0
    for seed, n_taxa in zip(range(n_trials), itertools.cycle([7, 8])):
        sources = mixture(n_taxa, seed)
        converged, gap = check_posterior(sources, seed)
        gaps += [gap] * converged
        if seed < N_BOOTSTRAPS:
            n_wrong += count_wrong_replicates(sources, N_REPLICATES)
    n_far = sum(gap > MOST_GAP for gap in gaps)
    print(f"{len(gaps)} of {n_trials} runs converged. {n_far} of those are over {MOST_GAP} from")
    print(f"enumeration, and the largest gap is {max(gaps):.3f}.")
    n_replicates = min(n_trials, N_BOOTSTRAPS) * N_REPLICATES
    print(f"{n_wrong} of {n_replicates} bootstrap replicates missed their likeliest tree.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
