from typing import final

import numpy as np
from numpy.typing import NDArray

@final
class RivalSearch:
    def __new__(
        cls,
        tree: NDArray[np.intc],
        leaf_at: NDArray[np.intc],
        packed: NDArray[np.intc],
        offsets: NDArray[np.int64],
        group_of: NDArray[np.intc],
        gene_weights: NDArray[np.float64],
        tolerance: float,
    ) -> RivalSearch: ...
    def take_edge(self, start: int, end: int, genes: NDArray[np.intc]) -> None: ...
    def search(self, steps: int) -> tuple[tuple[int, ...], float, bool, bool]: ...
    def genes_with(self, cuts: tuple[int, ...]) -> list[int]: ...
