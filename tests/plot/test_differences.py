import numpy as np
import pytest

import rftree
from rftree._stability.conflicts import TwoTrees

pytest.importorskip("matplotlib")
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from rftree.plot._canvas import GREEN
from rftree.plot._differences import _Folding


def test_every_conflict_of_small_trees_is_marked():
    a, b = "(((a,x)90,b)99,c,(d,e)80);", "((a,b)1,c,(d,(e,x)0.6)0.95);"
    ax = rftree.plot.differences(a, b, ax=Figure().add_subplot())
    notes = {text.get_text() for axes in ax.figure.axes for text in axes.texts}
    for rank, found in enumerate(rftree.differences(a, b), 1):
        assert f"#{rank}: {found.support:g}" in notes


@pytest.mark.parametrize("n", [12, 200])
def test_the_green_line_is_that_of_the_taxon_that_moves(n):
    a = rftree.shapes.caterpillar(n)
    labels = list(a.labels)
    labels.insert(n - 4, mover := labels.pop(3))
    b = rftree.Tree.from_parents(a.parents, labels).ladderize()
    ax = rftree.plot.differences(a, b, ax=Figure().add_subplot())
    (lines,) = ax.collections
    (line,) = np.array(lines.get_segments())[(lines.get_colors() == to_rgba(GREEN)).all(axis=1)]
    for side, (_, height) in zip(ax.figure.axes[1:], line, strict=True):
        (text,) = (text for text in side.texts if text.get_text() == mover)
        assert (text.get_position()[1] + 0.5) / len(lines.get_segments()) == pytest.approx(height)


@pytest.mark.filterwarnings("ignore:.* probably unrooted")
@pytest.mark.parametrize("rooted", [False, True])
def test_a_folded_tree_has_only_true_splits_and_the_firmest_conflicts(rooted):
    a = rftree.shapes.balanced(512)
    trees = a, rftree.sample_trees(a, 2.5, 1, rng=1, rooted=True)[0].restrict(a.labels[9:])
    two = TwoTrees(*trees, rooted, True, None)
    found, folding = two.differences(), _Folding(two)
    n_shown, labels = folding.part_by(found), folding.row_labels()
    assert 0 < n_shown < len(found)
    assert len(labels) <= 50
    row_of = {
        leaf: labels[row] for leaf, row in zip(two.paired.a.labels, folding.rows, strict=True)
    }
    for side in 0, 1:
        folded, edges = folding.fold(side, labels)
        true = trees[side].restrict(row_of).splits(rooted=True)
        for clade in folded.splits(rooted=True):
            assert frozenset(leaf for leaf, row in row_of.items() if row in clade) in true
        shown = {two.sides[side].edges[d.node] for d in found[:n_shown] if d.tree == side}
        assert shown <= set(edges.values())
