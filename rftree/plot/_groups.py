"""Tell groups of points apart, such as the runs of a sampler, by colour and shape."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from rftree._base.text import printable
from rftree.plot._canvas import BLUE, GREEN, ORANGE, RED, as_text

_COLOURS = (BLUE, ORANGE, GREEN, RED, "#CC79A7", "#56B4E9", "#000000")
_MARKERS = "os^Dv"
_MOST_NAMED, _MOST_LETTERS = 12, 30


def colour_of(group: int) -> str:
    return _COLOURS[group % len(_COLOURS)]


def points_of(group: int, size: float = 4) -> dict[str, Any]:
    """The style for `plot`. The points are hollow, so that one group does not hide another."""
    marker = _MARKERS[group % len(_MARKERS)]
    return {"color": colour_of(group), "marker": marker, "ms": size, "mfc": "none", "ls": "none"}


def name_groups(ax: Axes, names: Sequence[object], **options: Any) -> None:
    """A legend of the first few. Paths differ at their ends, so long names lose their start."""
    texts = [printable(str(name)) for name in names[:_MOST_NAMED]]
    texts = [f"...{text[-_MOST_LETTERS:]}" if text[_MOST_LETTERS + 3 :] else text for text in texts]
    handles = [Line2D([], [], **points_of(group, 6)) for group in range(len(texts))]
    if len(names) > len(texts):
        handles.append(Line2D([], [], ls="none"))
        texts.append(f"and {len(names) - len(texts):,} more")
    # The names are set afterwards, as matplotlib would drop one that starts with an underscore.
    legend = ax.legend(handles, ["name"] * len(texts), frameon=False, fontsize=8, **options)
    for label, text in zip(legend.get_texts(), texts, strict=True):
        label.set(text=text, **as_text([text]))
