"""Transfer indices, supports, differences and rogue scores, against their definitions."""

import math
import random
from collections import Counter
from functools import partial

import numpy as np
import pytest

import rftree
from tests import naive
from tests.genes.twins import conflicts, weighted
from tests.helpers import node_sides

pytestmark = pytest.mark.filterwarnings("ignore:.* probably unrooted")
cases = pytest.mark.parametrize(("seed", "rooted"), [(seed, seed % 2 == 1) for seed in range(24)])


def random_trees(seed, n_trees):
    """With polytomies and supports. They are unrelated or alike, and some lack leaves."""
    rng = random.Random(seed)
    n = rng.randint(7, 22)
    model, trees = naive.random_tree(n, rng, 0.1), []
    labels = naive.leaves(model)
    for _ in range(n_trees):
        shape = naive.contract(model, rng, 0.1) if seed % 3 else naive.random_tree(n, rng, 0.2)
        shape = naive.restrict(shape, set(rng.sample(labels, n - (seed % 4 < 2))))
        tree, (a, b) = weighted(naive.newick(shape), rng.randint(1, 3)), rng.sample(labels, 2)
        supports = [rng.randint(2, 100) for _ in tree.parents]
        trees.append(tree.relabel({a: b, b: a}).with_supports(supports))
    return trees


class Pair:
    """The first tree's splits against the second's, as sets of their shared taxa."""

    def __init__(self, a, b, rooted):
        self.taxa = frozenset(a.labels) & frozenset(b.labels) | ({naive.ROOT} if rooted else set())
        self.ours, self.theirs = ([s & self.taxa for s in node_sides(t, True)] for t in (a, b))

    def size(self, side):
        return min(len(side), len(self.taxa - side))

    def split(self, side):
        return frozenset([side, self.taxa - side])

    def best_moves(self, side):
        others = [*self.theirs, *(frozenset([taxon]) for taxon in self.taxa)]
        moves = {side ^ s for other in others if self.size(other) for s in self.split(other)}
        return [move for move in moves if len(move) == min(map(len, moves))]

    def indices(self):
        return [len(self.best_moves(s)[0]) if self.size(s) > 1 else math.nan for s in self.ours]

    def rivals(self, side):
        return [node for node, s in enumerate(self.theirs) if conflicts(side, s, self.taxa)]

    def inner_sides(self):
        return {self.split(side): side for side in self.ours if self.size(side) > 1}.values()


@cases
def test_indices_and_supports(seed, rooted):
    tree, *others = random_trees(seed, 4)
    pairs = [Pair(tree, other, rooted) for other in others]
    indices = np.array([pair.indices() for pair in pairs])
    found = rftree.transfer_indices(tree, others[0], rooted=rooted, prune=True)
    np.testing.assert_array_equal(found, indices[0])
    sizes = np.array([[max(pair.size(side), 2) for side in pair.ours] for pair in pairs])
    whole = Pair(tree, tree, rooted)
    edges = [whole.split(side) for side in whole.ours]
    is_merged = []
    for pair in pairs:
        pruned = [pair.split(side) for side in pair.ours]
        n_edges = Counter(split for split, _ in set(zip(pruned, edges, strict=True)))
        is_merged.append([n_edges[split] > 1 for split in pruned])
    for method, kept in ("frequency", indices == 0), ("transfer", 1 - indices / (sizes - 1)):
        kept = np.ma.array(kept, mask=np.isnan(indices) | is_merged)
        mean = np.ma.average(kept, 0, [other.weight for other in others]).filled(np.nan)
        found = rftree.edge_supports(tree, others, method=method, rooted=rooted, prune=True)
        np.testing.assert_allclose(found, mean)


@cases
def test_differences(seed, rooted):
    trees = random_trees(seed, 2)
    found = rftree.differences(*trees, rooted=rooted, prune=True)
    assert [d.firmness for d in found] == sorted((d.firmness for d in found), reverse=True)
    for which in 0, 1:
        own, other = trees[which], trees[1 - which]
        pair, listed = Pair(own, other, rooted), [d for d in found if d.tree == which]
        assert Counter(pair.split(pair.ours[d.node]) for d in listed) == Counter(
            pair.split(side) for side in pair.inner_sides() if pair.rivals(side)
        )
        for d in listed:
            side = pair.ours[d.node]
            same = [node for node, s in enumerate(pair.ours) if s in pair.split(side)]
            assert d.support == own.supports[same].max()
            assert d.rival_support == other.supports[pair.rivals(side)].max()
            assert d.rival_node in pair.rivals(side)
            assert d.firmness == min(d.support, d.rival_support) / 100
            moved, moves = (
                d.moved | ({naive.ROOT} if d.moves_root else set()),
                pair.best_moves(side),
            )
            assert moved in moves
            assert (d.transfer_index, d.size) == (len(moved), pair.size(side))
            assert d.is_tied == (len(moves) > 1)


@cases
@pytest.mark.parametrize("has_tree", [False, True])
def test_rogue_scores(seed, rooted, has_tree):
    trees = random_trees(seed, 3)
    moves, splits = Counter(), Counter()
    for a in trees[:1] if has_tree else trees:
        for b in (other for other in trees if other is not a):
            pair, weight = Pair(a, b, rooted), a.weight * b.weight
            for side in pair.inner_sides():
                best = pair.best_moves(side)
                is_near = len(best[0]) <= max(1, 0.3 * (pair.size(side) - 1))
                if not best[0] or (is_near and pair.rivals(side)):
                    splits.update(dict.fromkeys(pair.taxa, weight))
                    for move in best:
                        moves.update(dict.fromkeys(move, weight / len(best)))
    call = partial(rftree.rogue_taxa, trees[has_tree:], tree=trees[0] if has_tree else None)
    if not splits:
        with pytest.raises(rftree.InputError, match="cannot be ranked"):
            call(rooted=rooted)
        return
    found = call(rooted=rooted)
    expected = {t: moves[t] / splits[t] if splits[t] else math.nan for t in found}
    assert found == pytest.approx(expected, nan_ok=True)
    assert found.keys() >= splits.keys() - {naive.ROOT}
    assert not (np.diff(list(found.values())) > 1e-12).any()


def with_rogues(tree, rng):
    text = tree.to_newick()
    for rogue in "XYZ":
        parents, labels = rftree.as_tree(text).parents.tolist(), rftree.as_tree(text).labels
        node, joint = rng.randrange(len(parents) - 1), len(parents)
        parents += [parents[node], joint]
        parents[node] = joint
        text = rftree.Tree.from_parents(parents, [*labels, rogue]).to_newick()
    return text


@pytest.mark.parametrize(
    ("n", "beta", "size"), [(60, 2, 12), pytest.param(197, 3, 100, marks=pytest.mark.slow)], ids=str
)
def test_planted_rogues_rank_first_and_are_worth_dropping(n, beta, size):
    """A larger tree needs a larger beta, or its sample is as good as random."""
    rng, tree = random.Random(1), rftree.shapes.yule(n, rng=1)
    trees = [with_rogues(each, rng) for each in rftree.sample_trees(tree, beta, size, rng=1)]
    ranked = list(rftree.rogue_taxa(trees))
    assert set(ranked[:3]) == set("XYZ")
    found = rftree.rogue_gains(trees, ranked[:5])
    assert set(found.dropped) == set("XYZ")
    frequencies = rftree.split_frequencies(rftree.as_tree(t).restrict(tree.labels) for t in trees)
    assert found.after == pytest.approx(sum(f for f in frequencies.values() if f > 0.5))


def test_gains_against_a_tree_are_in_concordance_factors():
    tree, genes = "(((a,x),b),c,(d,(e,f)));", ["((a,b),c,(d,(e,(f,x))));", "((a,b),c,(d,f));"]
    found = rftree.rogue_gains(genes, ["x"], tree=tree)
    assert (found.before, found.after) == (1, 3)


def test_of_tied_moves_that_of_the_usual_suspect_is_given():
    found = rftree.differences("((((a,x),b),c),d,(e,(f,g)));", "(((a,b),c),d,(e,(f,(g,x))));")
    assert {d.moved for d in found} == {frozenset("x")}
    assert any(d.is_tied for d in found)


def test_trees_that_lack_a_taxon_do_not_support_its_place():
    tree = rftree.as_tree("((((a,b),x),c),(d,e),f);")
    supports = rftree.edge_supports(tree, ["(((a,b),c),(d,e),f);"], prune=True)
    assert tree.with_supports(supports).to_newick() == "((((a,b),x),c)1,(d,e)1,f);"


def test_four_taxa_are_equally_to_blame():
    scores = rftree.rogue_taxa(["((a,b),(c,d));", "((a,c),(b,d));"])
    assert scores == pytest.approx(dict.fromkeys("abcd", 0.25))


def test_supports_on_two_scales_are_set_on_one():
    found = rftree.differences("((a,b)0.9,c,(d,e)0.2);", "((a,c)60,d,(b,e)99);")
    assert [d.firmness for d in found] == [0.9, 0.9, 0.6, 0.2]
    with pytest.warns(rftree.InputWarning, match="neither probabilities nor percentages"):
        assert rftree.differences("((a,b)900,c,d);", "((a,c)0.5,b,d);")[0].firmness == 0.5


def test_names_are_applied():
    other, names = "((A,C),B,D);", {"A": "a", "B": "b", "C": "c", "D": "d"}
    assert rftree.transfer_indices("((a,b),c,d);", other, names=names)[2] == 1
    assert rftree.edge_supports("((a,c),b,d);", [other], names=names)[2] == 1
    assert len(rftree.differences("((a,b),c,d);", other, names=names)) == 2


@pytest.mark.parametrize("tree", ["a;", "(a,b);", "(a,b,c);", "(a,b,c,d,e);"])
def test_trees_with_no_edge(tree):
    assert np.isnan(rftree.edge_supports(tree, [tree], method="transfer")).all()
    assert rftree.differences(tree, tree) == []
    with pytest.raises(rftree.InputError, match="cannot be ranked"):
        rftree.rogue_taxa([tree, tree])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: rftree.edge_supports(t, []), "no trees"),
        (lambda t: rftree.edge_supports(t, [t], method="tbe"), "frequency, transfer"),
        (lambda t: rftree.edge_supports(t, [t, "(a,b,c);"]), "Tree 2: The leaves differ"),
        (lambda t: rftree.edge_supports(t, [weighted(t, 0)]), "add up to 0"),
        (lambda t: rftree.rogue_taxa([t]), "two trees or more"),
        (lambda t: rftree.rogue_gains([t, t], ["z"]), "no leaf named 'z'"),
        (lambda t: rftree.rogue_gains([t, t], 3), "list of labels"),
        (lambda t: rftree.rogue_gains([], ["a"], tree=t), "no trees"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(rftree.InputError, match=message):
        call("((a,b),c,d);")
