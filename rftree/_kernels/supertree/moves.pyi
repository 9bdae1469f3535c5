from typing import final

import numpy as np
from numpy.typing import NDArray

from rftree._kernels.supertree.groups import LeafSets
from rftree._kernels.supertree.sector import Sector
from rftree._kernels.supertree.split_weights import SplitWeights

@final
class Regrafter:
    prior_weight: float
    def __new__(cls, sector: Sector, split_weights: SplitWeights) -> Regrafter: ...
    @property
    def sector(self) -> Sector: ...
    def score_prior(self, leaf_sets: LeafSets, root: int, weight: float) -> None: ...
    def score_shapes(
        self, betas: NDArray[np.float64], weights: NDArray[np.float64], normalized: bool
    ) -> None: ...
