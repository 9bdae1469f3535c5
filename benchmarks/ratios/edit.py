"""`rftree edit` on files of two sizes: its memory must not grow."""

import tempfile
import time
from pathlib import Path

from benchmarks.ratios import peak_megabytes, report
from benchmarks.ratios.consensus import with_lengths
from benchmarks.suite.compare import tree_set


def run() -> None:
    text = with_lengths(tree_set("similar", 1000, 100)) + "\n"
    peaks = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sample.nwk")
        line = ["edit", str(path), "--burnin", "0.1", "--outgroup", "t1", "-o", f"{path}.nex"]
        for n_copies in 1, 20:
            path.write_text(n_copies * text)
            start = time.perf_counter()
            peaks.append(peak_megabytes(f"import rftree._cli\nassert not rftree._cli.main({line})"))
        megabytes, seconds = path.stat().st_size / 1e6, time.perf_counter() - start
    report(f"edit: reroot {megabytes:.0f} MB of trees of 100 leaves", megabytes / seconds, "MB/s")
    report("  its memory", peaks[1], "MB")
    report("  over that for a twentieth of the trees", peaks[1] / peaks[0], "x", most=1.1)
