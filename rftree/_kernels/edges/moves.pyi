from typing import final

import numpy as np
from numpy.typing import NDArray

from rftree._kernels.tree.shape import Shape

@final
class Runs:
    def __new__(cls, shape: Shape, attachments: NDArray[np.intc]) -> Runs: ...
    def sides(self) -> tuple[NDArray[np.intc], NDArray[np.intc]]: ...

@final
class Moves:
    def __new__(
        cls, first: Shape, second: Shape, attachments: NDArray[np.intc], indices: NDArray[np.intc]
    ) -> Moves: ...
    def blame(self, edges: NDArray[np.intc]) -> tuple[NDArray[np.float64], int]: ...
    def explain(
        self, edge: int, supports: NDArray[np.float64], blame: NDArray[np.float64]
    ) -> tuple[int, NDArray[np.intc], bool] | None: ...
