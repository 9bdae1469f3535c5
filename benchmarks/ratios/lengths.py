"""`fit_lengths` on 10,000 taxa: its time, its memory, and how well it gives back known lengths."""

import time
import warnings

import numpy as np

import rftree
from benchmarks.ratios import peak_megabytes, report, unit_e
from benchmarks.suite.lengths import problem
from benchmarks.suite.trees import make_tree

N_TAXA = 10_000


def run() -> None:
    unit = unit_e(make_tree("uniform", 1000))
    for layout in "clades", "halves":
        for noise in 0, 0.4:
            truth, sources = problem(layout, N_TAXA, noise)
            start = time.process_time()
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rftree.InputWarning)
                found = rftree.fit_lengths(truth, sources, only_fixed=True)
            job = f"fit_lengths, {N_TAXA:,} taxa in {layout}, noise {noise}"
            report(job, (time.process_time() - start) / unit, "E(1000)", most=5)
            ratios = (found.lengths / truth.lengths)[truth.parents < len(truth.parents) - 1]
            ratios = ratios[~np.isnan(ratios)]
            report(
                "  median error of a fixed edge", np.median(abs(ratios / np.median(ratios) - 1)), ""
            )
            report("  fixed edges at 0", 100 * np.mean(ratios == 0), "%")
    statement = (
        "from benchmarks.suite.lengths import problem\n"
        f"rftree.fit_lengths(*problem('halves', {N_TAXA}, 0.4))"
    )
    report("  memory", peak_megabytes(statement), "MB", most=1000)
