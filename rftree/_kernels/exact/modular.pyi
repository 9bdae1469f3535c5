from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

PRIME_LIMIT: int

def count_roots(n_leaves: int) -> int: ...
def evaluate(
    program: NDArray[np.intc],
    n_leaves: int,
    primes: NDArray[np.intc],
    widths: NDArray[np.intc],
    values: NDArray[np.uintc],
    first: int,
    last: int,
) -> None: ...
def to_newton_basis(
    primes: NDArray[np.intc], widths: NDArray[np.intc], values: NDArray[np.uintc]
) -> None: ...
def recover(
    newton: NDArray[np.uintc],
    primes: NDArray[np.intc],
    needed: NDArray[np.intc],
    finished: Iterator[int],
) -> list[int]: ...
