import re

import numpy as np
import pytest

import rftree

pytest.importorskip("matplotlib")
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

TREE = "((a,b),c,(d,e));"
GENES = 6 * [TREE] + 3 * ["((a,c),b,(d,e));"] + ["((a,b),d,(c,e));"]


def test_fit_shows_the_genes_and_both_distributions():
    ax = rftree.plot.fit(TREE, GENES, ax=Figure().add_subplot())
    bars = [(bar.get_center()[0], bar.get_height()) for bar in ax.patches]
    np.testing.assert_allclose(bars, [(0, 0.6), (2, 0.4), (4, 0)], atol=1e-12)
    model = rftree.EdgeModel.fit(TREE, GENES)
    one, each = (line.get_ydata() for line in ax.lines)
    np.testing.assert_allclose(each, model.distribution().pmf([0, 2, 4]))
    np.testing.assert_allclose(
        one, rftree.distribution(TREE, beta=model.check(GENES).beta).pmf([0, 2, 4])
    )


def test_the_legend_gives_the_spread_of_what_is_drawn():
    """Genes of two sizes, whose distances differ more between the sizes than within them."""
    tree = rftree.shapes.balanced(24)
    parts = tree, tree.restrict(tree.labels[::4])
    genes = [gene for part in parts for gene in rftree.sample_trees(part, 0.3, 40, rng=1)]
    ax = rftree.plot.fit(tree, genes, rng=1, ax=Figure().add_subplot())
    x = ax.lines[0].get_xdata()
    heights = [*(line.get_ydata() for line in ax.lines), [bar.get_height() for bar in ax.patches]]
    drawn = [np.sqrt(np.cov(x, aweights=weights, ddof=0)) for weights in heights]
    said = [re.search(r"SD ([\d.]+)", text.get_text())[1] for text in ax.get_legend().texts]
    assert list(map(float, said)) == pytest.approx(drawn, rel=0.01)


def test_concordance_shows_each_factor_and_slice():
    ax = rftree.plot.concordance(TREE, GENES, ax=Figure().add_subplot())
    assert {"70", "90"} <= {text.get_text() for text in ax.texts}
    slices = [len(c.get_paths()) for c in ax.collections if isinstance(c, PathCollection)]
    assert slices == [2, 2, 0, 0]


@pytest.mark.parametrize("name", ["fit", "concordance"])
def test_a_tree_alone_is_refused(name):
    with pytest.raises(rftree.InputError, match="and its gene trees"):
        getattr(rftree.plot, name)(TREE)


def test_a_huge_tree_is_refused_before_it_is_fitted():
    with pytest.raises(rftree.InputError, match="limit for checking a fit"):
        rftree.plot.fit(rftree.shapes.balanced(50_001), ["((w,x),y,z);"])
