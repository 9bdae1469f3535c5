"""The matrix of distances beside rapidtrees, from Newick text and on one thread."""

import os
import re
import tempfile
from collections import deque
from functools import partial
from pathlib import Path

import numpy as np

import rftree
from benchmarks.ratios import best_seconds, report
from benchmarks.suite.compare import tree_set


def rapidtrees_matrix(texts: list[str]) -> np.ndarray:
    os.environ["RAYON_NUM_THREADS"] = "1"
    import rapidtrees

    names = [str(number) for number in range(len(texts))]
    _, cells = rapidtrees.pairwise_rf_from_newick_iter(names, iter(texts), [{}], [0] * len(texts))
    return np.frombuffer(cells, np.uint32).reshape(len(texts), -1)


def annotated_file() -> None:
    """The target is the time of reading the file, and 1.5 times that of the plain matrix."""
    texts = tree_set("similar", 1000, 100)
    text = re.sub(r"t\d+", r"'taxon \g<0>'", "\n".join(texts))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trees.nwk")
        path.write_text(re.sub(r"(?=[,)])", "[&rate=0.93]:0.0123456", text))
        reading = best_seconds(lambda: deque(rftree.iter_trees(path), 0), 15)
        whole = best_seconds(lambda: rftree.distance_matrix(rftree.iter_trees(path), threads=1), 15)
    plain = best_seconds(partial(rftree.distance_matrix, texts, threads=1), 15)
    job = "distance_matrix from an annotated file, less the reading"
    report(job, (whole - reading) / plain, "x plain text", most=1.5)


def run() -> None:
    annotated_file()
    for count, n, most in (1000, 100, 0.5), (4000, 100, None), (500, 1000, 0.5):
        for kind in "unrelated", "similar":
            texts = tree_set(kind, count, n)
            ours = partial(rftree.distance_matrix, texts, threads=1)
            theirs = partial(rapidtrees_matrix, texts)
            if not np.array_equal(ours(), theirs()):
                raise SystemExit("The two matrices differ.")
            ratio = best_seconds(ours, 5) / best_seconds(theirs, 5)
            job = f"distance_matrix, {count:,} {kind} trees of {n:,} leaves"
            report(job, ratio, "x rapidtrees", most=most)
