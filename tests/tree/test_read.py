"""Burn-ins, thresholds and several files."""

import gzip
import io
import tracemalloc
from collections import deque

import pytest

from rftree import InputError, iter_numbered_trees, iter_trees, read_tree, read_trees, shapes
from tests.helpers import DATA

REPORTED = DATA / "reported"
STRONG, WEAK, STAR = "((a,b)99,(c,d)90,e);", "((a,c)1,(b,d)0,e);", "(a,c,b,d,e);"

pytestmark = pytest.mark.filterwarnings("error")


class Pipe(io.BytesIO):
    def seek(self, *_):
        raise io.UnsupportedOperation


def newicks(text, **options):
    return [tree.to_newick() for tree in read_trees(Pipe(text.encode()), **options)]


def numbered(count):
    return "".join(f"(a,b,t{number});\n" for number in range(count))


@pytest.mark.parametrize(("burnin", "dropped"), [(0, 0), (0.29, 29), (0.295, 29), (0.999, 99)])
def test_a_burnin_is_rounded_down_as_a_decimal(burnin, dropped):
    assert newicks(numbered(100), burnin=burnin) == numbered(100).split()[dropped:]


@pytest.mark.parametrize("path", sorted((DATA / "dialects").glob("[!e.]*")), ids=lambda p: p.name)
def test_a_burnin_counts_the_trees_that_reading_finds(path):
    if path.suffix != ".json":
        trees = read_trees(path)
        assert read_trees(path, burnin=0.5) == trees[len(trees) // 2 :]
        assert read_tree(path, index=len(trees) - 1) == trees[-1]


def test_a_folder_is_read_in_order_with_a_burnin_for_each_file(tmp_path):
    (tmp_path / "run10.t").write_bytes(gzip.compress(numbered(2).encode()))
    (tmp_path / "run2.t").write_text(numbered(4))
    for clutter in ".DS_Store", "run2.t~":
        (tmp_path / clutter).write_text("junk")
    found = [(file, number) for file, number, _ in iter_numbered_trees(tmp_path, burnin=0.5)]
    two, ten = str(tmp_path / "run2.t"), str(tmp_path / "run10.t")
    assert found == [(two, 3), (two, 4), (ten, 2)]
    assert len(read_trees([tmp_path, two, io.StringIO(STAR)])) == 11
    (tmp_path / "notes.txt").write_text("no tree here")
    with pytest.raises(InputError, match=r"notes\.txt: The file holds no Newick"):
        read_trees(tmp_path)


def test_bad_sources_and_options(tmp_path):
    for source, message in (tmp_path, "holds no file"), ([], "empty"), ([3], "Expected a path"):
        with pytest.raises(InputError, match=message):
            read_trees(source)
    for options in {"burnin": 25}, {"burnin": "x"}, {"support_key": 0}, {"support_key": " "}:
        with pytest.raises(InputError, match="must be"):
            iter_trees("absent.nwk", **options)


def test_a_pipe_is_spooled_in_flat_memory():
    data = (shapes.yule(1000, rng=0).to_newick() + "\n").encode() * 4000
    pipe = Pipe(data)
    tracemalloc.start()
    ((_, number, _),) = deque(iter_numbered_trees(pipe, burnin=0.99), maxlen=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert number == 4000
    assert peak < len(data) / 3


def test_the_scale_goes_by_file():
    assert newicks(WEAK * 500 + STRONG, min_support=70) == [STAR] * 500 + [STRONG]
    assert newicks(STRONG + WEAK, min_support=70, burnin=0.5) == [STAR]
    assert read_tree(io.StringIO(WEAK + STRONG), index=0, min_support=70).n_splits == 0
    with pytest.raises(InputError, match=r"The file's supports run from 0 to 1.*mean 0\.7"):
        next(iter_trees(io.StringIO(WEAK * 2), min_support=70))
    with pytest.raises(InputError, match=r"Did you mean 0\.7"):
        read_trees([io.StringIO(STRONG), io.StringIO(WEAK)], min_support=70)
    with pytest.raises(InputError, match=r"[Tt]ree 2: .*Did you mean 70"):
        newicks(WEAK + STRONG, min_support=0.7)
    with pytest.warns(UserWarning, match="Tree 2: This tree's supports look like fractions"):
        newicks(STRONG + "((a,c)0.99,(b,d)1,e);", min_support=70)


@pytest.mark.parametrize(
    ("strong", "weak", "key"),
    [
        ("'100.0:g__A; s__A b/c'", "'40.0:g__B'", None),
        ("'90/100:p__A'", "'99/40|p__B'", None),
        ("'[q1=0.5;bs1=98;bs2=2]'", "'[q1=0.9;bs1=40;bs2=60]'", None),
        ("[CULength=0.1;support=98]", "[CULength=99;support=40]", None),
        ("'[gCF=80;pp1=0.1]'", "'[gCF=20;pp1=1]'", "gcf"),
        ('1[&prob=1,prob(percent)="100"]', '99[&prob=0.4,prob(percent)="40"]', "prob(percent)"),
        (":1[&&NHX:B=3:UF_boot=99]", ":1[&&NHX:B=99:UF_boot=3]", "UF_boot"),
        ("99/10/20", "40/99/99", 1),
        ("10/99/20", "99/40/99", "2"),
    ],
)
def test_where_a_support_stands(strong, weak, key):
    text = f"((a,b){strong},(c,d){weak},e);"
    (tree,) = read_trees(io.StringIO(text), min_support=70, support_key=key)
    assert tree.splits() == {frozenset("ab")}


@pytest.mark.parametrize("key", ["posterior", 2])
def test_a_support_key_that_finds_nothing_is_an_error(key):
    with pytest.raises(InputError, match=r"Tree 1: The tree has no support .*support_key="):
        newicks("((a,b)95,(c,d):1[95],e);", support_key=key)


def test_concordance_trees():
    def kept(**options):
        tree = read_tree(REPORTED / "warn-five-supports.nwk", **options)
        return sorted("".join(sorted(split)) for split in tree.splits())

    with pytest.warns(
        UserWarning, match="5 fields, and one minimum tests only the last.*support_key"
    ):
        assert kept(min_support=70) == ["ab"]
    with pytest.warns(UserWarning, match="'100/0' has 2 of the 5 fields"):
        assert kept(min_support="0/0/70/0/0") == ["cd", "ef"]
    with pytest.warns(UserWarning, match="'100/0' has 2 of the 5 fields") as caught:
        assert kept(min_support=70, support_key=3, min_length=1e-5) == ["cd"]
    assert len(caught) == 1
    with pytest.warns(UserWarning, match="2 fields"):
        newicks("((a,b)100/33.3,c,d);", min_support=70)


def test_unlabelled_edges_of_no_length():
    path = REPORTED / "warn-unlabelled-edge.nwk"
    with pytest.warns(UserWarning, match=r"no support and a length of about zero.*=0\.00001"):
        assert read_tree(path, min_support=70).n_splits == 3
    assert read_tree(path, min_support=70, min_length=0.00001).n_splits == 2


@pytest.mark.parametrize(
    ("second", "options"),
    [
        ("(a,b,(c,d);", {}),
        ("((a,b),c,d);", {"min_support": 50}),
        ("((a,b),c,d);", {"support_key": 1}),
    ],
)
def test_an_error_knows_its_file_and_tree(second, options, tmp_path):
    (path := tmp_path / "trees.nwk").write_text(f"((a,b)90,c,d);\n{second}\n")
    with pytest.raises(InputError) as caught:
        read_trees(path, **options)
    assert (caught.value.file, caught.value.index) == (str(path), 1)


@pytest.mark.parametrize("second", ["(a[5],b,c);", "((a)Fossil,b,c);", "((a,b)0.5,c,d);"])
def test_a_warning_knows_its_file_and_tree(second, tmp_path):
    (path := tmp_path / "trees.nwk").write_text(f"((a,b)90,c,d);\n{second}\n")
    with pytest.warns(UserWarning, match="trees.nwk") as seen:
        read_trees(path, min_support=50)
    assert (seen[0].message.file, seen[0].message.index, seen[0].filename) == (
        str(path),
        1,
        __file__,
    )


@pytest.mark.parametrize("name", ["absent.nwk", "."])
def test_a_file_that_cannot_be_read_has_no_index(name, tmp_path):
    with pytest.raises(InputError) as caught:
        read_trees(tmp_path / name)
    assert (caught.value.file, caught.value.index) == (str(tmp_path / name), None)
