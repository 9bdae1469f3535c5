"""The exact distribution of the Robinson-Foulds distance between evolutionary trees."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from rftree import approx, shapes
from rftree._compare import (
    Comparison,
    QuartetCounts,
    compare,
    compare_many,
    distance,
    distance_matrix,
    quartet_counts,
    relabel_trees,
    weighted_distance,
)
from rftree._io import read_pairs
from rftree._law import (
    Distribution,
    count_trees,
    distribution,
    expected_distance,
    get_include,
    iter_samples,
    log_normalizer,
    log_normalizers,
    sample_trees,
)
from rftree._splits import Summary, consensus, split_frequencies, summarize
from rftree._tree import (
    Family,
    Tree,
    as_tree,
    iter_numbered_families,
    iter_numbered_trees,
    iter_trees,
    read_families,
    read_tree,
    read_trees,
)
from rftree._tree.outgroups import reroot_trees
from rftree._tree.write import format_trees
from rftree.errors import ConvergenceWarning, InputError, InputWarning

__version__ = "0.2.0"

__all__ = [
    "Comparison",
    "Concordance",
    "ConvergenceWarning",
    "Distribution",
    "EdgeModel",
    "Family",
    "FitCheck",
    "InputError",
    "InputWarning",
    "ModelFit",
    "PosteriorSample",
    "QuartetCounts",
    "Summary",
    "SupertreeModel",
    "SupertreeResult",
    "Tree",
    "TreeScore",
    "TreeTest",
    "approx",
    "as_tree",
    "compare",
    "compare_many",
    "concordance",
    "consensus",
    "count_trees",
    "distance",
    "distance_matrix",
    "distribution",
    "expected_distance",
    "format_trees",
    "get_include",
    "iter_numbered_families",
    "iter_numbered_trees",
    "iter_samples",
    "iter_trees",
    "log_normalizer",
    "log_normalizers",
    "quartet_counts",
    "read_families",
    "read_pairs",
    "read_tree",
    "read_trees",
    "relabel_trees",
    "reroot_trees",
    "sample_trees",
    "shapes",
    "split_frequencies",
    "summarize",
    "weighted_distance",
]

# These load on first use, to keep the import quick. Besides, matplotlib may be absent.
if TYPE_CHECKING:
    from rftree import c_api as c_api
    from rftree import plot as plot
    from rftree._compare import *  # noqa: F403
    from rftree._genes import *  # noqa: F403
    from rftree._genes import Concordance, EdgeModel, FitCheck, ModelFit, concordance
    from rftree._species import *  # noqa: F403
    from rftree._splits import *  # noqa: F403
    from rftree._stability import *  # noqa: F403
    from rftree._supertree import *  # noqa: F403
    from rftree._supertree import (
        PosteriorSample,
        SupertreeModel,
        SupertreeResult,
        TreeScore,
        TreeTest,
    )
else:

    def __getattr__(name):
        if name in ("c_api", "plot"):
            return _import_module(f"rftree.{name}")
        if not name.startswith("_"):
            subjects = "_compare", "_splits", "_genes", "_stability", "_supertree", "_species"
            for subject in (_import_module(f"rftree.{subject}") for subject in subjects):
                if name in subject.__all__:
                    return getattr(subject, name)
        raise AttributeError(f"module 'rftree' has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
