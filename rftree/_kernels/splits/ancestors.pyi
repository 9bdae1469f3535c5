from typing import final

import numpy as np
from numpy.typing import NDArray

@final
class Ancestors:
    def __new__(cls, parents: NDArray[np.intc]) -> Ancestors: ...
    def of_neighbours(self, nodes: NDArray[np.intc]) -> NDArray[np.intc]: ...
    def of_pairs(self, first: NDArray[np.intc], second: NDArray[np.intc]) -> NDArray[np.intc]: ...
