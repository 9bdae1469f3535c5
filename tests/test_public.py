"""What holds for every public class, error and warning."""

import inspect
import pickle
import warnings
from io import StringIO

import pytest

import rftree
from rftree._base.pickling import Public

CLASSES = [value for name in rftree.__all__ if inspect.isclass(value := getattr(rftree, name))]
UNROOTED, ROOTED = "(a,b,(c,(d,e)));", "((a,b),(c,(d,e)));"


class OwnTree(rftree.Tree):
    pass


@pytest.mark.parametrize("cls", CLASSES, ids=lambda cls: cls.__name__)
def test_a_class_shows_its_source_and_pickles_by_a_public_name(cls):
    assert f"class {cls.__name__}(" in inspect.getsource(cls)
    if issubclass(cls, Exception):
        fault = cls("Odd.", hint=("Do this.", "Do that."), file="x.nwk", index=2)
        stored = pickle.dumps(fault)
        again = pickle.loads(stored)
        assert (type(again), str(again), vars(again)) == (cls, "Odd. Do this.", vars(fault))
        assert b"rftree._" not in stored
    else:
        assert issubclass(cls, Public)


def test_a_users_subclass_pickles_as_itself():
    tree = OwnTree.__new__(OwnTree)
    tree.__setstate__(rftree.as_tree(ROOTED).__getstate__())
    again = pickle.loads(pickle.dumps(tree))
    assert (type(again), again.to_newick()) == (OwnTree, ROOTED)


@pytest.mark.parametrize(
    "call",
    [
        rftree.distance_matrix,
        rftree.consensus,
        rftree.SupertreeModel,
        lambda trees: rftree.log_normalizers(trees, 1),
        lambda trees: rftree.concordance(ROOTED, trees),
        lambda trees: list(rftree.compare_many(ROOTED, trees)),
    ],
)
def test_an_error_has_the_index_of_its_tree(call):
    with pytest.raises(rftree.InputError, match=r"^Tree 3: ") as caught:
        call([ROOTED, ROOTED, "((a,b),c"])
    assert (caught.value.file, caught.value.index) == (None, 2)


@pytest.mark.parametrize(
    "call",
    [
        lambda: rftree.distance(ROOTED, UNROOTED, rooted=True),
        lambda: rftree.distance_matrix([ROOTED, UNROOTED], rooted=True),
        lambda: list(rftree.compare_many(ROOTED, [UNROOTED], rooted=True)),
        lambda: rftree.consensus([ROOTED, UNROOTED], rooted=True),
        lambda: rftree.concordance(ROOTED, [ROOTED, UNROOTED], rooted=True),
        lambda: rftree.EdgeModel.fit(ROOTED, [ROOTED, ROOTED]),
        lambda: rftree.SupertreeModel([ROOTED, UNROOTED], rooted=True),
        lambda: rftree.read_trees(StringIO("((a,b)90/80/70,c,(d,e)9/8/7);"), min_support=70),
    ],
)
def test_a_warning_points_at_the_callers_line(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    assert {each.filename for each in caught} == {__file__}
    assert all(each.category in (rftree.InputWarning, rftree.ConvergenceWarning) for each in caught)
