"""python -m benchmarks.baseline OTHER_PYTHON [JOB ...]

Time this rftree beside the one that another Python has installed, such as an earlier release. The
two take turns, each in a new process, and the least time of each counts.
"""

import io
import json
import os
import subprocess
import sys
import tempfile
import time
import timeit
import warnings
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path

import numpy as np

import rftree
from benchmarks.ratios import public_trees
from benchmarks.suite.compare import tree_set
from benchmarks.suite.edges import make_genes
from benchmarks.suite.reading import newick_text
from benchmarks.suite.trees import make_tree
from rftree._cli import main as command

Rows = Iterator[tuple[str, float]]  # a job's name, and its seconds
SHAPES = "uniform", "yule", "balanced", "caterpillar"


def seconds(job: Callable[[], object]) -> float:
    """The CPU time of one call. A short one is repeated."""
    timer = timeit.Timer(job, timer=time.process_time)
    if (once := timer.timeit(1)) > 0.5:
        return once
    number = int(0.02 / max(once, 1e-5)) + 1
    return min(timer.repeat(5, number)) / number


def counts() -> Rows:
    for n in 50, 100, 200, 1000:
        for shape in SHAPES:
            job = partial(rftree.count_trees, make_tree(shape, n), threads=1)
            yield f"counts, {shape}, {n}", seconds(job)


def log_z() -> Rows:
    for n in 200, 300, 1000, 100_000:
        trees = [make_tree(shape, n) for shape in SHAPES]
        jobs = [partial(rftree.log_normalizer, t, beta) for t in trees for beta in (0.01, 1.5, 6)]
        yield f"log Z a leaf, {n}, the slowest shape and beta", max(map(seconds, jobs)) / n
        if n == 200:
            yield "log Z a leaf, 200, uniform at beta 1.5", seconds(jobs[1]) / n


def unchanged() -> Rows:
    """Jobs that must not get slower."""
    tree, large = make_tree("uniform", 200), make_tree("uniform", 1000)
    texts = tree_set("similar", 1000, 100)
    trees, genes = list(map(rftree.as_tree, texts)), make_genes(large, 200)
    for name, job in {
        "distribution, 1000": partial(rftree.distribution, large, threads=1),
        "expected_distance, 200": partial(rftree.expected_distance, tree, beta=1.5),
        "sample_trees, 1000 of 200": partial(rftree.sample_trees, tree, 2, 1000, rng=0),
        "from_parents, 200": partial(rftree.Tree.from_parents, tree.parents, tree.labels),
        "reading, 1000 of 100": lambda: list(map(rftree.as_tree, texts)),
        "distance, 100": partial(rftree.distance, *trees[:2]),
        "compare_many, 1000 of 100": lambda: list(rftree.compare_many(trees[0], trees)),
        "yule null, 100": partial(rftree.compare, *trees[:2], null="yule", threads=1),
        "matrix, 1000 of 100": partial(rftree.distance_matrix, texts, threads=1),
        "consensus, 1000 of 100": partial(rftree.consensus, trees),
        "concordance, 200 of 1000": partial(rftree.concordance, large, genes),
        "EdgeModel.fit, 200 of 1000": partial(rftree.EdgeModel.fit, large, genes),
    }.items():
        yield name, seconds(job)


def callers() -> Rows:
    import dendropy

    pair = dendropy.TreeList.get(data=newick_text(2, 85), schema="newick", rooting="force-unrooted")
    yield "distance of two DendroPy trees of 85", seconds(partial(rftree.distance, *pair))
    job = partial(rftree.distance_matrix, tree_set("similar", 500, 1000), threads=1)
    yield "matrix, 500 similar trees of 1000", seconds(job)
    for n in 800, 8000:
        tree = make_tree("caterpillar", n)
        found = rftree.concordance(tree, make_genes(tree, 5))
        yield f"rival_names, a caterpillar of {n}", seconds(partial(getattr, found, "rival_names"))


def fits() -> Rows:
    rng = np.random.default_rng(0)
    for n in 500, 5000:
        tree = make_tree("uniform", n)
        tree = tree.with_supports(rng.integers(50, 101, len(tree.parents)))
        yield f"from_supports, {n}", seconds(partial(rftree.EdgeModel.from_supports, tree))
    tree = make_tree("uniform", 1000)
    genes = [g.restrict(rng.permutation(tree.labels)[:800].tolist()) for g in make_genes(tree, 100)]
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("tree.nwk", "genes.nwk")]
        for path, trees in zip(paths, ([tree], genes), strict=True):
            path.write_text("\n".join(each.to_newick() for each in trees))
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            taken = seconds(partial(command, ["fit", *map(str, paths), "--seed", "1"]))
    yield "rftree fit, 100 genes that lack a fifth of 1000", taken


def supertrees() -> Rows:
    model = rftree.SupertreeModel(rftree.read_trees(public_trees("genes/real/wasps.genes.nwk.gz")))
    yield "supertree of the wasps", seconds(partial(model.search, rng=0, threads=1))
    model = rftree.SupertreeModel(rftree.read_trees(public_trees("supertree/seabirds.nwk")))
    yield "posterior of the seabirds", seconds(partial(model.sample_posterior, rng=0, threads=2))


TURNS = {counts: 2, log_z: 2, unchanged: 3, callers: 2, fits: 1, supertrees: 1}
JOBS = {job.__name__: job for job in TURNS}


def run_under(python: str, job: str) -> dict[str, float]:
    """From a folder in which this checkout's rftree cannot hide the installed one."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "benchmarks").symlink_to(Path(__file__).resolve().parent)
        line = [python, "-m", "benchmarks.baseline", "--measure", job]
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        return json.loads(subprocess.check_output(line, cwd=folder, env=one_thread))


def compare(other: str, job: str) -> None:
    turns = [[run_under(p, job) for p in (other, sys.executable)] for _ in range(TURNS[JOBS[job]])]
    for name in turns[0][0]:
        theirs, ours = (min(turn[side][name] for turn in turns) for side in (0, 1))
        print(f"{name:<50} {theirs:10.3g} s {ours:10.3g} s {theirs / ours:8.2f} x", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(JOBS):
        sys.exit(f"{__doc__}\nJobs: {', '.join(JOBS)}")
    if sys.argv[1] == "--measure":
        warnings.simplefilter("ignore")
        print(json.dumps(dict(JOBS[sys.argv[2]]())))
    else:
        print(f"{'CPU time':<50} {'the other':>12} {'this':>12} {'gain':>10}")
        for name in sys.argv[2:] or JOBS:
            compare(os.path.abspath(sys.argv[1]), name)
