import dendropy
import numpy as np
import pytest

from rftree import SupertreeModel, Tree, distance, shapes
from rftree._base.clock import Clock
from rftree._supertree.model.rings import from_ring, ring_of
from rftree._supertree.search import path_lengths


def with_lengths(tree, lengths):
    return Tree.from_parents(tree.parents, tree.labels, lengths=lengths)


def measured_tree(n_leaves, rng):
    tree = shapes.yule(n_leaves, rng=rng)
    return with_lengths(tree, rng.uniform(0.2, 1, len(tree.parents)))


def studies(truth, n_sources, n_leaves, rng):
    """Parts of the truth, without error, each in a unit of its own."""
    parts = (truth.restrict(rng.choice(truth.labels, n_leaves, False)) for _ in range(n_sources))
    return [with_lengths(part, part.lengths * 10 ** rng.uniform(-3, 3)) for part in parts]


def true_paths(tree, labels):
    theirs = dendropy.Tree.get(data=tree.to_newick(), schema="newick")
    matrix, taxa = theirs.phylogenetic_distance_matrix(), theirs.taxon_namespace.get_taxon
    return np.array([[matrix(taxa(a), taxa(b)) for a in labels] for b in labels])


@pytest.mark.parametrize("n_leaves", [4, 5, 12, 60])
def test_joining_recovers_a_tree_from_its_paths(n_leaves):
    truth = measured_tree(n_leaves, np.random.default_rng(n_leaves))
    sources = SupertreeModel([truth])._sources
    ring = path_lengths.join_neighbours(true_paths(truth, sources.labels), Clock())
    assert distance(from_ring(ring, sources), truth) == 0


def test_the_fit_fills_in_the_paths_that_no_source_has():
    rng = np.random.default_rng(0)
    truth = measured_tree(30, rng)
    sources = SupertreeModel(studies(truth, 30, 12, rng))._sources
    paths = true_paths(truth, sources.labels)
    _, counts = path_lengths.sum_paths(sources, sources.informative(), Clock())
    assert not counts.all()
    ring = ring_of(truth, sources)
    fitted = path_lengths.fit_paths(
        sources, sources.informative(), ring, Clock(), paths * counts, counts
    )
    assert fitted == pytest.approx(paths, abs=0.02)


def test_nothing_is_fitted_if_the_sources_have_every_pair(monkeypatch):
    truth = measured_tree(10, np.random.default_rng(0))
    sources = SupertreeModel([truth])._sources
    monkeypatch.delattr(path_lengths, "fit_paths")
    ring = path_lengths.join_by_paths(sources, ring_of(truth, sources), Clock())
    assert distance(from_ring(ring, sources), truth) == 0


def test_sources_in_any_units_are_scaled_to_agree():
    rng = np.random.default_rng(1)
    truth = measured_tree(20, rng)
    sources = SupertreeModel(studies(truth, 80, 6, rng))._sources
    totals, counts = path_lengths.sum_paths(sources, sources.informative(), Clock())
    is_known = np.triu(counts, 1) > 0
    ratios = (totals / counts.clip(1))[is_known] / true_paths(truth, sources.labels)[is_known]
    assert ratios.std() < 0.03 * ratios.mean()


@pytest.mark.parametrize("criterion", ["rf", "length", "likelihood"])
@pytest.mark.parametrize("rooted", [False, True])
def test_lengths_choose_a_truer_tree_among_ties(criterion, rooted, monkeypatch):
    rng = np.random.default_rng(2)
    truth = measured_tree(40, rng)
    model = SupertreeModel(studies(truth, 90, 7, rng), rooted=rooted)
    options = {"criterion": criterion, "prior": "uniform", "restarts": 2, "rng": 0}
    guided = model.search(**options)
    monkeypatch.setattr(path_lengths, "MOST_TAXA", 0)
    plain = model.search(**options)
    assert guided.log_likelihood == pytest.approx(plain.log_likelihood)
    assert guided.missing_splits == plain.missing_splits
    assert 2 * distance(guided.tree, truth) < distance(plain.tree, truth)
    assert distance(guided.consensus, plain.consensus) == 0  # what the splits decide


@pytest.mark.parametrize("spoil", [lambda x: x * np.nan, np.ones_like, np.zeros_like, np.negative])
def test_one_source_without_real_lengths_gives_no_tree(spoil):
    rng = np.random.default_rng(3)
    truth = measured_tree(10, rng)
    sources = SupertreeModel([truth, with_lengths(truth, spoil(truth.lengths))])._sources
    assert path_lengths.join_by_paths(sources, ring_of(truth, sources), Clock()) is None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("length", ["1e308", "1e-320", "-1", "0"])
def test_odd_lengths_are_harmless(length):
    sources = [f"((a:1,b:{length}):{length},c:2,({x}:{length},d:0):1);" for x in "efg"]
    assert SupertreeModel(sources).search(restarts=1, rng=0).missing_splits == 0


def test_no_tree_is_joined_once_time_is_up():
    truth = measured_tree(10, np.random.default_rng(4))
    sources = SupertreeModel([truth])._sources
    assert path_lengths.join_by_paths(sources, ring_of(truth, sources), Clock(0)) is None
    assert path_lengths.join_neighbours(true_paths(truth, sources.labels), Clock(0)) is None
