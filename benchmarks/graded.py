"""The nulls of each metric, and rogue taxa: python -m benchmarks.graded [nulls|links|rogues ...]"""

import random
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import rftree
from benchmarks.ratios import public_trees
from benchmarks.yardstick import nearby
from rftree import Tree, shapes

METRICS = "rf", "information", "transfer", "quartet"


def shuffled(tree: Tree, rng: np.random.Generator) -> Tree:
    return Tree.from_parents(tree.parents, rng.permutation(tree.labels).tolist())


def summarize(name: str, results: list[rftree.Comparison]) -> None:
    pvalues, adjusted = np.array([(each.pvalue, each.adjusted) for each in results]).T
    shares = " ".join(f"{np.mean(pvalues <= level):6.1%}" for level in (0.01, 0.05, 0.5))
    error = adjusted.std() / len(results) ** 0.5
    print(f"{name:<26} {shares}   {adjusted.mean():+.4f} +- {error:.4f}", flush=True)


def nulls(n: int = 30, trials: int = 2000) -> None:
    """The trees come from `shapes`, which shares no code with the draws of a null."""
    rng = np.random.default_rng(0)
    reference, bushy = shapes.yule(n, rng=rng), shapes.uniform(n, rng=rng)
    bushy = bushy.with_supports(rng.random(len(bushy.parents))).collapse(min_support=0.3)
    samples = {
        "uniform": [shapes.uniform(n, rng=rng) for _ in range(trials)],
        "yule": [shapes.yule(n, rng=rng) for _ in range(trials)],
        "permutation": [shuffled(bushy, rng) for _ in range(trials)],
    }
    hosts = shapes.yule(n // 2, rng=rng)
    table = [(hosts.labels[i % hosts.n_leaves], leaf) for i, leaf in enumerate(reference.labels)]
    table += [(hosts.labels[i], reference.labels[-i]) for i in range(1, 6)]
    linked = [(shuffled(hosts, rng), shuffled(reference, rng)) for _ in range(trials // 2)]
    print("Unrelated trees: the share with p <= 0.01, 0.05 and 0.5; the mean of adjusted")
    for metric in METRICS:
        options = {"metric": metric, "rng": rng, "threads": 1}
        for null, trees in samples.items():
            results = rftree.compare_many(reference, trees, null=null, **options)
            summarize(f"{metric}, {null}", list(results))
        options |= {"links": table, "null": "permutation", "draws": 99}
        summarize(f"{metric}, links", [rftree.compare(*pair, **options) for pair in linked])


def links() -> None:
    for name, *files in (
        ("fish", "fish.host.tree", "fish.guest.tree", "fish.links.csv"),
        ("gophers", "Gopher2_phyml.newick", "Lice_phyml.newick", "GopherLice_HafnerMatrix.csv"),
    ):
        *paths, table = (public_trees(f"links/{file}") for file in files)
        pairs = [  # the table spells two of the gophers in another way
            tuple(end.replace(" (a)", "A").replace(" (b)", "B") for end in pair)
            for pair in rftree.read_pairs(table)
        ]
        options = {"links": pairs, "null": "permutation", "prune": True, "rng": 1, "threads": 1}
        for metric in METRICS:
            result = rftree.compare(*map(rftree.read_tree, paths), metric=metric, **options)
            print(f"{name}, {metric}: adjusted {result.adjusted:.3f}, p = {result.pvalue:.2g}")


def with_rogues(reference: nearby.Neighbours, n: int, rng: random.Random) -> str:
    """A similar tree, with t0, t1 and t2 each on a random edge."""
    tree = nearby.similar(reference, n, rng)
    for leaf in range(3):
        (joint,) = tree.pop(leaf)
        ends = [node for node in tree.pop(joint) if node != leaf]
        for end, other in ends, ends[::-1]:
            nearby.relink(tree, end, joint, other)
        edges = [(node, other) for node in tree for other in tree[node]]
        nearby.attach(tree, leaf, joint, *rng.choice(edges))
    return nearby.newick(tree, n)


def roguenarok(trees: list[Tree]) -> str:
    """Its default criterion is also the sum of the majority-rule consensus's supports."""
    if (program := shutil.which("roguenarok-single")) is None:
        return "needs Debian's roguenarok"
    plain = {label: f"t{i}" for i, label in enumerate(trees[0].labels)}
    bare = (Tree.from_parents(each.parents, [plain[x] for x in each.labels]) for each in trees)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "trees").write_text("".join(f"{tree.to_newick()}\n" for tree in bare))
        words = [program, "-i", "trees", "-n", "run"]
        subprocess.run(words, cwd=folder, check=True, capture_output=True)
        _, _, *rows = Path(folder, "RogueNaRok_droppedRogues.run").read_text().splitlines()
    return f"{sum(float(row.split()[3]) for row in rows):+.2f} from {len(rows)} taxa"


def rogues(n: int = 200, trials: int = 10) -> None:
    for seed in range(trials):
        rng = random.Random(seed)
        reference = nearby.uniform(n, rng)
        scores = rftree.rogue_taxa([with_rogues(reference, n, rng) for _ in range(100)], threads=1)
        print(", ".join(f"{label} {scores[label]:.3f}" for label in list(scores)[:4]), flush=True)
    for names, burnin in (
        ([f"samples/fungus.run{run}.nwk.gz" for run in range(1, 5)], 0.25),
        (["real/cetaceans.raxml.bootstraps.trees"], 0),
        (["real/pythonidae.mb.run1.t"], 0.25),
    ):
        trees = [t for name in names for t in rftree.iter_trees(public_trees(name), burnin=burnin)]
        print(f"{names[0]}: {len(trees)} trees of {trees[0].n_leaves}; RogueNaRok", end=" ")
        print(roguenarok(trees))
        ranked = list(rftree.rogue_taxa(trees, threads=1))
        for count in 20, len(ranked):
            start, found = time.process_time(), rftree.rogue_gains(trees, ranked[:count])
            gain = f"{found.after - found.before:+.2f} from {len(found.dropped)} taxa"
            seconds = time.process_time() - start
            print(f"  {count} candidates: {found.before:.2f} {gain}, in {seconds:.1f} s")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "No two edges divide the links")
    for check in nulls, links, rogues:
        if check.__name__ in sys.argv[1:] or not sys.argv[1:]:
            check()
