"""Pictures of the results. They need matplotlib: ``pip install "rftree[plot]"``.

Each function draws on `ax`, or on new pyplot axes, and returns the axes.
"""

try:
    import matplotlib.ticker  # noqa: F401
except ImportError as error:
    raise ImportError(
        'Plots need matplotlib. Run `pip install matplotlib`, or install "rftree[plot]".'
    ) from error

from rftree.plot._comparisons import comparison, comparisons, matrix
from rftree.plot._differences import differences
from rftree.plot._fit import concordance, fit
from rftree.plot._law import distribution, normalizer
from rftree.plot._quartets import quartets
from rftree.plot._runs import runs
from rftree.plot._tanglegram import tanglegram
from rftree.plot._trace import trace
from rftree.plot._tree_space import tree_space
from rftree.plot._trees import tree

__all__ = [
    "comparison",
    "comparisons",
    "concordance",
    "differences",
    "distribution",
    "fit",
    "matrix",
    "normalizer",
    "quartets",
    "runs",
    "tanglegram",
    "trace",
    "tree",
    "tree_space",
]
