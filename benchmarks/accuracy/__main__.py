"""python -m benchmarks.accuracy [ours | peers] [PROBLEM ...]

The error is the percentage of the true tree's splits that a result lacks. rftree has two threads.
The peers are FastTree (Debian's fasttree) and sc_supertree (PyPI).
"""

import resource
import sys
import time
import warnings
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

import rftree
from benchmarks import ratios
from benchmarks.accuracy import peers
from benchmarks.ratios import public_trees, report
from benchmarks.yardstick import clades


class Problem(NamedTuple):
    targets: dict[str, float | None]  # the most error, for each of VARIANTS that is run
    runs_spectral: bool = False  # sc_supertree needs rooted sources
    time_limit: float | None = None
    n_seeds: int = 1


VARIANTS = {
    "default": {},
    "rf": {"criterion": "rf"},
    "length": {"criterion": "length"},
    "uniform prior": {"prior": "uniform"},
}
PROBLEMS = {
    "smidgen100": Problem({"default": 11.6, "rf": 11.6, "length": 10.9}),
    "thin75": Problem({"default": 13}),
    "dcm1000": Problem({"default": 1}, True, 30),
    "chain200": Problem({"default": None}),
    "bd2000": Problem({"default": 6}, True, 30),
    "random100": Problem({"default": None, "uniform prior": None, "length": 33}, True, n_seeds=6),
    "s100": Problem({"default": None, "length": 17.5}),
    "og5500": Problem({"default": 7}, False, 60, 2),  # it made half the "truth"
    "clades10000": Problem({"default": 24}, True, 60),
}


@cache
def load(name: str) -> list[tuple[list[rftree.Tree], rftree.Tree]]:
    """The sources and the true tree of each instance. For og5500, what two programs agree on."""
    if name == "clades10000":
        texts, truth = clades.problem(10_000)
        return [(list(map(rftree.as_tree, texts)), rftree.as_tree(truth))]
    folder = public_trees("simulated")
    paths = sorted(folder.glob(f"{name}/*.sources.nwk")) or [folder / f"{name}.sources.nwk"]
    if name == "og5500":
        published = rftree.read_trees([folder / "og5500.bcd.nwk", folder / "og5500.scs.nwk"])
        return [(rftree.read_trees(paths[0]), rftree.consensus(published, min_frequency=1))]
    truths = (path.with_name(path.name.replace("sources", "true")) for path in paths)
    return list(zip(map(rftree.read_trees, paths), map(rftree.read_tree, truths), strict=True))


def error(tree: rftree.Tree, truth: rftree.Tree) -> float:
    truth = truth.restrict(tree.labels)
    lacking = (rftree.distance(tree, truth) + truth.n_splits - tree.n_splits) / 2
    return 100 * lacking / truth.n_splits


def run_ours(name: str, problem: Problem) -> None:
    means = {}
    for variant, most in problem.targets.items():
        errors, results, start = [], [], time.perf_counter()
        for sources, truth in load(name):
            model = rftree.SupertreeModel(sources, rooted=name == "clades10000")
            for seed in range(problem.n_seeds):
                options = {"time_limit": problem.time_limit, **VARIANTS[variant]}
                results.append(model.search(**options, rng=seed, threads=2))
                errors.append(error(results[-1].tree, truth))
        seconds, means[variant] = (time.perf_counter() - start) / len(errors), np.mean(errors)
        job = f"{name}: rftree, {variant} ({seconds:.1f} s each)"
        report(job, means[variant], "% error", most=most)
    if name in ("dcm1000", "chain200"):
        report(f"{name}: total distance", results[0].total_distance, "", most=0)
    elif name == "random100":
        gap = abs(means["default"] - means["uniform prior"])
        report(f"{name}: default against the uniform prior", gap, "points", most=1)
    elif name == "og5500":
        differing = error(results[0].tree, results[1].tree)
        report(f"{name}: splits on which two seeds differ", differing, "%", most=25)
    elif name == "clades10000":
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        report(f"{name}: peak memory", peak, "MB", most=1000)


def run_peer(name: str, program: str, run: Callable[[list[rftree.Tree]], rftree.Tree]) -> None:
    def cpu_seconds() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start = cpu_seconds()
    try:
        errors = [error(run(sources), truth) for sources, truth in load(name)]
    except peers.NoResult as cause:
        print(f"{name}: {program}: {cause}", flush=True)
        return
    seconds = (cpu_seconds() - start) / len(errors)
    report(f"{name}: {program} ({seconds:.1f} CPU s each)", np.mean(errors), "% error")


def main(arguments: list[str]) -> None:
    sides = {"ours", "peers"}
    if not set(arguments) <= sides | PROBLEMS.keys():
        sys.exit(f"{__doc__}\nProblems: {', '.join(PROBLEMS)}")
    sides = sides.intersection(arguments) or sides
    warnings.simplefilter("ignore")
    for name in [name for name in PROBLEMS if name in arguments] or PROBLEMS:
        try:
            if "ours" in sides:
                run_ours(name, PROBLEMS[name])
            if "peers" in sides:
                run_peer(name, "FastTree", peers.fasttree)
            if "peers" in sides and PROBLEMS[name].runs_spectral:
                run_peer(name, "sc_supertree", peers.spectral)
        except ratios.Unavailable as cause:
            print(f"{name}: skipped. {cause}")
    sys.exit(f"\nMissed: {'; '.join(ratios.missed)}" if ratios.missed else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
