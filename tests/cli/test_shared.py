"""What all the commands have in common: their shared flags, and fields as the manual has them."""

import re
from pathlib import Path

import pytest

from rftree._cli import COMMANDS, main

FLAGS = {
    command.run.__name__: {name for argument in command.arguments for name in argument.names}
    for command in COMMANDS
}
READ_GENES = "species concordance fit supertree posterior likelihood"
MANUAL = Path(__file__).parents[2] / "docs" / "output.md"


@pytest.mark.parametrize(
    ("flags", "commands"),
    [
        ("--map --layout --separator --outgroup --fallback-outgroup", " ".join(FLAGS)),
        ("--families --species-pattern", READ_GENES),
        ("--digits", " ".join(FLAGS.keys() - {"draw"})),
    ],
    ids=["trees", "genes", "numbers"],
)
def test_shared_flags(flags, commands):
    assert [name for name in commands.split() if not set(flags.split()) <= FLAGS[name]] == []


def test_digits_round_rows(rows):
    (row,) = rows("compare six.nwk six.nwk --digits 2")
    assert (row["pvalue"], row["log10_pvalue"]) == (0.0095, -2)  # 1 in 105
    assert rows("matrix others.nwk --normalize --digits 2")[0]["distances"] == [0, 0.67, 1, 0.33]
    assert rows("compare six.nwk six.nwk --digits 400") == rows("compare six.nwk six.nwk")


def test_digits_keep_the_exponent_of_a_tiny_probability(run):
    line = run("distribution six.nwk --beta 1000 --digits 2 --format tsv").splitlines()[2]
    assert line.split("\t")[2] == "1.5e-868"  # 6 exp(-2000)


@pytest.mark.parametrize(
    "line",
    [
        "counts marked.nwk",
        "sample marked.nwk --beta 1 --size 1",
        "diff marked.nwk marked.nwk",
        "compare six.nwk marked.nwk",
        "matrix marked.nwk",
        "consensus marked.nwk",
        "support six.nwk marked.nwk",
        "rogues marked.nwk --tree six.nwk",
        "concordance six.nwk marked.nwk",
        "likelihood six.nwk marked.nwk",
        "supertree marked.nwk --restarts 1",
    ],
)
def test_a_marked_root_is_never_ignored_in_silence(line, capsys):
    Path("marked.nwk").write_text("[&R] ((a,b),((c,d),(e,f)));")
    for flags, n_warnings in ("", 1), ("--rooted --outgroup a", 0):
        assert main(f"{line} {flags}".split()) == 0
        assert capsys.readouterr().err.count("marked as rooted") == n_warnings


def test_one_tree_that_looks_unrooted_gets_a_warning(capsys):
    assert main(["counts", "six.nwk", "--rooted"]) == 0
    assert "probably unrooted" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("heading", "line"),
    [
        ("counts", "counts six.nwk"),
        ("distribution", "distribution six.nwk"),
        ("normalizer", "normalizer six.nwk --beta 1"),
        ("compare", "compare six.nwk others.nwk"),
        ("diff", "diff six.nwk six.nwk"),
        ("consensus --format", "consensus others.nwk"),
        ("rogues", "rogues others.nwk"),
        ("species --edges", "species others.nwk -o out.nwk --edges -"),
        ("concordance", "concordance six.nwk others.nwk"),
        ("fit", "fit six.nwk others.nwk"),
        ("fit --rows edges", "fit six.nwk others.nwk --rows edges"),
        ("fit --rows models", "fit six.nwk others.nwk --rows models"),
        ("likelihood", "likelihood six.nwk others.nwk"),
        ("likelihood --test", "likelihood others.nwk others.nwk --test --draws 1000"),
        ("likelihood --per-source", "likelihood six.nwk others.nwk --per-source"),
    ],
)
def test_the_manual_lists_the_fields_in_order(heading, line, run):
    row = re.search(rf"^\| `{heading}` \|(.*)\|$", MANUAL.read_text(), re.MULTILINE)
    listed = re.findall(r"`(\w+)`", row[1].partition(". ")[0])
    found = run(line if "--edges" in line else f"{line} --format tsv")
    assert found.partition("\n")[0].split("\t") == listed
