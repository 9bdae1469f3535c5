import numpy as np
from numpy.typing import ArrayLike, NDArray

from rftree._base.arguments import Floats, Ints

def sum_below(parents: Ints, values: ArrayLike) -> Floats: ...
def sum_above(parents: Ints, values: ArrayLike) -> Floats: ...
def sum_of_squares(parents: Ints, sizes: Ints, n_ends: int, lengths: Floats) -> float: ...
def across_other_edges(
    parents: Ints,
    sizes: Ints,
    n_ends: int,
    lengths: Floats,
    leaves: Ints,
    other_parents: Ints,
    starts: Ints,
    stops: Ints,
) -> Floats: ...
def half_gradient(
    starts: NDArray[np.intp],
    nodes: Ints,
    parents: Ints,
    sizes: Ints,
    n_ends: Ints,
    weights: Floats,
    depths: Floats,
    base: Floats,
    shares: Floats,
) -> tuple[Floats, Floats]: ...
