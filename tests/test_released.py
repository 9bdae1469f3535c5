"""Whatever a release offered, printed or pickled still works. Each folder is one release."""

import copy
import inspect
import json
import pickle
import shlex
from functools import reduce

import numpy as np
import pytest

import rftree
from rftree._cli import main
from tests.helpers import DATA

RELEASES = sorted((DATA / "released").iterdir())


def each_entry(file):
    return [
        pytest.param(release, key, value, id=f"{release.name}-{key}")
        for release in RELEASES
        for key, value in json.loads((release / file).read_text()).items()
    ]


def find(name):
    *owners, last = name.split(".")[1:]
    owner = reduce(getattr, owners, rftree)
    fields = getattr(owner, "__dataclass_fields__", {})
    return fields[last] if last in fields else getattr(owner, last)


def describe(parameter):
    default = None if parameter.default is parameter.empty else repr(parameter.default)
    return [parameter.name, parameter.kind.name, default]


@pytest.mark.parametrize(("release", "name", "released"), each_entry("interface.json"))
def test_names_arguments_and_flags(release, name, released, capsys):
    if name.startswith("command "):
        with pytest.raises(SystemExit, match="0"):
            main([name.removeprefix("command "), "--help"])
        assert {*released, "--output"} <= set(capsys.readouterr().out.replace(",", " ").split())
        return
    found = find(name)
    if released:
        now = [describe(p) for p in inspect.signature(found).parameters.values()]
        positional = [p for p in released if p[1] != "KEYWORD_ONLY"]
        assert now[: len(positional)] == positional
        assert [p for p in released if p not in now] == []
        assert [p for p in now if p not in released and p[2] is None] == []  # none newly required


def about(value):
    is_real = isinstance(value, float) or (isinstance(value, list) and float in map(type, value))
    return pytest.approx(value, rel=1e-12) if is_real else value


def as_rows(text, layout):
    if layout == "json":
        return json.loads(text)

    def value(cell):
        try:
            return cell if cell[:1].isalpha() or cell.isdigit() else float(cell)
        except ValueError:
            return cell

    heading, *lines = (line.split("\t") for line in text.splitlines())
    return [dict(zip(heading, map(value, cells), strict=True)) for cells in lines]


@pytest.mark.parametrize(("release", "line", "released"), each_entry("outputs.json"))
def test_output_keeps_its_fields_in_order(release, line, released, capsys, monkeypatch):
    monkeypatch.chdir(release)
    assert main(shlex.split(line)) == 0
    layout = line.split()[-1]
    now = as_rows(capsys.readouterr().out, layout)
    for old, new in zip(as_rows(released, layout), now, strict=True):
        assert list(new)[: len(old)] == list(old)
        assert [new[key] for key in old] == list(map(about, old.values()))


def listed(owner, names):
    """These attributes as the release recorded them, with -1 for NaN."""
    return [np.nan_to_num(getattr(owner, name), nan=-1).tolist() for name in names.split()]


CONTENTS = {
    "EdgeModel": lambda model, _: listed(model, "betas log_normalizer edge_probabilities"),
    "FitCheck": lambda check, _: listed(check, "pvalue distances expected pvalues qvalues"),
    "Concordance": lambda found, _: listed(found, "agree conflict decisive factors"),
    "Summary": lambda summary, _: [summary.asdsf],
    "TreeScore": lambda score, _: listed(score, "beta log_likelihood distances"),
    "TreeTest": lambda test, _: listed(test, "p_kh p_sh p_au"),
    "PosteriorSample": lambda sample, _: listed(sample, "betas log_likelihoods asdsf ess"),
    "Tree": lambda tree, _: [tree.to_newick(), tree.weight, tree.n_splits],
    "Distribution": lambda found, _: found.logpmf(found.distances).tolist(),
    "Comparison": lambda result, _: list(vars(result).values())[:9],
    "SupertreeModel": lambda model, tree: [
        *model.labels,
        model.log_likelihood(tree, 1),
        model.search(criterion="rf", rng=0).total_distance,
    ],
    "SupertreeResult": lambda result, _: [
        result.tree.to_newick(),
        result.beta,
        result.log_likelihood,
        result.total_distance,
        result.n_replicates,
    ],
}


@pytest.mark.parametrize(("release", "name", "released"), each_entry("contents.json"))
def test_pickles_open_whole_and_can_be_stored_again(release, name, released):
    stored = pickle.loads((release / f"{name}.pickle").read_bytes())
    tree = rftree.read_tree(release / "a.nwk")
    again = [pickle.dumps(stored, protocol) for protocol in (0, pickle.HIGHEST_PROTOCOL)]
    assert not any(b"rftree._" in each for each in again)
    for each in stored, *map(pickle.loads, again), copy.copy(stored), copy.deepcopy(stored):
        assert type(each) is getattr(rftree, name)
        assert CONTENTS[name](each, tree) == list(map(about, released))
        assert name in repr(each)
        for field in getattr(each, "__dataclass_fields__", ()):  # later ones too
            assert hasattr(each, field)
