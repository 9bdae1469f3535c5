from typing import final

import numpy as np
from numpy.typing import NDArray

from rftree._kernels.supertree.groups import Groups

@final
class SplitWeights:
    def __new__(
        cls, groups: Groups, weights: NDArray[np.float64], knows_all: bool = True
    ) -> SplitWeights: ...
