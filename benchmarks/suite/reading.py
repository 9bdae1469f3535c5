"""Reading and writing Newick, and cutting gene families."""

import io
import re
from collections import deque
from itertools import cycle, islice

import numpy as np

import rftree


def newick_text(n_trees: int, n_leaves: int) -> str:
    """Random trees, one a line, with lengths of ten decimals as IQ-TREE writes them."""
    rng = np.random.default_rng(0)
    lines = []
    for _ in range(min(n_trees, 100)):
        tree = rftree.shapes.yule(n_leaves, rng=rng)
        lengths = rng.exponential(0.1, len(tree.parents)).round(10)
        tree = rftree.Tree.from_parents(tree.parents, tree.labels, lengths=lengths)
        lines.append(tree.to_newick() + "\n")
    return "".join(islice(cycle(lines), n_trees))


class Newick:
    params = ([(1, 100_000), (10_000, 100)],)
    param_names = ("trees, leaves",)

    def setup(self, size):
        self.data = newick_text(*size).encode()
        self.tree = rftree.read_tree(io.BytesIO(self.data), index=0)

    def time_read_trees(self, size):
        rftree.read_trees(io.BytesIO(self.data))

    def peakmem_read_trees(self, size):
        rftree.read_trees(io.BytesIO(self.data))

    def peakmem_iter_trees(self, size):
        deque(rftree.iter_trees(io.BytesIO(self.data)), maxlen=0)

    def time_write_one_tree(self, size):
        self.tree.to_newick()


class Families:
    def setup(self):
        text = re.sub(r"t(\d+)", lambda leaf: f"s{int(leaf[1]) % 30}", newick_text(100, 100))
        self.data = text.encode()
        self.families = rftree.read_families(io.BytesIO(self.data))

    def time_read_families(self):
        rftree.read_families(io.BytesIO(self.data))

    def time_single_copy_trees(self):
        for family in self.families:
            family.single_copy_trees()
