from pathlib import Path

import pytest

import rftree

AB, AC, AD = QUARTETS = "((a,b),c,d);", "((a,c),b,d);", "((a,d),b,c);"
GENES = [AB] * 50 + [AC] * 45 + [AD] * 10


@pytest.fixture(autouse=True)
def files(folder):
    Path("trees").mkdir()
    texts = {"genes": "".join(GENES), "trees/x": AB + AC, "trees/y": AD, "more": f"[&W 2]{AD}"}
    for name, text in texts.items():
        Path(f"{name}.nwk").write_text(text, encoding="utf-8")


def test_tests_of_a_folder(rows, run):
    found = rows("likelihood trees genes.nwk --test --seed 1 --draws 2000")
    tests = rftree.SupertreeModel(GENES).test(QUARTETS, rng=1, draws=2000)
    for key in "beta", "log_likelihood", "delta", "p_kh", "p_sh", "p_au", "effective_sources":
        assert [row[key] for row in found] == [getattr(test, key) for test in tests]
    places = [(Path(row["file"]).stem, row["tree"]) for row in found]
    assert places == [("x", 1), ("x", 2), ("y", 1)]
    assert "y.nwk" in run("likelihood trees genes.nwk")
    assert "y.nwk" not in run("likelihood trees/y.nwk genes.nwk")


def test_per_source_rows_add_up(rows):
    (total,) = rows("likelihood trees/y.nwk genes.nwk more.nwk")
    found = rows("likelihood trees/y.nwk genes.nwk more.nwk --per-source")
    places = [(row["source_file"], row["source"]) for row in found[-2:]]
    assert places == [("genes.nwk", 105), ("more.nwk", 1)]
    for key, summed in ("distance", "total_distance"), ("log_likelihood", "log_likelihood"):
        assert sum(row["weight"] * row[key] for row in found) == pytest.approx(total[summed])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("trees/y.nwk genes.nwk --test", "not 1"),
        ("trees genes.nwk --test --per-source", "one at a time"),
        ("trees genes.nwk --test --no-normalize", "true likelihoods"),
        ("trees genes.nwk --draws 5000", "--test, which is not given"),
        ("trees genes.nwk six.nwk --test", "x.nwk, tree 1: The candidate"),
        ("trees genes.nwk six.nwk", "(Source 106 is six.nwk, tree 1.)"),
    ],
)
def test_faults(run, line, message):
    assert message in run(f"likelihood {line}", status=2)
