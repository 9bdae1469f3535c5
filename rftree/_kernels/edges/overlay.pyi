from enum import IntEnum
from typing import final

import numpy as np
from numpy.typing import NDArray

from rftree._kernels.tree.shape import Shape

class Verdict(IntEnum):
    TRIVIAL = 0
    AGREES = 1
    CONFLICTS = 2
    UNRESOLVED = 3

class Column(IntEnum):
    DECISIVE = 0
    AGREE = 1
    CONFLICT = 2
    NEAR_SWAP = 3
    FAR_SWAP = 4

@final
class Overlay:
    def __new__(cls, shape: Shape) -> Overlay: ...
    def lay(
        self,
        parents: NDArray[np.intc],
        leaf_places: NDArray[np.intc],
        root_place: int,
    ) -> int: ...
    def tally(
        self, tallies: NDArray[np.float64], weight: float
    ) -> tuple[NDArray[np.intc], NDArray[np.intc]]: ...
    def packed(self) -> tuple[bytes, bytearray]: ...
    def restricted(self) -> tuple[NDArray[np.intc], NDArray[np.intc], NDArray[np.intc]]: ...
    @property
    def n_gene_splits(self) -> int: ...
    def merged(self) -> NDArray[np.intc]: ...
    def path_bounds(
        self, starts: NDArray[np.intc], ends: NDArray[np.intc]
    ) -> NDArray[np.int64]: ...
    def paths(
        self, starts: NDArray[np.intc], ends: NDArray[np.intc], size: int
    ) -> NDArray[np.intc]: ...
