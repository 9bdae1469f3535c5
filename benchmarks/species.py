"""python -m benchmarks.species [--all] [--keep FOLDER] [PROBLEM ...]

The accuracy of species_tree with its defaults, on one thread, beside those peers that are on PATH.
The error is the percentage of the true tree's splits that a result lacks.
"""

import argparse
import gzip
import random
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

import rftree
from benchmarks import ratios
from benchmarks.ratios import public_trees, report
from benchmarks.yardstick import coalescent

OPTIONS = {  # of each peer, before its input and output
    "wastral": "-B -t 1 -u 0",
    "tree-qmc": "--hybrid --bayes",
    "astral4": "-t 1 -u 0",
    "astral-pro3": "-t 1 -u 0",
}
S100 = ("s100-random20", "s100-random60", "s100-clade40", "s100-random80")
FAMILIES = ("gdl101", "s25", "cyano36")
PEERS = {
    **dict.fromkeys(S100, ("wastral", "tree-qmc")),
    **dict.fromkeys(("mammals-50", "mammals-deep", "caterpillar15"), ("astral4",)),
    **dict.fromkeys(FAMILIES, ("astral-pro3",)),
    "s200": (),
}
BANDS = (0, 0.5, 0.7, 0.9, 0.95, 1.01)  # of the posterior


class Replicate(NamedTuple):
    name: str
    text: str
    truth: rftree.Tree


class Outcome(NamedTuple):
    errors: list[float]
    best_peer: list[float] | None  # the errors of the peer with the least mean
    edges: list[tuple[float, bool]]  # the posterior of each, and whether it is true


def replicates(problem: str, every: bool) -> Iterator[Replicate]:
    """The first half of S100 and of the families chose the constants, so it is left out."""
    if problem in FAMILIES:
        folder = public_trees("genes/families")
        lines = _text(folder / f"{problem}.families.nwk.gz").splitlines(keepends=True)
        truth = rftree.read_tree(folder / f"{problem}.true.nwk")
        for block in range(0 if every else 6, 12):
            yield Replicate(f"b{block + 1:02}", "".join(lines[25 * block :][:25]), truth)
        return
    paths = sorted(public_trees(f"genes/{problem}").glob("*.genes.nwk.gz"))
    for path in paths[10 if problem in S100 and not every else 0 :]:
        name = path.name.partition(".")[0]
        yield Replicate(name, _text(path), rftree.read_tree(path.with_name(f"{name}.true.nwk")))


def _text(path: Path) -> str:
    return gzip.decompress(path.read_bytes()).decode()


def error(tree: rftree.Tree, truth: rftree.Tree) -> float:
    true_splits = truth.restrict(tree.labels).splits()
    return 100 * len(true_splits - tree.splits()) / len(true_splits)


def run_peer(peer: str, replicate: Replicate, folder: Path) -> tuple[rftree.Tree, float] | None:
    """Its tree and CPU seconds, from an earlier run if the folder has them."""
    tree, timing = (folder / f"{replicate.name}.{peer}.{kind}" for kind in ("nwk", "time"))
    if not timing.exists():
        if not shutil.which(peer):
            return None
        folder.mkdir(parents=True, exist_ok=True)
        (genes := folder / "genes.nwk").write_text(replicate.text)
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        command = [peer, *OPTIONS[peer].split(), "-i", str(genes), "-o", str(tree)]
        subprocess.run(command, capture_output=True, check=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        timing.write_text(f"{after[0] - before[0]} {after[1] - before[1]}\n")
    return rftree.read_tree(tree), sum(map(float, timing.read_text().split()[:2]))


def run_problem(problem: str, every: bool, folder: Path) -> Outcome:
    errors, seconds, edges = [], [], []
    peers = {peer: [] for peer in PEERS[problem]}
    n_beaten = dict.fromkeys(("the true tree", *peers), 0)
    read = rftree.Family.from_newick if problem in FAMILIES else rftree.Tree.from_newick
    for replicate in replicates(problem, every):
        start = time.process_time()
        genes = list(map(read, replicate.text.splitlines()))
        result = rftree.species_tree(genes, rng=1, threads=1)
        seconds.append(time.process_time() - start)
        errors.append(error(result.tree, replicate.truth))
        rivals = {"the true tree": replicate.truth.restrict(result.tree.labels)}
        agrees = rftree.concordance(result.tree, rivals.values()).agree
        edges += [(result.tree.supports[v], agrees[v] > 0) for v in result.support.edges]
        for peer, runs in peers.items():
            if found := run_peer(peer, replicate, folder / problem):
                rivals[peer] = found[0]
                runs.append((error(found[0], replicate.truth), found[1]))
        for rival, tree in rivals.items():
            score = rftree.quartet_support(tree, genes, threads=1).score
            n_beaten[rival] += score > result.score * (1 + 1e-9)

    most = 3.5 if problem == "s200" else None
    job = f"{problem}: rftree ({np.mean(seconds):.2f} CPU s each)"
    report(job, np.mean(errors), "% error", most=most)
    complete = {peer: np.array(runs).T for peer, runs in peers.items() if len(runs) == len(errors)}
    for peer, (theirs, times) in complete.items():
        report(f"{problem}: {peer} ({times.mean():.1f} CPU s each)", theirs.mean(), "% error")
        most = 0.6 if problem in S100 else None if problem in FAMILIES else 1
        _report_difference(f"{problem}: rftree less {peer}", errors - theirs, most)
    for rival in ("the true tree", *complete):
        report(f"{problem}: {rival} has a higher score", n_beaten[rival], f"of {len(errors)}")
    for peer in peers.keys() - complete.keys():
        print(f"{problem}: {peer} is not on PATH")
    best = min((theirs for theirs, _ in complete.values()), key=np.mean, default=None)
    return Outcome(errors, best, edges)


def _report_difference(job: str, differences: np.ndarray, most: float | None = None) -> None:
    spread = differences.std(ddof=1) / np.sqrt(len(differences))
    report(f"{job} (paired s.e. {spread:.2f})", differences.mean(), "points", most=most)


def report_group(name: str, outcomes: list[Outcome], least: float) -> None:
    if any(outcome.best_peer is None for outcome in outcomes):
        return
    # The conditions of S100 share their replicates, so each replicate is one observation.
    ours = np.mean([outcome.errors for outcome in outcomes], axis=0)
    theirs = np.mean([outcome.best_peer for outcome in outcomes], axis=0)
    _report_difference(f"{name}: rftree less the best peers", ours - theirs)
    job = f"{name}: mean error {ours.mean():.2f}, against {theirs.mean():.2f}"
    report(job, 100 * (1 - ours.mean() / theirs.mean()), "% under", least=least)


def report_posteriors(outcomes: list[Outcome]) -> None:
    posteriors, is_true = np.array([edge for each in outcomes for edge in each.edges]).T
    for low, high in pairwise(BANDS):
        inside, is_top = (low <= posteriors) & (posteriors < high), high > 1
        job = f"S100: posteriors from {low}, with a mean of {posteriors[inside].mean():.3f}"
        report(job, 100 * inside.mean(), "% of edges", least=50 if is_top else None)
        report(job, 100 * is_true[inside].mean(), "% true", least=97.5 if is_top else None)


def run_consistency() -> None:
    n_missed = n_long = 0
    for seed in range(10):
        genes, _ = coalescent.problem(30, 20_000, seed)
        found = rftree.species_tree(genes, rng=1, threads=1).tree.splits()
        for split, length in _true_edges(30, seed).items():
            n_long += length > 0.02
            n_missed += length > 0.02 and split not in found
    report(f"coalescent: of {n_long} edges over 0.02 units", n_missed, "missed", most=0)


def _true_edges(n_taxa: int, seed: int) -> dict[frozenset[str], float]:
    """The length of each split of the tree behind `coalescent.problem`."""
    labels = [f"t{i}" for i in range(n_taxa)]
    nodes = [(frozenset([label]), 0.0) for label in labels]
    lengths: dict[frozenset[str], float] = {}
    for *children, age in coalescent.species_tree(n_taxa, random.Random(seed)):
        for clade, born in (nodes[child] for child in children):
            side = min(clade, frozenset(labels) - clade, key=lambda side: (len(side), min(side)))
            lengths[side] = lengths.get(side, 0) + age - born
        nodes.append((nodes[children[0]][0] | nodes[children[1]][0], age))
    return {side: length for side, length in lengths.items() if len(side) > 1}


def main() -> None:
    known = [*PEERS, "coalescent"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", metavar="PROBLEM", help=", ".join(known))
    parser.add_argument("--all", action="store_true", help="with the replicates that tuned it")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keeps the peers' results")
    args = parser.parse_args()
    if unknown := set(args.problems) - set(known):
        parser.error(f"unknown problems: {', '.join(unknown)}")
    warnings.simplefilter("ignore")
    outcomes = {}
    with tempfile.TemporaryDirectory() as scratch:
        for problem in args.problems or known:
            try:
                if problem == "coalescent":
                    run_consistency()
                else:
                    outcomes[problem] = run_problem(problem, args.all, args.keep or Path(scratch))
            except ratios.Unavailable as cause:
                print(f"{problem}: skipped. {cause}")
    if outcomes.keys() >= set(S100):
        report_group("S100", [outcomes[problem] for problem in S100], least=4)
        report_posteriors([outcomes[problem] for problem in S100])
    if outcomes.keys() >= set(FAMILIES):
        report_group("families", [outcomes[problem] for problem in FAMILIES], least=15)
    sys.exit(f"\nMissed: {'; '.join(ratios.missed)}" if ratios.missed else 0)


if __name__ == "__main__":
    main()
