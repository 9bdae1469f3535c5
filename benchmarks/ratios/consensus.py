"""The consensus of a file of trees, beside DendroPy's, and its memory."""

import tempfile
import time
from pathlib import Path

import numpy as np

import rftree
from benchmarks.ratios import peak_megabytes, report
from benchmarks.suite.compare import tree_set

N_TREES = 10_000


def dendropys_consensus(path: Path, lengths: bool) -> object:
    """As its program SumTrees does it: one tree at a time, which is its quickest way."""
    import dendropy

    trees = dendropy.TreeArray(is_rooted_trees=False, ignore_edge_lengths=not lengths)
    trees.read_from_files([str(path)], schema="newick", rooting="force-unrooted")
    return trees.consensus_tree(
        min_freq=0.5 + 1e-9,
        summarize_splits=lengths,
        set_edge_lengths="mean-length" if lengths else None,
    )


def race(path: Path, job: str, lengths: bool) -> None:
    start = time.process_time()
    ours = rftree.consensus(rftree.iter_trees(path), lengths="mean" if lengths else None)
    middle = time.process_time()
    theirs = dendropys_consensus(path, lengths)
    ratio = (time.process_time() - middle) / (middle - start)
    if rftree.distance(ours, theirs):
        raise SystemExit("The two consensus trees differ.")
    report(f"{job}, {N_TREES:,} trees of 100 leaves", ratio, "x as fast", least=30)
    report("  its time", middle - start, "s")


def with_lengths(texts: list[str]) -> str:
    """Of seven digits, as MrBayes writes them."""
    rng, trees = np.random.default_rng(0), map(rftree.as_tree, texts)
    measured = (tree.with_lengths(rng.exponential(0.1, len(tree.parents))) for tree in trees)
    return "\n".join(rftree.format_trees(measured, digits=7))


def run() -> None:
    import dendropy  # noqa: F401  so that neither side's time holds an import

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sample.nwk")
        texts = tree_set("similar", N_TREES, 100)
        path.write_text(with_lengths(texts))
        race(path, "consensus with lengths", lengths=True)
        path.write_text(text := "\n".join(texts))
        race(path, "consensus of a file", lengths=False)

        statement = f"rftree.consensus(rftree.iter_trees({str(path)!r}))"
        once = peak_megabytes(statement)
        path.write_text(10 * text)
        report("  its memory", once, "MB")
        report(
            "  memory for the same trees ten times", peak_megabytes(statement) / once, "x", most=1.1
        )
