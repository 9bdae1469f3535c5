import numpy as np
from numpy.typing import NDArray

MODES: tuple[str, ...]
NODE: np.dtype[np.void]

def binary_nodes(
    parents: NDArray[np.intc],
    species: NDArray[np.intc],
    shares: NDArray[np.float64],
    decays: NDArray[np.float64],
    supports: NDArray[np.float64],
) -> NDArray[np.void]: ...
def quartet_sums(
    mode: str,
    nodes: NDArray[np.void],
    starts: NDArray[np.int64],
    weights: NDArray[np.float64],
    positions: NDArray[np.intc],
    n_positions: int,
    arcs: NDArray[np.intc],
) -> NDArray[np.float64]: ...
def add_path_lengths(
    nodes: NDArray[np.void],
    starts: NDArray[np.int64],
    weights: NDArray[np.float64],
    totals: NDArray[np.float32],
    first_row: int,
    end_row: int,
) -> None: ...
def join_neighbours(
    distances: NDArray[np.float32], groups: NDArray[np.intc], guide: NDArray[np.intc]
) -> NDArray[np.intc]: ...
