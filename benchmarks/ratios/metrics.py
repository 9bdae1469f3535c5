"""The information, transfer and quartet distances, on one thread, beside the fastest peers.

The peers were timed once, where E(1000) was 13.3 s. Their times are scaled by E(1000) here. tqDist
and R's TreeDist are also timed here, if they are installed.
"""

import random
import shutil
import subprocess
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

import rftree
from benchmarks.ratios import Unavailable, best_seconds, peak_megabytes, report, unit_e
from benchmarks.suite.trees import SHAPES, make_tree
from benchmarks.yardstick import nearby
from rftree import Tree

PEERS_UNIT = 13.3
TIME_TREEDIST = """
trees <- ape::read.tree(text = readLines("stdin"))
distances <- function(x) {
  if (length(x) == 2) TreeDist::ClusteringInfoDistance(x[[1]], x[[2]])
  else TreeDist::ClusteringInfoDistance(x)
}
invisible(distances(ape::rmtree(3, 8)))
seconds <- min(replicate(3, system.time(total <<- sum(distances(trees)))[["elapsed"]]))
cat(format(packageVersion("TreeDist")), seconds, format(total, digits = 12))
"""


@cache
def problem(n: int, count: int) -> dict[str, list[str]]:
    reference, similar, unrelated = nearby.problem(n, count)
    return {"reference": [reference], "similar": similar, "unrelated": unrelated}


def trees(n: int, count: int, kind: str) -> list[Tree]:
    return [rftree.as_tree(text) for text in problem(n, count)[kind]]


def all_pairs(metric: str, kind: str) -> tuple[str, Callable[[], object]]:
    job = partial(rftree.distance_matrix, trees(100, 200, kind), metric=metric, threads=1)
    return f"{metric}, 200 {kind} trees of 100", job


def one_pair(metric: str, kind: str, n: int) -> tuple[str, Callable[[], object]]:
    job = partial(rftree.distance, *trees(n, 1, "reference"), *trees(n, 1, kind), metric=metric)
    return f"{metric}, two {kind} trees of {n:,}", job


def supports() -> tuple[str, Callable[[], object]]:
    (tree,), sample = trees(5000, 100, "reference"), trees(5000, 100, "similar")
    job = partial(rftree.edge_supports, tree, sample, method="transfer", threads=1)
    return "transfer supports, 100 trees of 5,000", job


def beside_peers(unit: float) -> None:
    for (name, job), peer, its_seconds, most in (
        (all_pairs("information", "similar"), "TreeDist 2.14", 1.5, 1 / 5),
        (all_pairs("information", "unrelated"), "TreeDist 2.14", 6.4, 1 / 3),
        (one_pair("information", "unrelated", 1000), "TreeDist 2.14", 0.21, 1 / 3),
        (one_pair("information", "similar", 10_000), "TreeDist 2.14", 10.8, 1 / 20),
        (all_pairs("transfer", "unrelated"), "TreeDist 2.14", 0.79, 1 / 5),
        (supports(), "RAxML-NG", 2.1, 1 / 10),
        (all_pairs("quartet", "similar"), "tqDist", 8.0, 1 / 8),
        (all_pairs("quartet", "unrelated"), "tqDist", 14.6, 1 / 8),
        (one_pair("quartet", "similar", 10_000), "tqDist", 0.38, 1 / 5),
        (one_pair("quartet", "unrelated", 10_000), "tqDist", 0.78, 1),
    ):
        seconds = best_seconds(job)
        share = seconds / (its_seconds * unit / PEERS_UNIT)
        report(f"{name}: {seconds:.3g} s", share, f"x {peer}", most=most)


def unrelated(shape: str, n: int, seed: int) -> Tree:
    """A shape with its labels shuffled. A number, as "316", is a star of stars of that size."""
    if shape in SHAPES:
        parents = make_tree(shape, n).parents
    else:
        n_stars = n // int(shape)
        parents = [n + leaf % n_stars for leaf in range(n)] + [n + n_stars] * n_stars + [-1]
    return Tree.from_parents(parents, random.Random(seed).sample([f"t{i}" for i in range(n)], n))


def hardest_pairs(n: int) -> Iterator[tuple[str, Tree, Tree]]:
    for a, b in [(shape, shape) for shape in (*SHAPES, "316")] + [("2", "balanced")]:
        yield f"{a} and {b}", unrelated(a, n, 0), unrelated(b, n, 1)


def large_trees(unit: float) -> None:
    for metrics, n in (("transfer", "quartet"), 100_000), (("information",), 10_000):
        pairs = list(hardest_pairs(n))
        for metric in metrics:
            seconds, name = max(
                (best_seconds(partial(rftree.distance, a, b, metric=metric), 1), name)
                for name, a, b in pairs
            )
            job = f"{metric}, {n:,}, slowest ({name}): {seconds:.3g} s"
            report(job, seconds / unit, "E(1000)", most=1)


def memory() -> None:
    for metric, kind, n, most in (
        ("information", "similar", 10_000, 300),
        ("information", "unrelated", 10_000, 1000),
        ("transfer", "unrelated", 100_000, 1000),
        ("quartet", "unrelated", 100_000, 1000),
    ):
        statement = f"from {__name__} import one_pair; one_pair{metric, kind, n}[1]()"
        report(f"{metric}, two {kind} trees of {n:,}", peak_megabytes(statement), "MB", most=most)


def beside_tqdist() -> None:
    try:
        import tqdist
    except ImportError:
        raise Unavailable("To time tqDist here too, pip install tqdist.") from None
    for kind, most in ("similar", 1 / 5), ("unrelated", 1):
        texts = problem(10_000, 1)["reference"] + problem(10_000, 1)[kind]
        ours = partial(rftree.distance, *texts, metric="quartet")
        theirs = partial(tqdist.quartet_distance_raw, *texts)
        if ours() != theirs():
            raise SystemExit("The two distances differ.")
        ratio = best_seconds(ours) / best_seconds(theirs, 1)
        report(f"quartet, two {kind} trees of 10,000, from text", ratio, "x tqDist here", most=most)


def beside_treedist() -> None:
    """Both sides start from trees that they have read. TreeDist 2.12 crashes at 10,000 leaves."""
    if not shutil.which("Rscript"):
        raise Unavailable("To time TreeDist here too, put an Rscript that has it on the path.")
    for n, count, kind in (100, 200, "similar"), (100, 200, "unrelated"), (1000, 1, "unrelated"):
        is_pair = count == 1
        name, job = one_pair("information", kind, n) if is_pair else all_pairs("information", kind)
        texts = is_pair * problem(n, count)["reference"] + problem(n, count)[kind]
        line = ["Rscript", "-e", TIME_TREEDIST]
        answer = subprocess.run(line, input="\n".join(texts), capture_output=True, text=True)
        if answer.returncode:
            raise Unavailable(f"TreeDist did not run: {answer.stderr.strip()}")
        version, seconds, total = answer.stdout.split()
        if not np.isclose(job() if is_pair else job().sum() / 2, float(total)):
            raise SystemExit("The two distances differ.")
        report(name, best_seconds(job) / float(seconds), f"x TreeDist {version} here")


def run() -> None:
    unit = unit_e(make_tree("uniform", 1000))
    beside_peers(unit)
    large_trees(unit)
    memory()
    beside_tqdist()
    beside_treedist()
