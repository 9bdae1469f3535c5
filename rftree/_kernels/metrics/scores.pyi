from typing import final

import numpy as np
from numpy.typing import NDArray

@final
class Trees:
    def __new__(
        cls,
        n_inner: NDArray[np.intc],
        parents: NDArray[np.intc],
        attachments: NDArray[np.intc],
        rooted: bool,
    ) -> Trees: ...
    @property
    def n_taxa(self) -> int: ...
    @property
    def rooted(self) -> bool: ...
    @property
    def n_splits(self) -> NDArray[np.intc]: ...

def information(
    first: Trees, rows: NDArray[np.intc], second: Trees, columns: NDArray[np.intc]
) -> NDArray[np.float64]: ...
def transfer_distances(
    first: Trees, rows: NDArray[np.intc], second: Trees, columns: NDArray[np.intc]
) -> NDArray[np.float64]: ...
def transfer_indices(
    first: Trees, rows: NDArray[np.intc], second: Trees, columns: NDArray[np.intc]
) -> NDArray[np.intc]: ...
def quartet_sums(
    first: Trees, rows: NDArray[np.intc], second: Trees, columns: NDArray[np.intc]
) -> NDArray[np.uint64]: ...
