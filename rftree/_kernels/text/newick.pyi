from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from rftree._kernels.text.scanner import Scanner

MAX_READ_LEAVES: int

def parse(
    scanner: Scanner,
    keys: tuple[bytes, ...],
    names: Mapping[str, str] | None = None,
    keys_only: bool = False,
    repeats: bool = False,
) -> tuple[
    NDArray[np.intc],
    tuple[str, ...],
    NDArray[np.float64] | None,
    tuple[str | None, ...] | None,
    float | None,
    bool,
]: ...
def skip(scanner: Scanner) -> None: ...
def outline(text: bytes) -> tuple[NDArray[np.intc], NDArray[np.intc]] | None: ...
