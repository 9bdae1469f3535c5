from pathlib import Path
from xml.etree import ElementTree

import pytest

import rftree
from rftree._cli import main


def texts(path):
    return [text.text for text in ElementTree.parse(path).findall(".//{*}text")]


def test_draw_turns_the_tree_and_keeps_its_text(run):
    assert run("draw six.nwk --outgroup f --ladderize --min-support 50 --title T -o a.svg") == ""
    assert texts("a.svg") == ["95", "80", *"fecdab", "T"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("draw six.nwk", "required: -o"),
        ("draw six.nwk -o -", "must end in .png"),
        ("draw six.nwk -o a.png --outgroup a,c", "not one side of a split"),
        ("draw others.nwk -o a.png", "--index"),
    ],
)
def test_draw_refuses(line, message, run):
    assert message in run(line, status=2)
    assert not Path("a.png").exists()


@pytest.mark.parametrize(("kind", "n_warnings"), [("png", 1), ("pdf", 1), ("svg", 0)])
def test_letters_that_no_font_has_get_one_warning(kind, n_warnings, capsys):
    Path("odd.nwk").write_text("(a,\U00030000,\U00030001);", "utf-8")
    assert main(["draw", "odd.nwk", "-o", f"a.{kind}"]) == 0
    assert capsys.readouterr().err.count("warning") == n_warnings


@pytest.mark.parametrize(
    ("text", "is_to_scale"),
    [
        ("(a,(b,((c,d)1:0.05,(e,f)1:2.5)1:0.8));", True),
        ("((a,b),((c,d)1:0.05,(e,f)1:2.5)1:0.8);", True),
        ("((a,b),(c,d)1:0.05,(e,f)1:2.5);", False),
    ],
)
def test_lengths_are_dropped_only_with_a_warning(text, is_to_scale, capsys):
    Path("astral.nwk").write_text(text)
    assert main(["draw", "astral.nwk", "--no-supports", "-o", "a.svg"]) == 0
    assert ("0.5" in texts("a.svg")) == is_to_scale  # the scale bar
    assert ("1 inner edge has no length" in capsys.readouterr().err) != is_to_scale


def test_usetex_without_latex(monkeypatch):
    import matplotlib
    from matplotlib import pyplot

    monkeypatch.setenv("PATH", "")
    with matplotlib.rc_context({"text.usetex": True}):
        assert main(["distribution", "six.nwk", "--plot", "a.png"]) == 0
    with matplotlib.rc_context({"text.usetex": True}), pytest.warns(match="LaTeX is not"):
        rftree.plot.distribution("(a,b,(c,d));").figure.savefig("b.png")
    pyplot.close("all")
