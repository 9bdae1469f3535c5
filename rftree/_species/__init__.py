"""Species trees from the quartets of gene trees."""

from rftree._species.estimate import SpeciesTreeResult, species_tree
from rftree._species.support import QuartetSupport, quartet_support

__all__ = ["QuartetSupport", "SpeciesTreeResult", "quartet_support", "species_tree"]
