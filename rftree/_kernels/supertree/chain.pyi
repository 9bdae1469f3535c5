from typing import final

import numpy as np
from numpy.typing import NDArray

from rftree._kernels.supertree.moves import Regrafter

@final
class Jumps:
    def __new__(
        cls,
        n_tips: int,
        hashes: NDArray[np.uint64],
        first: NDArray[np.intc],
        nodes: NDArray[np.intc],
    ) -> Jumps: ...

@final
class Chain:
    def __new__(
        cls,
        moves: Regrafter,
        seed: int,
        *,
        temperature: float,
        scale: float,
        distance: float,
        steps: float,
        hotter: Chain | None,
    ) -> Chain: ...
    @property
    def n_sweeps(self) -> int: ...
    def free_scale(self, mean: float) -> None: ...
    def allow_jumps(self, jumps: Jumps) -> None: ...
    def skip_idle_subtrees(self, stays: NDArray[np.intc], is_learning: bool) -> None: ...
    def record(
        self, sweep_length: int, rings: NDArray[np.intc], values: NDArray[np.float64]
    ) -> None: ...
    def run(self, n_moves: int) -> None: ...

def hash_splits(rings: NDArray[np.intc]) -> NDArray[np.int64]: ...
def hash_nodes(ring: NDArray[np.intc]) -> dict[int, tuple[int, int]]: ...
