"""Scores, frequencies, posteriors and lengths, against counts over all quartets."""

import math
import pickle
import random
import re
import shutil
import subprocess
from itertools import product

import numpy as np
import pytest
from scipy.integrate import quad

import rftree
from benchmarks.yardstick import coalescent
from rftree import InputError, InputWarning, quartet_support
from rftree._species.weighting import DECAY
from rftree._tree import inner_labels
from tests.helpers import node_sides
from tests.species import twin

pytestmark = pytest.mark.filterwarnings("ignore:No gene can test")


def binary_tree(labels, rng):
    return twin.random_gene(labels, rng, 0, labelled=False)


def four_parts(tree, node):
    """The node's children, its sister and the rest."""
    clades, parents = node_sides(tree, rooted=True), tree.parents.tolist()
    first, second = (clades[v] for v, parent in enumerate(parents) if parent == node)
    sisters = [v for v, parent in enumerate(parents) if parent == parents[node] and v != node]
    if parents[parents[node]] < 0 and len(sisters) == 1:
        sisters = [parents.index(sisters[0])]
    sister = clades[sisters[0]]
    return first, second, sister, clades[-1] - first - second - sister


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("weighting", ["auto", "topology"])
def test_the_score_is_a_sum_over_all_quartets(seed, weighting, vector_path):
    rng = random.Random(seed)
    genes = twin.random_genes(11, 6, rng)
    genes[1] = rftree.as_tree("[&W 2.5] " + genes[1].to_newick())
    weights = twin.pooled(genes, decay=DECAY, weighted=weighting == "auto")
    tree = binary_tree(genes[0].labels, rng)
    found = quartet_support(tree, genes, weighting=weighting)
    assert found.score == pytest.approx(twin.score(tree, weights), rel=1e-12)
    assert found.uses_lengths == (weighting == "auto")
    assert found.support_scale == ("0 to 100" if weighting == "auto" else None)


@pytest.mark.parametrize("seed", range(3))
def test_the_counts_are_shares_of_plain_quartets(seed, vector_path):
    rng = random.Random(seed)
    genes = twin.random_genes(14, 6, rng)
    tree = binary_tree(genes[0].labels, rng)
    found = quartet_support(tree, genes)
    plain = [twin.quartets(gene) for gene in genes]
    assert len(found.edges) == 11
    for node in found.edges:
        expected = np.zeros(3)
        for gene, has in zip(genes, plain, strict=True):
            parts = [part & set(gene.labels) for part in four_parts(tree, node)]
            for a, b, c, d in product(*parts):
                keys = [twin.quartet(*four) for four in ((a, b, c, d), (b, c, a, d), (a, c, b, d))]
                expected += np.array([key in has for key in keys]) / math.prod(map(len, parts))
        assert found.counts[node] == pytest.approx(expected, abs=1e-12)
        assert found.n_genes[node] == pytest.approx(expected.sum())
    assert np.isnan(found.posteriors[tree.is_leaf]).all()


@pytest.mark.parametrize("counts", [(6, 3, 1), (2, 5, 5), (40, 31, 29), (1, 0, 0)])
def test_the_posterior_is_its_integral(counts):
    topologies = "((a,b),c,d);", "((a,c),b,d);", "((a,d),b,c);"
    genes = [gene for gene, n in zip(topologies, counts, strict=True) for _ in range(n)]
    found, n = quartet_support(topologies[0], genes), sum(counts)
    chances = [
        quad(lambda p, z=z: p**z * ((1 - p) / 2) ** (n - z), 1 / 3, 1, epsabs=0)[0] for z in counts
    ]
    assert found.posteriors[2] == pytest.approx(chances[0] / sum(chances))
    assert found.lengths[2] == pytest.approx(max(-math.log(1.5 * (1 - counts[0] / (n + 1))), 0))


@pytest.mark.skipif(not shutil.which("astral4"), reason="needs ASTRAL-IV on PATH")
def test_complete_binary_genes_agree_with_astral(tmp_path):
    genes, true = coalescent.problem(10, 30, 1)
    (tmp_path / "genes").write_text("\n".join(genes) + "\n")
    (tmp_path / "tree").write_text(true + "\n")
    command = ["astral4", "-u", "2", "-C", "-c", "tree", "-i", "genes", "-o", "scored"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    tree = rftree.read_tree(tmp_path / "scored")
    found = quartet_support(tree, genes)
    assert len(found.edges) == 7
    for node in found.edges:
        theirs = {k: float(v) for k, v in re.findall(r"(\w+)=([^;\]]+)", inner_labels(tree)[node])}
        first, *rivals = found.frequencies[node]
        ours = first, max(rivals), found.posteriors[node], found.lengths[node]
        expected = theirs["q1"], max(theirs["q2"], theirs["q3"]), theirs["pp1"], theirs["CULength"]
        assert ours == pytest.approx(expected, abs=1e-5)


def test_posteriors_do_not_underflow():
    found = quartet_support("((a,b),c,d);", ["[&W 1e6] ((a,b),c,d);", "((a,c),b,d);"])
    assert found.posteriors[2] == 1
    assert quartet_support("((a,c),b,d);", ["[&W 1e6] ((a,b),c,d);"]).posteriors[2] == 0


def test_an_edge_that_no_gene_tests_is_marked():
    with pytest.warns(InputWarning, match=r"No gene can test 1 of the 2 edges.*\(d, e\)"):
        found = quartet_support("((a,b),c,(d,e));", ["((a,b),c,d);", "((a,b),c,e);"])
    node = found.edges[1]
    assert (found.n_genes[node], found.lengths[node]) == (0, 0)
    assert found.posteriors[node] == pytest.approx(1 / 3)


def test_a_tree_with_polytomies_has_its_score():
    rng = random.Random(1)
    genes = twin.random_genes(10, 4, rng, labelled=False)
    tree = rftree.as_tree("((s0,s1),(s2,s3),s4,(s5,(s6,(s7,(s8,s9)))));")
    with pytest.warns(InputWarning, match="3 of the tree's 6 inner edges end in a polytomy"):
        found = quartet_support(tree, genes)
    assert found.score == pytest.approx(twin.score(tree, twin.pooled(genes, decay=DECAY)))
    assert len(found.edges) == 3


def test_leaves_that_only_one_side_has():
    genes = twin.random_genes(8, 4, random.Random(2), labelled=False)
    tree = rftree.as_tree("((s0,s1),(s2,x),(s3,(s4,s5)));")
    with pytest.warns(InputWarning, match="No gene has 'x' of the tree.*The tree lacks 's"):
        found = quartet_support(tree, genes)
    assert found.score == pytest.approx(twin.score(tree, twin.pooled(genes, decay=DECAY)))
    with pytest.raises(InputError, match="fewer than four species with the genes"):
        quartet_support("((s0,s1),x,y);", genes)


def test_samples_share_their_species_weight():
    gene = "(((a_1,b_1),a_2),(c_1,(d_1,a_3)));"
    found = quartet_support("((a,b),c,d);", [gene], names=re.compile("(.)_"))
    assert found.counts[2] == pytest.approx([2 / 3, 1 / 3, 0])


@pytest.mark.parametrize("outgroup", [["s0"], ["s3"], ["s0", "s1", "s2"], ["s6", "s7"]])
def test_rerooting_keeps_each_edges_values(outgroup):
    genes = twin.random_genes(8, 20, random.Random(3))
    tree = rftree.as_tree("(((s0,s1),s2),((s3,s4),(s5,(s6,s7))));")
    turned = quartet_support(tree, genes).reroot(outgroup)
    fresh = quartet_support(tree.reroot(outgroup), genes)
    assert turned.tree == fresh.tree
    np.testing.assert_allclose(turned.counts, fresh.counts, atol=1e-12)
    assert np.nansum(turned.annotated().lengths) == pytest.approx(fresh.lengths[fresh.edges].sum())
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(fresh)).posteriors, fresh.posteriors)
