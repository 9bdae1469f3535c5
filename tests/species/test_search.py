"""The search, against all trees, known trees and its own score."""

import pickle
import random
import re
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations

import numpy as np
import pytest

import rftree
from benchmarks.yardstick import coalescent
from rftree import InputError, InputWarning, quartet_support, species_tree
from rftree._base.clock import Clock
from rftree._species import packed
from rftree._species.genes import Genes
from rftree._species.slides import Reach, Slider
from rftree._species.start import first_tree
from rftree._species.weighting import DECAY
from tests.helpers import ROOT, assert_interruptible
from tests.species import twin

pytestmark = pytest.mark.filterwarnings("ignore:No gene can test")


@pytest.fixture(scope="module")
def trees_on_seven():
    trees = twin.all_trees([f"s{i}" for i in range(7)])
    assert len(trees) == 945
    return [twin.displayed(tree) for tree in trees]


@pytest.mark.parametrize("seed", range(8))
def test_the_best_of_all_trees_on_seven_species(seed, trees_on_seven):
    genes = twin.random_genes(7, 12, random.Random(seed))
    weights = twin.pooled(genes, decay=DECAY, weighted=True)
    best = max(sum(weights.get(key, 0) for key in tree) for tree in trees_on_seven)
    assert species_tree(genes, rng=seed).score == pytest.approx(best)


def test_slides_gain_what_they_say(vector_path):
    rng = random.Random(5)
    trees = twin.random_genes(24, 10, rng)
    genes = Genes(trees, None, "auto")
    ring = first_tree(genes.weighted, 24, None, 1)
    slides = Slider(genes.weighted, None, 24, Clock(), 1).slides(ring, Reach(6, 3, 0))
    before = quartet_support(ring.to_tree(genes.labels), trees).score
    for rows in np.reshape(rng.sample(range(len(slides.lost)), 60), (6, 10)):
        moves = list(slides.apart(rows))
        made = [row for row in rows if (slides.subtrees[row], slides.targets[row]) in moves]
        after = quartet_support(ring.moved(moves).to_tree(genes.labels), trees).score
        gain = np.sum((slides.gained - slides.lost)[made])
        assert after - before == pytest.approx(gain, abs=1e-5 * slides.lost[made].sum())


def test_the_coalescent_gives_the_true_tree():
    genes, true = coalescent.problem(12, 1500, 3)
    result = species_tree(genes, rng=1)
    assert rftree.distance(result.tree, true) == 0
    assert result.score == pytest.approx(quartet_support(true, genes).score)
    np.testing.assert_array_equal(result.tree.supports, result.support.posteriors)
    np.testing.assert_array_equal(result.tree.lengths, result.support.lengths)


def test_the_seed_decides_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(packed, "_WORK_PER_TASK", 2000)
    genes = twin.random_genes(9, 10, random.Random(1))
    one, two = (species_tree(genes, rng=4, threads=n, bootstrap=2) for n in (1, 2))
    assert one == two == pickle.loads(pickle.dumps(one))


@pytest.mark.parametrize("seed", range(3))
def test_the_best_tree_that_obeys_a_constraint(seed, trees_on_seven):
    genes = twin.random_genes(7, 12, random.Random(seed))
    constraint = rftree.as_tree("((s0,s1),(s2,s3,s4),s5);")
    needed, weights = twin.displayed(constraint), twin.pooled(genes, decay=DECAY)
    allowed = (tree for tree in trees_on_seven if needed <= tree)
    result = species_tree(genes, weighting="topology", constraint=constraint, bootstrap=2, rng=1)
    assert result.score == pytest.approx(max(sum(weights.get(k, 0) for k in t) for t in allowed))
    assert all(needed <= twin.displayed(tree) for tree in (result.tree, *result.replicates))


@pytest.mark.parametrize("seed", range(3))
def test_a_taxon_goes_alone_where_a_partial_constraint_is_at_odds_with_the_genes(seed):
    genes = rftree.read_trees(ROOT / "docs" / "trees" / "loci.nwk")
    constraint = "(((Pan,Lemur),Gorilla),(Pongo,Callithrix));"
    assert species_tree(genes, constraint=constraint, rng=seed).score > 2940


def test_unsupported_edges_settle_what_nothing_else_does():
    assert rftree.distance(species_tree(30 * [gene := "((a,b)100,c,(d,e)0);"]).tree, gene) == 0


def test_a_sample_that_the_table_lacks_is_named():
    names = {"a1": "a", "a2": "a", "b1": "b", "c": "c", "d1": "d"}
    with pytest.warns(InputWarning, match="The table lacks 'd2', so each"):
        species_tree(["(((a1,a2),a),b1,(c,(d1,d2)));"], names=names)


def test_a_start_is_completed_and_kept_if_there_is_no_time():
    genes = twin.random_genes(9, 5, random.Random(1))
    start = rftree.as_tree("((s0,s8),(s2,s3,s4),(s5,s1));")
    tree = species_tree(genes, start=start, time_limit=0).tree
    assert tree.is_binary
    assert twin.displayed(start) <= twin.displayed(tree)
    with pytest.raises(InputError, match="start must have each split of the constraint"):
        species_tree(genes, start=start, constraint="((s0,s2),s8,s3);")


def test_the_outgroup():
    genes = ["((a,b),c,(d,e));"] * 3
    result = species_tree(genes, outgroup=["d", "e"])
    assert frozenset("abc") in result.tree.splits(rooted=True)
    assert result.reroot("a").tree.labels[0] == "a"
    with pytest.warns(InputWarning, match="left unrooted"):
        species_tree(genes, outgroup=["a", "e"])
    with pytest.raises(InputError, match="no leaf named 'x'"):
        species_tree(genes, outgroup="x")


def test_the_bootstrap_on_processes():
    genes = 7 * ["((a,b),c,(d,e));"] + 6 * ["((a,c),b,(d,e));"]
    with ProcessPoolExecutor(1) as executor:
        result = species_tree(genes, bootstrap=20, rng=1, executor=executor)
    assert result.replicates == species_tree(genes, bootstrap=20, rng=1).replicates
    weak, firm = sorted(result.bootstrap_supports[result.support.edges])
    assert firm == 100
    assert weak == 5 * sum(frozenset("ab") in tree.splits() for tree in result.replicates) < 100


@pytest.mark.slow
def test_the_bootstrap_on_dask():
    distributed = pytest.importorskip("distributed")
    genes = twin.random_genes(8, 10, random.Random(1))
    with distributed.Client(n_workers=1, processes=False, dashboard_address=None) as client:
        result = species_tree(genes, bootstrap=3, rng=1, executor=client)
    assert result == species_tree(genes, bootstrap=3, rng=1)


def test_an_untested_edge_has_no_bootstrap_support():
    result = species_tree(3 * ["((a,b),c,d);", "((a,b),c,e);"], bootstrap=5, rng=1)
    untested = result.support.n_genes == 0
    assert untested.any()
    assert not result.bootstrap_supports[untested].any()


def test_an_interruption_hands_over_the_best_tree():
    def progress(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        species_tree(["((a,b),c,(d,e));"], progress=progress)
    assert rftree.distance(stop.value.result.tree, "((a,b),c,(d,e));") == 0


@pytest.mark.slow
def test_ctrl_c():
    setup = "genes = [rftree.shapes.yule(400, rng=i) for i in range(100)]"
    assert_interruptible(setup, "rftree.species_tree(genes, bootstrap=1000)")


def test_distances_settle_what_no_quartet_tests():
    """No gene has all of a, b and c, but a and b are the nearest."""
    true = rftree.as_tree(
        "(((a:.01,b:.01):.3,c:.3):.1,((d:.1,e:.2):.1,f:.1):.1,((g:.1,h:.2):.1,(i:.1,j:.2):.2):.1);"
    )
    quintets = (taxa for taxa in combinations(true.labels, 5) if not set("abc") <= set(taxa))
    genes = [true.restrict(taxa) for taxa in quintets]
    result = species_tree(genes, start="((a,c),b,d);", rng=1)
    assert result.support.uses_distances
    assert rftree.distance(result.tree, true) == 0
    assert result.score == quartet_support(result.tree, genes).score
    assert not quartet_support(true, genes, weighting="topology").uses_distances


def test_genes_of_separate_clades_give_no_distances():
    true = rftree.shapes.caterpillar(20)
    true = true.with_lengths(np.random.default_rng(0).uniform(0, 0.2, len(true.parents)))
    result = species_tree([true.restrict(true.labels[i : i + 6]) for i in range(15)], rng=1)
    assert not result.support.uses_distances
    assert rftree.distance(result.tree, true) == 0


@pytest.mark.parametrize("weight", ["1e-60", "1e60"])
def test_the_scale_of_the_weights_does_not_matter(weight):
    genes = [f"[&W {weight}] ((a,b),c,(d,e));"]
    result = species_tree(genes, start="((a,d),c,(b,e));")
    assert rftree.distance(result.tree, genes[0]) == 0


def test_samples_of_a_species():
    genes = ["(((a1,a2),b1),(c1,(b2,c2)),(d1,e1));", "((a1,(b1,b2)),c1,((d1,d2),e1));"]
    by_pattern = species_tree(genes, names=re.compile("(.)"), rng=1)
    assert rftree.distance(by_pattern.tree, "((a,b),c,(d,e));") == 0
    table = [(f"{species}{i}", species) for species in "abcd" for i in (1, 2)] + [("e1", "e")]
    assert species_tree(genes, names=table, rng=1) == by_pattern


def test_families_with_losses():
    texts = "(((a,b),(c,(d,e))),((a,b),(c,d)));", "(((a,c),(d,e)),((b,c),e));", "((a,b),(d,(e,e)));"
    result = species_tree([rftree.Family.from_newick(text) for text in texts], rng=1)
    assert rftree.distance(result.tree, "((a,b),c,(d,e));") == 0
    named = [re.sub(r"\w", lambda m: f"{m[0]}_{m.start()}", text) for text in texts]
    families = map(rftree.Family.from_newick, named)
    assert species_tree(families, names=re.compile("(.)_"), rng=1) == result


@pytest.mark.slow
def test_the_yeasts_give_the_published_tree(shared):
    real = shared / "trees" / "genes" / "real"
    tree = species_tree(rftree.read_families(real / "yeasts.families.nwk.gz"), rng=1).tree
    assert rftree.distance(tree, rftree.read_tree(real / "yeasts.astral-pro.nwk")) == 0


def test_up_to_three_species():
    assert species_tree(["(a,b);", "(b,c);"]).tree.n_leaves == 3
    assert species_tree(["(a,b);"]).score == 0
