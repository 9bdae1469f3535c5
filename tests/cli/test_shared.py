"""What all the commands have in common: their shared flags, and fields as the manual has them."""

import re
from pathlib import Path

import pytest

from rftree._cli import COMMANDS

FLAGS = {
    command.run.__name__: {name for argument in command.arguments for name in argument.names}
    for command in COMMANDS
}
READ_GENES = "species concordance fit supertree posterior likelihood"
WRITE_TREES = "sample consensus support species concordance fit supertree posterior edit"
MANUAL = Path(__file__).parents[2] / "docs" / "output.md"


@pytest.mark.parametrize(
    ("flags", "commands"),
    [
        ("--map --layout --separator --outgroup --fallback-outgroup", " ".join(FLAGS)),
        ("--families --species-pattern", READ_GENES),
        ("--digits", WRITE_TREES),
    ],
)
def test_shared_flags(flags, commands):
    assert [name for name in commands.split() if not set(flags.split()) <= FLAGS[name]] == []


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
        ("likelihood --per-source", "likelihood six.nwk others.nwk --per-source"),
    ],
)
def test_the_manual_lists_the_fields_in_order(heading, line, run):
    row = re.search(rf"^\| `{heading}` \|(.*)\|$", MANUAL.read_text(), re.MULTILINE)
    listed = re.findall(r"`(\w+)`", row[1].partition(". ")[0])
    found = run(line if "--edges" in line else f"{line} --format tsv")
    assert found.partition("\n")[0].split("\t") == listed
