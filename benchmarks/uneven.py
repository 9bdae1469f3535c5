"""The prior where some taxa are studied far more than others: python -m benchmarks.uneven [TRIALS]

It sets the prior's strength beside a fixed one, and beside no prior.
"""

import random
import sys
import warnings
from unittest.mock import patch

import numpy as np

import rftree
from benchmarks.accuracy.__main__ import error
from benchmarks.ratios import Unavailable, public_trees
from benchmarks.yardstick import clades

N_TAXA, LEAST_LEAVES, MOST_LEAVES = 80, 8, 40
N_FOLDS = 5


def problem(n_sources: int, unevenness: float, seed: int) -> tuple[list[str], rftree.Tree]:
    """Each source samples a clade, and takes each taxon by its fame, which is log-normal.

    The first three sample the whole tree. One edge in ten is swapped with a neighbour.
    """
    rng, generator = random.Random(seed), np.random.default_rng(seed)
    taxa = [f"t{number}" for number in range(N_TAXA)]
    fames = dict(zip(taxa, generator.lognormal(0, unevenness, N_TAXA), strict=True))
    truth = clades.yule(taxa, rng)
    studied = [truth]
    for clade in studied:
        studied += [child for child in clade if len(clades.leaves(child)) >= LEAST_LEAVES]
    sources = []
    for clade in 3 * [truth] + rng.choices(studied, k=n_sources - 3):
        pool = clades.leaves(clade)
        chances = np.array([fames[taxon] for taxon in pool])
        size = min(3 * len(pool) // 4, rng.randint(LEAST_LEAVES, MOST_LEAVES))
        kept = set(generator.choice(pool, size, replace=False, p=chances / chances.sum()))
        sources.append(clades.newick(clades.disturb(clades.restrict(clade, kept), rng)) + ";")
    return sources, rftree.as_tree(clades.newick(truth) + ";")


def three_trees(model: rftree.SupertreeModel) -> list[rftree.Tree]:
    def search(prior: str) -> rftree.Tree:
        return model.search(prior=prior, restarts=2, rng=0).tree

    with patch("rftree._supertree.model.space.strength_of", return_value=1.5):
        fixed = search("clades")
    return [search("clades"), fixed, search("uniform")]


def held_out_distances(sources: list[rftree.Tree]) -> np.ndarray:
    """From each source to the supertree of the folds that it is not in."""
    totals = np.zeros(3, int)
    for fold in range(N_FOLDS):
        model = rftree.SupertreeModel(t for i, t in enumerate(sources) if i % N_FOLDS != fold)
        taxa = set(model.labels)
        held = [tree for tree in sources[fold::N_FOLDS] if len(taxa.intersection(tree.labels)) > 3]
        for column, supertree in enumerate(three_trees(model)):
            totals[column] += sum(rftree.distance(supertree, tree, prune=True) for tree in held)
    return totals


def main(n_trials: int = 10) -> None:
    warnings.simplefilter("ignore")
    print("| Sources | `clades` | The same, with lambda fixed at 1.5 | `uniform` |")
    print("|---" * 4 + "|")
    for n_sources in 20, 60, 180:
        for name, unevenness in ("even", 0), ("uneven", 1.6):
            errors = []
            for seed in range(n_trials):
                sources, truth = problem(n_sources, unevenness, seed)
                errors.append(
                    [error(t, truth) for t in three_trees(rftree.SupertreeModel(sources))]
                )
            cells = " | ".join(f"{mean:.1f}%" for mean in np.mean(errors, axis=0))
            print(f"| {n_sources}, {name} | {cells} |", flush=True)
    try:
        for name in "marsupials", "placental":
            totals = held_out_distances(
                rftree.read_trees(public_trees("supertree") / f"{name}.nwk")
            )
            print(f"| {name} | {' | '.join(f'{total:,}' for total in totals)} |", flush=True)
    except Unavailable as cause:
        print(f"Published sources: skipped. {cause}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
