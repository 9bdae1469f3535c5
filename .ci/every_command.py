"""Run every command of the installed rftree, away from the checkout."""

import os
import shutil
import subprocess
import sysconfig
import tempfile
from itertools import pairwise
from pathlib import Path

TREES = Path(__file__).resolve().parent.parent / "docs" / "trees"
SCRIPT = os.path.join(sysconfig.get_path("scripts"), "rftree")
WRITES = {"-o", "--annotate", "--edges", "--plot", "--ties", "--trace", "--trees"}
EXPECTED = {
    "--version": "rftree",
    "counts primates.nwk": "654729075",
    "distribution primates.nwk --threads 2 --plot law.png": "uniform null",
    "normalizer primates.nwk --beta 0 --plot z.pdf": "20.2997",
    "sample primates.nwk --beta 1 --size 2": "Homo",
    "sample primates.nwk --from-supports --size 2": "Homo",
    "compare primates.nwk genes.nwk --prune": "uniform",
    "compare primates.nwk lice.nwk --links links.csv --prune --plot links.png": "permutation",
    "compare primates.nwk genes.nwk --prune --metric information --draws 99": "adjusted",
    "matrix genes.nwk --prune --format json": '"distances"',
    "matrix sample1.nwk --against sample2.nwk --metric quartet --format json": '"distances"',
    "diff primates.nwk lice.nwk --map hosts.tsv --prune --plot diff.png": "moves",
    "support primates.nwk loci.nwk --method transfer": "Homo",
    "rogues loci.nwk --tree primates.nwk": "Homo",
    "consensus dated.nwk --rooted --best --branch-lengths heights --format nexus": "#NEXUS",
    "species loci.nwk --bootstrap 3 --seed 1 --edges edges.tsv --plot species.png": "Homo",
    "edit measured.nwk --midpoint --ladderize --digits 3": ";",
    "consensus sample1.nwk sample2.nwk --burnin 0.25 --outgroup Tarsius": "(Tarsius,",
    "concordance primates.nwk loci.nwk --annotate gcf.nwk --plot gcf.png": "72.5",
    "fit primates.nwk loci.nwk --seed 1 --annotate fit.nwk": "each edge",
    "likelihood rivals.nwk loci.nwk --test --seed 1 --draws 1000": "p_au",
    "supertree genes.nwk --bootstrap 3 --seed 1 --ties ties.nwk": "Homo",
    "posterior loci.nwk --samples 20 --seed 1 --trees sample.nex --trace trace.log": "Homo",
    "draw primates.nwk --ladderize -o tree.svg": "",
}

with tempfile.TemporaryDirectory() as folder:
    shutil.copytree(TREES, folder, dirs_exist_ok=True)
    for line, expected in EXPECTED.items():
        output = subprocess.check_output([SCRIPT, *line.split()], cwd=folder, text=True)
        if expected not in output:
            raise SystemExit(f"rftree {line} did not print {expected}:\n{output}")
        for flag, name in pairwise(line.split()):
            if flag in WRITES and not Path(folder, name).stat().st_size:
                raise SystemExit(f"rftree {line} left {name} empty.")
print(f"All {len(EXPECTED)} commands ran.")
