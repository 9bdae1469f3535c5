"""The supertree search on published sources, and its keeping of time, on two threads."""

import time
import warnings

import numpy as np

import rftree
from benchmarks.ratios import best_seconds, peak_megabytes, public_trees, report, unit_e
from benchmarks.yardstick import clades

BEST_SEEN = {"seabirds": 59, "song_mammals": 7658, "marsupials": 1600, "placental": 6258}


def search(model: rftree.SupertreeModel, **options: object) -> tuple[rftree.SupertreeResult, float]:
    start = time.perf_counter()
    return model.search(**options, rng=0, threads=2), time.perf_counter() - start


def run() -> None:
    warnings.simplefilter("ignore")
    _, seconds = search(rftree.SupertreeModel([rftree.shapes.yule(1000, rng=0)]), restarts=1)
    report("one source of 1,000 leaves, one restart", seconds, "s", most=3)
    rng = np.random.default_rng(0)
    quartets = [
        rftree.as_tree("(({},{}),{},{});".format(*rng.choice(1000, 4, replace=False)))
        for _ in range(20_000)
    ]
    report("a model of 20,000 quartets", best_seconds(lambda: rftree.SupertreeModel(quartets)), "s")
    model = rftree.SupertreeModel(clades.problem(10_000)[0], rooted=True)
    for limit in 1, 10:
        overrun = search(model, time_limit=limit)[1] - limit
        report(f"10,000 taxa: time past a limit of {limit} s", overrun, "s", most=3)

    folder = public_trees("supertree")
    for name, best in BEST_SEEN.items():
        model = rftree.SupertreeModel(rftree.read_trees(folder / f"{name}.nwk"))
        nearest, seconds = search(model, criterion="rf", time_limit=60)
        report(f"{name}: rf ({seconds:.1f} s)", nearest.total_distance, "distance", most=best)
        likeliest, seconds = search(model, prior="uniform", time_limit=60)
        job = f"{name}: likelihood {likeliest.log_likelihood:.2f} ({seconds:.1f} s), over"
        peers = map(rftree.read_tree, folder.glob(f"peers/{name}.*"))
        for whose, rivals in ("the best peer", peers), ("our rf tree", [nearest.tree]):
            rival = max(model.log_likelihood(tree, likeliest.beta) for tree in rivals)
            ours = model.log_likelihood(likeliest.tree, likeliest.beta)
            lead = round(ours - rival, 9)  # one tree can be summed in two orders
            report(f"{job} {whose}", lead, "log units", least=0)

    unit = unit_e(rftree.shapes.uniform(1000, rng=0))
    model = rftree.SupertreeModel(rftree.read_trees(public_trees("genes/real/wasps.genes.nwk.gz")))
    start = time.process_time()
    wasps = model.search(rng=0, threads=1)
    report("37 wasps: default search", (time.process_time() - start) / unit, "E(1000)", most=1.5)
    report("37 wasps: its log-likelihood", wasps.log_likelihood, "", least=-101_721.44)
    model = rftree.SupertreeModel(rftree.read_trees(folder / "seabirds.nwk"))
    start = time.perf_counter()
    sample = model.sample_posterior(rng=0, threads=2)
    job = f"seabirds: posterior ({max(sample.sweeps):,} sweeps, converged: {sample.converged})"
    report(job, time.perf_counter() - start, "s")

    path = folder / "cpl.nwk"
    model = rftree.SupertreeModel(rftree.read_trees(path))
    for limit, most in (30, 31), (None, 600):
        result, seconds = search(model, prior="uniform", time_limit=limit)
        job = f"cpl, time limit {limit}: distance {result.total_distance:g}"
        report(f"{job}, likelihood {result.log_likelihood:.1f}", seconds, "s", most=most)
    statement = f"rftree.SupertreeModel(rftree.read_trees({str(path)!r})).search(time_limit=10)"
    report("cpl: peak memory", peak_megabytes(statement), "MB", most=2000)
