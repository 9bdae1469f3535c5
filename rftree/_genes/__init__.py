"""Which edges and which genes disagree."""

from rftree._genes.check import FitCheck, ModelFit
from rftree._genes.concordance import Concordance, concordance
from rftree._genes.model import EdgeModel

__all__ = ["Concordance", "EdgeModel", "FitCheck", "ModelFit", "concordance"]
