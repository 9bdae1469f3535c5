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
def to_digits(
    primes: NDArray[np.intc], widths: NDArray[np.intc], values: NDArray[np.uintc], first: int
) -> None: ...
def from_digits(
    primes: NDArray[np.intc], widths: NDArray[np.intc], digits: NDArray[np.uintc]
) -> list[int]: ...
