import re
import shutil
import subprocess
from itertools import combinations, permutations

import numpy as np
import pytest
from scipy import stats

import rftree
from rftree._supertree.hypotheses.resampling import resampled_pvalues
from tests.helpers import DATA


def pvalues(table, draws=10_000, seed=0):
    return resampled_pvalues(np.array(table, float), draws, np.random.default_rng(seed))


@pytest.mark.parametrize(("first", "second", "neither"), [(60, 45, 0), (6, 4, 0), (30, 20, 950)])
def test_kh_and_sh_are_a_multinomial_tail(first, second, neither):
    n, lead = first + second + neither, first - second
    table = first * [[0.3, 0.2]] + second * [[0.1, 0.2]] + neither * [[0.7, 0.7]]
    telling = np.arange(n + 1)
    tails = stats.binom.sf(np.ceil(telling / 2 + lead) - 1, telling, first / (first + second))
    expected = stats.binom.pmf(telling, n, 1 - neither / n) @ tails
    assert pvalues(table, 40_000)[:2, 1] == pytest.approx([expected] * 2, abs=0.007)


@pytest.mark.parametrize("z", [0.3, 1.0, 2.0])
def test_au_is_the_normal_tail_where_the_boundary_is_flat(z):
    gaps = stats.zscore(stats.norm.ppf(np.linspace(0.005, 0.995, 200))) + z / 200**0.5
    expected = [stats.norm.cdf(z), stats.norm.sf(z)]
    assert pvalues(np.c_[gaps, 0 * gaps])[2] == pytest.approx(expected, abs=0.025)


def test_au_allows_for_a_curved_boundary():
    """The first tree wins while a normal point lies in a circle, so the exact p is known."""
    radius, seen, n = 3, 4.6, 200
    turns, sides = (np.exp(2j * np.pi * np.arange(count) / count) for count in (n, 24))
    points = turns * (2 / n) ** 0.5 + seen / n
    table = np.c_[np.zeros(n), np.outer(points, sides).real - radius / n]
    exact = stats.ncx2.sf(seen**2, 2, radius**2)  # 0.070; the share of wins is 0.04
    assert pvalues(table, 20_000)[2, 0] == pytest.approx(exact, abs=0.01)


def test_a_tree_that_never_wins_is_rejected_though_no_one_rival_rejects_it():
    gaps = np.random.default_rng(2).normal(size=100)
    p_kh, _, p_au = pvalues(np.c_[gaps, -gaps, 0 * gaps - 0.01, gaps - 50])
    assert p_kh[2] > 0.05
    assert p_au[2] == p_au[3] == p_kh[3] == 1 / 10_001


def test_a_tree_that_seldom_wins_is_rejected_too():
    gaps = stats.zscore(np.random.default_rng(2).normal(size=100)) + 0.12
    p_kh, _, p_au = pvalues(np.c_[gaps, -gaps, 0 * gaps + 2e-5])
    assert p_au[2] < 0.001 < 0.05 < p_kh[2]


def test_a_tree_that_always_wins_gets_1():
    gaps = np.random.default_rng(2).normal(size=100)
    assert pvalues(np.c_[gaps + 5, gaps, -gaps])[2].tolist() == [1, 1 / 10_001, 1 / 10_001]


def test_a_candidate_between_two_others():
    trees, sources = (
        rftree.read_trees(DATA / "faults" / f"au-fallback-1{end}.nwk") for end in ("", ".sources")
    )
    with pytest.warns(rftree.InputWarning, match="AU test rejects candidate 3 though KH does not"):
        test = rftree.SupertreeModel(sources).test(trees, rng=1)[2]
    assert test.p_au == 1 / 10_001 < 0.05 < test.p_kh


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("iqtree2"), reason="IQ-TREE is not installed")
def test_agrees_with_iqtree_on_its_own_table(tmp_path):
    rng = np.random.default_rng(3)
    sites = rng.integers(4, size=(500, 1)).repeat(5, axis=1)
    for clade in *combinations(range(5), 2), *combinations(range(5), 1):  # so no edge collapses
        changed = np.flatnonzero(rng.random(len(sites)) < 0.03)
        sites[np.ix_(changed, clade)] = rng.integers(4, size=(len(changed), 1))
    rows = ["".join("ACGT"[base] for base in row) for row in sites.T]
    (tmp_path / "a").write_text("".join(map(">{}\n{}\n".format, "abcde", rows)), "ascii")
    trees = [
        f"(({a},{b}),{c},({d},{e}));" for a, b, c, d, e in permutations("abcde") if b > a < d < e
    ]
    (tmp_path / "trees").write_text("\n".join(trees), "ascii")
    line = "iqtree2 -s a -m JC -z trees -n 0 -zb 20000 -au -wsl -seed 1 -T 1"
    subprocess.run(line.split(), cwd=tmp_path, check=True, capture_output=True)

    lines = (tmp_path / "a.sitelh").read_text("ascii").splitlines()[1:]
    table = np.array([line.split()[1:] for line in lines], float).T
    report = (tmp_path / "a.iqtree").read_text("ascii")
    lines = re.findall(r"^ *\d+ +-\d.* [+-] *$", report, re.MULTILINE)
    theirs = np.array([re.sub(" [+-](?= |$)", "", line).split() for line in lines], float)
    ours = pvalues(table, 20_000)
    assert ours[:2] == pytest.approx(theirs[:, 4:6].T, abs=0.02)
    assert ours[2] == pytest.approx(theirs[:, 7], abs=0.04)
