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
from rftree._splits import Summary, consensus, most_credible_tree, split_frequencies, summarize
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
    "Difference",
    "Distribution",
    "EdgeModel",
    "Family",
    "FitCheck",
    "InputError",
    "InputWarning",
    "ModelFit",
    "PosteriorSample",
    "QuartetCounts",
    "QuartetSupport",
    "RogueGains",
    "SpeciesTreeResult",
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
    "differences",
    "distance",
    "distance_matrix",
    "distribution",
    "edge_supports",
    "expected_distance",
    "fit_lengths",
    "format_trees",
    "get_include",
    "iter_numbered_families",
    "iter_numbered_trees",
    "iter_samples",
    "iter_trees",
    "log_normalizer",
    "log_normalizers",
    "most_credible_tree",
    "quartet_counts",
    "quartet_support",
    "read_families",
    "read_pairs",
    "read_tree",
    "read_trees",
    "relabel_trees",
    "reroot_trees",
    "rogue_gains",
    "rogue_taxa",
    "sample_trees",
    "shapes",
    "species_tree",
    "split_frequencies",
    "summarize",
    "transfer_indices",
    "weighted_distance",
]

# These load on first use, to keep the import quick. Besides, matplotlib may be absent.
if TYPE_CHECKING:
    from rftree import c_api as c_api
    from rftree import plot as plot
    from rftree._genes import Concordance, EdgeModel, FitCheck, ModelFit, concordance
    from rftree._species import QuartetSupport, SpeciesTreeResult, quartet_support, species_tree
    from rftree._stability import (
        Difference,
        RogueGains,
        differences,
        edge_supports,
        rogue_gains,
        rogue_taxa,
        transfer_indices,
    )
    from rftree._supertree import (
        PosteriorSample,
        SupertreeModel,
        SupertreeResult,
        TreeScore,
        TreeTest,
        fit_lengths,
    )
else:

    def __getattr__(name):
        if name in ("c_api", "plot"):
            return _import_module(f"rftree.{name}")
        if name in __all__:
            for subject in "_genes", "_stability", "_supertree", "_species":
                if name in (module := _import_module(f"rftree.{subject}")).__all__:
                    return getattr(module, name)
        raise AttributeError(f"module 'rftree' has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
