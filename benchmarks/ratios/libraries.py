"""The distance between two of another library's trees, over that library's own time for it."""

import importlib
import io
import time
from collections.abc import Callable
from typing import Any

import rftree
from benchmarks.ratios import report
from benchmarks.suite.reading import newick_text

N_LEAVES = 85

# How each library reads a tree, and finds the distance where it can.
LIBRARIES: dict[str, tuple[Callable[..., Any], Callable[..., Any] | None]] = {
    "ete3": (lambda m, text: m.Tree(text), lambda a, b: a.robinson_foulds(b, unrooted_trees=True)),
    "ete4": (lambda m, text: m.Tree(text), lambda a, b: a.robinson_foulds(b, unrooted_trees=True)),
    "skbio": (lambda m, text: m.TreeNode.read([text]), lambda a, b: a.compare_rfd(b, rooted=False)),
    "cogent3": (lambda m, text: m.make_tree(text), lambda a, b: a.tree_distance(b, method="rf")),
    "toytree": (lambda m, text: m.tree(text), lambda a, b: a.distance.get_treedist_rf(b)),
    "Bio.Phylo": (lambda m, text: m.read(io.StringIO(text), "newick"), None),
    "treeswift": (lambda m, text: m.read_tree_newick(text), None),
}


def seconds(job: Callable[..., object], *trees: object) -> float:
    """The least CPU time of a call, over several batches."""
    times = []
    for _ in range(7):
        start = time.process_time()
        for _ in range(10):
            job(*trees)
        times.append((time.process_time() - start) / 10)
    return min(times)


def run() -> None:
    import dendropy
    from dendropy.calculate.treecompare import symmetric_difference

    texts = newick_text(2, N_LEAVES).split()
    trees = dendropy.TreeList.get(data="".join(texts), schema="newick", rooting="force-unrooted")
    theirs = seconds(symmetric_difference, *trees)
    assert rftree.distance(*trees) == symmetric_difference(*trees)
    ours = seconds(rftree.distance, *trees)
    report(f"distance, {N_LEAVES} leaves: ours over DendroPy's", ours / theirs, "", most=0.25)
    report("as_tree of a DendroPy tree", 1e6 * seconds(rftree.as_tree, trees[0]), "us")
    for name, (read, own_distance) in LIBRARIES.items():
        pair = [read(importlib.import_module(name), text) for text in texts]
        ours = seconds(rftree.distance, *pair)
        report(f"distance of two trees of {name}", 1e6 * ours, "us")
        if own_distance is not None:
            report(f"distance: ours over {name}'s", ours / seconds(own_distance, *pair), "")
