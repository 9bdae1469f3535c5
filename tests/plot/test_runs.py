"""The pictures of runs, and of trees as points."""

import numpy as np
import pytest
from matplotlib import pyplot
from scipy.spatial.distance import cdist

from rftree import InputError, plot, summarize
from rftree.plot import _tree_space

AB, AC = "((a,b),c,d);", "((a,c),b,d);"


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_runs_have_a_line_each_and_a_verdict():
    summary = summarize([4 * [AB], [AB, AC, AC, AB]])
    ax = plot.runs(summary, names=["_first", "$x^$"])
    assert [line.get_ydata().tolist() for line in ax.lines] == [[0, 0, 0, 0], [0, 2, 2, 0]]
    assert (ax.get_title()[:13], len(ax.figure.axes)) == ("NOT CONVERGED", 3)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["_first", "$x^$"]
    ax.figure.canvas.draw()
    assert len(plot.runs(summarize([4 * [AB]])).figure.axes) == 1
    assert plot.runs(summarize(2 * [100 * [AB]])).get_title().startswith("Converged")
    with pytest.raises(InputError, match="no runs"):
        plot.runs(summarize([[AB], [AC]]))


@pytest.mark.parametrize("most", [1200, 7])
def test_points_in_a_plane_are_drawn_as_they_are(most, monkeypatch):
    monkeypatch.setattr(_tree_space, "_MOST_LANDMARKS", most)
    points = np.random.default_rng(0).normal(size=(20, 2))
    ax = plot.tree_space(cdist(points, points), 12 * ["x"] + 8 * ["y"])
    assert [len(line.get_xydata()) for line in ax.lines] == [12, 8]
    drawn = np.vstack([line.get_xydata() for line in ax.lines])
    assert cdist(drawn, drawn) == pytest.approx(cdist(points, points))
    assert "Faithful picture of the true distances: stress 0.00" in ax.get_xlabel()


@pytest.mark.filterwarnings("error")
def test_what_two_dimensions_cannot_hold_is_called_rough():
    assert "Rough" in plot.tree_space(1 - np.eye(10)).get_xlabel()
    assert "one point" in plot.tree_space([[0]]).get_xlabel()
    assert "Faithful" in plot.tree_space([[0, 4], [4, 0]]).get_xlabel()


@pytest.mark.parametrize("distances", [[[0, -1], [-1, 0]], [[0, 1], [2, 0]], [[0, 1]], [], "x"])
def test_what_is_no_distance_matrix_is_refused(distances):
    with pytest.raises(InputError):
        plot.tree_space(distances)
