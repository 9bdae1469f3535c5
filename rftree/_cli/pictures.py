"""Pictures in files."""

from __future__ import annotations

import argparse
import importlib
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rftree._base.errors import InputError, warn
from rftree._cli.arguments import PicturePath
from rftree._cli.files import open_whole
from rftree._cli.paths import paths_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ABOUT_LETTERS = ("Glyph ", "Matplotlib currently does not support")
_DPI = 150
_MOST_PIXELS = 32_000  # along one side: many viewers open nothing larger


def prepare_pictures(args: argparse.Namespace) -> None:
    """Refuse, before a long job, a picture that could not be made. Set matplotlib up for files."""
    paths = paths_of(args, PicturePath)
    if not paths:
        return
    for path in paths:
        if _kind(path) not in ("png", "svg", "pdf"):
            raise InputError(f"{path}: the name of a picture must end in .png, .svg or .pdf.")
    # Jupyter gives every command a backend, which matplotlib refuses at import if it lacks it.
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        importlib.import_module("rftree.plot")
    except ImportError as error:
        if not isinstance(error.__cause__, ModuleNotFoundError):
            raise (error.__cause__ or error) from None
        raise InputError(str(error)) from None  # its message says what to install
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    import matplotlib

    matplotlib.use("agg")
    # In SVG and PDF, labels stay text that an editor can change and a reader can search. LaTeX
    # would draw them as outlines, and take a % or a _ in them for a command.
    matplotlib.rcParams.update(
        {
            "figure.figsize": (7, 4.5),
            "svg.fonttype": "none",
            "pdf.fonttype": 42,
            "text.usetex": False,
        }
    )


@contextmanager
def picture_after(path: str | None, draw: Callable[[], Axes]) -> Iterator[None]:
    """Save any picture once the block has written its text, even to a reader that left early."""
    try:
        yield
    except BrokenPipeError:
        if path is not None:
            save_picture(path, draw())
        raise
    if path is not None:
        save_picture(path, draw())


def save_picture(path: str, ax: Axes) -> None:
    """Write the whole figure that a function of `rftree.plot` made, at the size that it chose."""
    from matplotlib import pyplot

    figure = ax.figure.figure
    dpi = min(_DPI, _MOST_PIXELS / max(figure.get_size_inches()))
    try:
        with open_whole(path) as file, warnings.catch_warnings(record=True) as caught:
            figure.savefig(file, format=_kind(path), dpi=dpi)
    finally:
        pyplot.close(figure)
    # Matplotlib warns once for each letter that it lacks. An SVG's viewer has its own fonts.
    messages = dict.fromkeys(str(warning.message) for warning in caught)
    others = [message for message in messages if not message.startswith(_ABOUT_LETTERS)]
    if len(others) < len(messages) and _kind(path) != "svg":
        warn(f"{path}: no installed font has some of the letters. Install one, or write an .svg.")
    for message in others:
        warn(message)


def _kind(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()
