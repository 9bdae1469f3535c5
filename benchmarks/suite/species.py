"""Species trees from quartets."""

import rftree
from benchmarks.yardstick import coalescent


class Quartets:
    params = ([30, 200], [100, 1000])
    param_names = ("species", "genes")

    def setup(self, n_species, n_genes):
        genes, self.true = coalescent.problem(n_species, n_genes)
        self.genes = list(map(rftree.as_tree, genes))

    def time_search(self, n_species, n_genes):
        rftree.species_tree(self.genes, rng=0, threads=1)

    def time_support(self, n_species, n_genes):
        rftree.quartet_support(self.true, self.genes, threads=1)

    def peakmem_search(self, n_species, n_genes):
        rftree.species_tree(self.genes, rng=0, threads=1)
