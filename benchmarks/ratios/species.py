"""Species trees, against E(1000). benchmarks.species times the other programs."""

import resource
import time
from functools import partial

import rftree
from benchmarks.ratios import best_seconds, public_trees, report, unit_e
from benchmarks.species import error
from benchmarks.suite.trees import make_tree
from benchmarks.yardstick import coalescent


def _timed(genes: list[rftree.Tree], threads: int) -> tuple[rftree.Tree, float]:
    start = time.perf_counter()
    tree = rftree.species_tree(genes, rng=0, threads=threads).tree
    return tree, time.perf_counter() - start


def run() -> None:
    unit = unit_e(make_tree("uniform", 1000))
    texts, true = coalescent.problem(1000, 1000)
    genes = list(map(rftree.as_tree, texts))
    tree, seconds = _timed(genes, 1)
    report(f"1,000 species and genes ({seconds:.3g} s)", seconds / unit, "E(1000)", most=2)
    report("  error", error(tree, rftree.as_tree(true)), "%", most=4.5)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    report("  peak memory", peak, "MB", most=1000)
    report("  two threads", seconds / _timed(genes, 2)[1], "times as fast", least=1.7)

    genes = list(map(rftree.as_tree, coalescent.problem(100, 2000)[0]))
    ratio = _timed(genes, 1)[1] / _timed(genes[:200], 1)[1]
    report("100 species: 2,000 genes against 200", ratio, "times as long", most=10)

    paths = sorted(public_trees("genes/s100-random20").glob("*.genes.nwk.gz"))[10:]
    seconds = best_seconds(lambda: [_timed(rftree.read_trees(path), 1) for path in paths], 1)
    seconds /= len(paths)
    report(f"s100-random20 ({seconds:.3g} s each)", seconds / unit, "E(1000)", most=0.08)
    plants = rftree.read_trees(public_trees("genes/real/plants1178.genes.nwk.gz"))
    report("plants1178, two threads", best_seconds(partial(_timed, plants, 2), 1), "s", most=600)
