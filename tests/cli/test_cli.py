import gzip
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import rftree
from rftree import shapes
from rftree._cli import COMMANDS, main
from rftree._cli.terminal import progress_bar
from tests.cli.samples import OTHERS, RFTREE, SIX, posix
from tests.helpers import MANIFEST, REAL


def test_a_table_says_what_it_leaves_out(run):
    Path("tree.nwk").write_text(shapes.caterpillar(100).to_newick())
    assert "58 rows are left out. Long numbers are rounded." in run("counts tree.nwk")
    Path("many.nwk").write_text(OTHERS * 6)
    assert "Only 20 of 24 trees" in run("matrix many.nwk")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required: COMMAND"),
        ("counts absent.nwk", "absent.nwk: No such file"),
        ("counts others.nwk", "others.nwk: The file holds 4 trees.*--index"),
        ("counts others.nwk --index 0", "--index: must be a whole number, 1 or more"),
        ("counts others.nwk --index 2 --min-support 50", "others.nwk, tree 2: .*no supports"),
        ("counts six.nwk --min-support x", "minimum support must be a number"),
        ("counts six.nwk -o six.nwk", "this is an input"),
        ("counts six.nwk -o absent/out.tsv", "no such folder"),
        ("counts six.nwk -o .", "names a folder"),
        ("distribution six.nwk --beta nan", "finite number"),
        ("distribution six.nwk --plot law.jpeg", "must end in .png, .svg or .pdf"),
        ("sample six.nwk --beta 1 --size -1", "--size: must be"),
        ("compare six.nwk others.nwk --null pda", "invalid choice"),
        ("compare six.nwk others.nwk --burnin 25", "a fraction, as in 0.25"),
        ("compare - -", "Only one file"),
    ],
)
def test_bad_input_gets_one_message(line, message, run):
    assert re.search(message, run(line, status=2))
    assert sorted(os.listdir()) == ["others.nwk", "six.nwk"]
    assert Path("six.nwk").read_text() == SIX


@pytest.mark.parametrize(
    ("line", "start"),
    [
        ("distribution six.nwk --plot a.png", b"\x89PNG"),
        ("compare six.nwk six.nwk --plot a.SVG", b"<?xml"),
        ("normalizer six.nwk --beta 1 --plot a.pdf", b"%PDF"),
    ],
)
def test_pictures(line, start, run):
    run(line)
    assert Path(line.split()[-1]).read_bytes().startswith(start)


def test_a_picture_without_matplotlib(run, monkeypatch):
    monkeypatch.delitem(sys.modules, "rftree.plot", raising=False)
    monkeypatch.setitem(sys.modules, "matplotlib.ticker", None)
    assert "rftree[plot]" in run("distribution six.nwk --plot a.png", status=2)


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.run.__name__)
def test_each_help_has_an_example_that_runs(command, run, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command.run.__name__, "--help"])
    assert command.example in capsys.readouterr().out
    outgroup = re.search(r"--outgroup (\w+)", command.example)
    for name in re.findall(r"\w+\.(?:nwk|t)\b", command.example):
        text = OTHERS if name.startswith(("genes", "run", "bootstraps")) else SIX
        if "--branch-lengths" in command.example:
            text = re.sub(r"(?=[,)])", ":1", text)
        Path(name).write_text(text.replace("a", outgroup[1]) if outgroup else text)
    run(command.example.removeprefix("rftree"))


def test_version_and_packed_standard_input():
    assert subprocess.check_output([*RFTREE, "--version"]).split()[1].decode() == rftree.__version__
    out = subprocess.check_output([*RFTREE, "counts", "-"], input=gzip.compress(SIX.encode()))
    assert out.split()[-1] == b"105"


@posix
def test_a_closed_pipe_ends_quietly():
    Path("tree.nwk").write_text(shapes.caterpillar(300).to_newick())
    line = f"{shlex.join(RFTREE)} counts tree.nwk --format tsv | head -1"
    done = subprocess.run(line, shell=True, capture_output=True, text=True)
    assert (done.stdout.split()[0], done.stderr) == ("distance", "")


def test_progress_shows_on_a_terminal_only(capsys, monkeypatch):
    import tqdm

    real = tqdm.tqdm
    monkeypatch.setattr(tqdm, "tqdm", lambda **options: real(**options | {"delay": 0}))
    for is_terminal in False, True:
        monkeypatch.setattr(sys.stderr, "isatty", lambda answer=is_terminal: answer)
        main(["counts", "six.nwk"])
        assert ("counting" in capsys.readouterr().err) == is_terminal


def test_progress_without_a_total_is_a_count(capsys, monkeypatch):
    import tqdm

    real = tqdm.tqdm
    monkeypatch.setattr(
        tqdm, "tqdm", lambda **options: real(**options | {"delay": 1e-9}, mininterval=0)
    )
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress_bar("comparing") as progress:
        progress(1234, 0)
    assert "comparing: 1,234, 00:00 gone" in capsys.readouterr().err


@pytest.mark.parametrize("entry", MANIFEST, ids=lambda entry: entry["file"])
def test_every_command_on_a_real_file(entry, rows, run):
    path = shlex.quote(str(REAL / entry["file"]))
    tree = f"{path} --index 1" if entry["trees"] > 1 else path
    assert rows(f"compare {tree} {path}")[0]["distance"] == 0
    assert len(rows(f"matrix {path}")) == entry["trees"]
    assert len(rows(f"distribution {tree}")) == entry["internal_edges"] + 1
    found = rows(f"normalizer {tree} --beta 2")[0]["log_normalizer"]
    assert found == pytest.approx(entry["log_normalizer_at_beta_2"])
    assert rftree.as_tree(run(f"sample {tree} --beta 2 --size 1")).n_leaves == entry["leaves"]
    if entry["leaves"] <= 300:
        assert len(rows(f"counts {tree}")) == entry["internal_edges"] + 1


def test_starting_a_command_loads_neither_the_supertrees_nor_the_edge_model():
    program = "import sys, rftree._cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"rftree._supertree", "rftree._genes"} & set(loaded)


def test_the_help_lists_each_command_under_a_task(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--help"])
    listed = re.findall(r"^  (\w+) {2,}[A-Z]", capsys.readouterr().out, re.MULTILINE)
    assert sorted(listed) == sorted(command.run.__name__ for command in COMMANDS)


@pytest.mark.parametrize("fault", ["ImportError('x.so: failed to map segment')", "SystemError()"])
def test_a_library_that_cannot_load(fault, run, monkeypatch):
    Path("heavy.py").write_text(f"raise {fault}")
    monkeypatch.syspath_prepend(".")
    monkeypatch.setattr(rftree, "count_trees", lambda *_, **__: __import__("heavy"))
    assert "heavy could not be loaded" in run("counts six.nwk", status=2)
