"""The axes and the colours that all pictures share."""

import shutil
from collections.abc import Iterable
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes

from rftree._base.errors import warn
from rftree._base.text import printable

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"  # Okabe and Ito's


def prepare_axes(
    ax: Axes | None, title: str | None, size: tuple[float, float] | None = None
) -> Axes:
    """The caller's axes, or those of a new figure of this size in inches."""
    if rcParams["text.usetex"] and shutil.which("latex") is None:
        warn("matplotlib's text.usetex is switched off, as LaTeX is not installed.")
        rcParams["text.usetex"] = False
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
    if title is not None:
        title = printable(str(title))
        ax.set_title(title, **as_text([title]))
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def as_text(texts: Iterable[str]) -> dict[str, Any]:
    """The options that show users' text as it is: never as a formula, and in fonts that have it."""
    families = list(rcParams["font.family"])
    missing = {ord(char) for text in texts if not text.isascii() for char in text}
    if missing:
        missing -= _letters_of(font_manager.findfont(font_manager.FontProperties()))
    for font in font_manager.fontManager.ttflist:
        if not missing:
            break
        is_plain = font.style == "normal" and font.weight in (400, "normal")
        # "Last Resort" has a box for every letter.
        if is_plain and "Last" not in font.name and (found := missing & _letters_of(font.fname)):
            families.append(font.name)
            missing -= found
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def _letters_of(font_file: str) -> set[int]:
    try:
        return set(font_manager.get_font(font_file).get_charmap())
    except (OSError, RuntimeError):  # a font that was removed, or is damaged
        return set()
