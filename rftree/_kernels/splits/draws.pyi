from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from rftree._kernels.tree.shape import Shape

_Ints: TypeAlias = NDArray[np.intc]
_Batch: TypeAlias = tuple[_Ints, _Ints, _Ints]

def binary(n: int, is_yule: bool, rooted: bool, seed: int, start: int, stop: int) -> _Batch: ...
def shuffled(shape: Shape, rooted: bool, seed: int, start: int, stop: int) -> _Batch: ...
def linked(
    a: Shape,
    b: Shape,
    ends: _Ints,
    hubs_a: _Ints,
    hubs_b: _Ints,
    rooted: bool,
    seed: int,
    start: int,
    stop: int,
    shuffles: bool = ...,
) -> tuple[_Batch, _Batch]: ...
