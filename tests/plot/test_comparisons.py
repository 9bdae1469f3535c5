import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import rftree
from rftree import InputError, compare_many, shapes
from rftree.plot import _comparisons
from tests.cli.samples import OTHERS, SIX


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


def svg(ax):
    ax.figure.savefig(file := io.StringIO(), format="svg")
    return file.getvalue()


def test_many_distances_stand_beside_the_exact_law(ax):
    rftree.plot.comparisons(compare_many(SIX, OTHERS.split()), ax=ax)
    observed, null = (patch.get_data() for patch in ax.patches)
    assert observed.edges.tolist() == [-1, 1, 3, 5, 7]
    assert observed.values.tolist() == [0.25] * 4
    assert null.values == pytest.approx(rftree.distribution(SIX).pmf([0, 2, 4, 6]))


def test_pairs_of_different_sizes_are_normalized_and_those_with_no_split_left_out(ax):
    results = compare_many(SIX, [SIX, "((a,c),b,d);", "(a,b,c);"], prune=True)
    next(results)
    rftree.plot.comparisons(results, ax=ax)
    observed, null = (patch.get_data().values for patch in ax.patches)
    assert (observed[0], observed[-1], null[0]) == pytest.approx((0.5, 0.5, (1 / 105 + 1 / 3) / 2))
    assert "2 of 3 trees" in svg(ax)
    assert "normalized" in ax.get_xlabel()


def test_the_null_of_a_large_tree_is_close_to_its_law(ax):
    tree = shapes.yule(1100, rng=0)
    results = compare_many(tree, [tree])
    next(results)
    law = rftree.distribution(tree)
    for (distance, _), chance in results.expected.items():
        assert chance == pytest.approx(law.pmf(distance), abs=2e-4)
    assert sum(results.expected.values()) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("on_grid", [False, True])
def test_a_tanglegram_has_a_line_for_each_link(on_grid, ax):
    ax = ax if on_grid else Figure().add_axes((0.1, 0.1, 0.8, 0.8))
    links = [*zip("abcde", "ABCDE", strict=True), ("a", "$\\bad$")]
    rftree.plot.tanglegram("((a,b),c,(d,e));", "((D,E),C,(B,(A,'$\\bad$')));", links, ax=ax)
    assert len(ax.collections[0].get_segments()) == 6
    assert ax.get_xlabel() == "6 links; 2 shared splits, in blue"
    assert "$\\bad$" in svg(ax)


def test_a_heat_map_masks_the_pairs_with_no_distance(ax):
    rftree.plot.matrix([[0, 2, -1], [2, 0, 4], [-1, 4, 0]], ["$\\bad$", "b", "c"], ax=ax)
    assert ax.images[0].get_array().tolist() == [[0, 2, None], [2, 0, 4], [None, 4, 0]]
    assert "$\\bad$" in svg(ax)


def test_a_huge_matrix_is_drawn_in_blocks(ax, monkeypatch):
    monkeypatch.setattr(_comparisons, "_MOST_CELLS", 2)
    rftree.plot.matrix(np.arange(16).reshape(4, 4) - 1, ax=ax)
    assert ax.images[0].get_array().tolist() == [[7 / 3, 3.5], [9.5, 11.5]]


@pytest.mark.parametrize(
    ("draw", "arguments", "message"),
    [
        ("matrix", ([[0, 1]],), "square"),
        ("matrix", ([[0]], ["a", "b"]), "2 labels"),
        ("comparisons", ([1],), "list of what compare gives"),
        ("comparisons", ([],), "no trees"),
        ("comparisons", (compare_many(SIX, []),), "no trees"),
    ],
)
def test_bad_input_is_refused(draw, arguments, message, ax):
    with pytest.raises(InputError, match=message):
        getattr(rftree.plot, draw)(*arguments, ax=ax)


def test_a_list_of_results_has_the_nulls_mean(ax):
    results = list(compare_many(SIX, OTHERS.split()))
    rftree.plot.comparisons(results, ax=ax)
    assert ax.patches[0].get_data().values.tolist() == [0.25] * 4
    assert ax.lines[0].get_xdata()[0] == pytest.approx(results[0].expected_distance)
    with pytest.raises(InputError, match="different metrics"):
        rftree.plot.comparisons([*results, rftree.compare(SIX, SIX, metric="quartet", draws=1)])


@pytest.mark.parametrize("metric", ["information", "transfer", "quartet"])
def test_graded_metrics_are_drawn(metric, ax):
    options, other = {"metric": metric, "draws": 99, "rng": 0}, OTHERS.split()[1]
    rftree.plot.comparison(SIX, other, ax=ax, **options)
    assert ax.lines[0].get_xdata()[0] == rftree.compare(SIX, other, **options).adjusted
    assert ax.patches[0].get_data().values.sum() == pytest.approx(1)
    ax.clear()
    rftree.plot.comparisons(compare_many(SIX, OTHERS.split(), **options), ax=ax)
    assert [patch.get_data().values.sum() for patch in ax.patches] == pytest.approx([1, 1])
    assert ax.get_xlabel().startswith("normalized")


def test_a_heat_map_of_one_set_against_another(ax):
    rftree.plot.matrix([[1, 2, 3], [4, 5, 6]], columns=["x", "y", "z"], ax=ax)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["x", "y", "z"]
    assert ax.images[0].get_clim() == (1, 6)
