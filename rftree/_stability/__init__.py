"""Where trees differ, how well a set supports each edge, and which taxa move."""

from rftree._stability.conflicts import Difference, differences
from rftree._stability.rogues import RogueGains, rogue_gains, rogue_taxa
from rftree._stability.supports import edge_supports, transfer_indices

__all__ = [
    "Difference",
    "RogueGains",
    "differences",
    "edge_supports",
    "rogue_gains",
    "rogue_taxa",
    "transfer_indices",
]
