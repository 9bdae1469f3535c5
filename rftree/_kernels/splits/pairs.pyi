from collections.abc import Sequence
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from rftree._kernels.tree.shape import Shape

@final
class Forest:
    def __new__(
        cls,
        shapes: list[Shape],
        taxa: NDArray[np.intc],
        n_taxa: int,
        lengths: NDArray[np.float64] | None = None,
    ) -> Forest: ...
    @property
    def n_taxa(self) -> int: ...
    @property
    def most_leaves(self) -> int: ...
    def overlaps(self, tree: int, start: int, stop: int) -> NDArray[np.intc]: ...
    def differences(
        self, tree: int, start: int, stop: int, squared: bool, rooted: bool, scale: float
    ) -> NDArray[np.float64]: ...
    def restricted(
        self, tree: int, others: NDArray[np.intc], k: int
    ) -> tuple[NDArray[np.intc], NDArray[np.intc], NDArray[np.intc]]: ...

def count_shared_splits(
    first: Sequence[Any], rows: NDArray[np.intc], second: Sequence[Any], columns: NDArray[np.intc]
) -> NDArray[np.int64]: ...
