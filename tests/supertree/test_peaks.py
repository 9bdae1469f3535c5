"""Sources that favour trees far apart, or a tree that wins only by Z: against enumeration."""

from collections import Counter
from functools import cache

import numpy as np
import pytest

from benchmarks import mixtures
from rftree import ConvergenceWarning, SupertreeModel, distance, read_trees
from rftree._supertree.posterior import peaks, sampler
from tests.helpers import DATA

pytestmark = pytest.mark.filterwarnings("ignore:The sources look like conflicting gene trees")

# Neighbours by one swap. The second has one cherry more, and so a greater Z.
TWO_CHERRIES, THREE_CHERRIES = "((a,b),c,(d,(e,f)));", "((a,b),(c,d),(e,f));"
WASPS = "Irae_his Cerop_ma Prot_spe Calli_sp Peric_JH Diast_ki Qwaq_sco Syne_ito Phana_JH Aylax_hy"


@cache
def fault(name):
    return SupertreeModel(read_trees(DATA / "faults" / f"{name}-1.nwk"))


def won_by_z(weight=1):
    """Sources whose likeliest tree is not the nearest."""
    sources = [TWO_CHERRIES, THREE_CHERRIES, "((a,e),c,(d,(b,f)));", "((a,d),f,(b,(e,c)));"]
    return SupertreeModel(sources, weights=weight * np.array([1000, 1020, 500, 500]))


def without_jumps(monkeypatch):
    monkeypatch.setattr(sampler.Sampler, "_add_jumps", lambda *_: None)


def starting_at(monkeypatch, model, tree):
    ring = model._candidate(tree).ring
    monkeypatch.setattr(peaks.Peaks, "choose_starts", lambda _, others: [ring] * len(others))


def test_z_outweighs_many_splits_there():
    model = won_by_z()
    near, likely = model.score(THREE_CHERRIES), model.score(TWO_CHERRIES)
    assert likely.total_distance - near.total_distance == 40
    assert likely.log_likelihood - near.log_likelihood > 20


def test_a_chains_own_moves_see_z(monkeypatch):
    model = won_by_z(10)
    without_jumps(monkeypatch)
    starting_at(monkeypatch, model, THREE_CHERRIES)
    sample = model.sample_posterior(beta=0.6, samples=20, rng=0)
    assert (set(sample.trees), sample.converged) == ({model.search(beta=0.6, rng=0).tree}, True)
    assert distance(sample.consensus, TWO_CHERRIES) == 0


def test_a_searchs_own_moves_see_z(monkeypatch):
    monkeypatch.setattr("rftree._supertree.search.climb.affordable_starts", lambda _: 0)
    for seed in range(3):
        result = won_by_z(10).search(start=THREE_CHERRIES, restarts=1, rng=seed)
        assert distance(result.tree, TWO_CHERRIES) == 0


def test_the_chains_leave_the_wrong_peak():
    sample = fault("wrong-peak").sample_posterior(samples=20, rng=5)
    assert (len(set(sample.trees)), sample.converged) == (1, True)
    assert max(sample.log_likelihoods) == pytest.approx(-1324.0, abs=0.1)


def test_two_equal_peaks_share_the_sample():
    sample = fault("two-peaks").sample_posterior(samples=400, rng=1)
    assert sample.converged
    assert list(Counter(sample.trees).values()) == pytest.approx([200, 200], abs=35)


@pytest.mark.slow
def test_a_jump_needs_only_its_own_region():
    """Two clades each have two equal peaks, and five more taxa may be anywhere in a third."""
    ways = "(((a,b),c),d),(((e,f),g),h)", "(((a,e),g),c),(((b,f),h),d)"
    sources = [f"(({one}),({two.upper()}),(u,v,w,x,y));" for one in ways for two in ways]
    sample = SupertreeModel(sources).sample_posterior(beta=8, samples=200, rng=0)
    cherries = {frozenset("ab"), frozenset("AB")}
    counts = Counter(frozenset(cherries & set(tree.splits())) for tree in sample.trees)
    assert sample.converged
    assert list(counts.values()) == pytest.approx(4 * [50], abs=22)


@pytest.mark.parametrize("extra", ["", ",(u,v,w,x,y,z)"], ids=["sharp", "broad"])
def test_chains_that_agree_on_one_of_two_peaks_have_not_converged(monkeypatch, extra):
    ways = "(((a,b),c),d),(((e,f),g),h)", "(((a,e),g),c),(((b,f),h),d)"
    model = SupertreeModel(f"(({way}),o,p{extra});" for way in ways)
    without_jumps(monkeypatch)
    starting_at(monkeypatch, model, model.search(beta=50, restarts=1, rng=0).tree)
    monkeypatch.setattr(sampler.Sampler, "_is_peaked", lambda _: False)
    monkeypatch.setattr(sampler, "MOST_MOVES", 0)
    with pytest.warns(ConvergenceWarning, match="A search found a likely tree"):
        sample = model.sample_posterior(beta=50, samples=20, rng=0)
    assert (sample.converged, sample.largest_difference < 0.1) == (False, True)


def test_chains_that_are_stuck_apart_are_given_a_jump(monkeypatch):
    monkeypatch.setattr(peaks.Peaks, "jumps", lambda _: [])
    sample = fault("two-peaks").sample_posterior(samples=20, rng=1)
    assert (len(set(sample.trees)), sample.converged) == (2, True)


@pytest.mark.parametrize("seed", [1, 9])
def test_a_small_search_finds_the_best_peak(seed):
    assert fault("missed-best").search(rng=seed).log_likelihood == pytest.approx(-2697.1, abs=0.1)


def test_each_replicate_is_the_best_tree_for_its_sources():
    assert mixtures.count_wrong_replicates(mixtures.mixture(6, seed=3), 10) == 0


def test_replicates_see_z_and_fit_their_own_beta():
    model = won_by_z()
    sources = [
        tree
        for tree, weight in zip(model._sources.trees, model.weights, strict=True)
        for _ in range(int(weight) // 4)
    ]
    assert mixtures.count_wrong_replicates(sources, 10) == 0


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_mixture_matches_enumeration(seed):
    converged, gap = mixtures.check_posterior(mixtures.mixture(7, seed), seed)
    assert (converged, gap < 0.05) == (True, True)


@pytest.mark.slow
def test_ten_wasps(shared):
    genes = read_trees(shared / "trees" / "genes" / "real" / "wasps.genes.nwk.gz")
    kept = ((gene, set(WASPS.split()).intersection(gene.labels)) for gene in genes)
    model = SupertreeModel(gene.restrict(taxa) for gene, taxa in kept if len(taxa) > 3)
    best = model.search(restarts=1, rng=0)
    nearer = model.score(
        "(Qwaq_sco,(Aylax_hy,Phana_JH),"
        "((((Calli_sp,Prot_spe),(Cerop_ma,Irae_his)),(Peric_JH,Diast_ki)),Syne_ito));"
    )
    assert distance(best.tree, nearer.tree) == 2
    assert nearer.total_distance < best.total_distance
    assert best.log_likelihood - nearer.log_likelihood == pytest.approx(24.6, abs=0.1)
    sample = model.sample_posterior(samples=20, rng=0)
    assert (set(sample.trees), sample.converged) == ({best.tree}, True)
