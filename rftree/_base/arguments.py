"""Checks of the arguments that several public functions share."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from rftree._base.errors import InputError, quote

if TYPE_CHECKING:
    from numpy.typing import NDArray

Number: TypeAlias = "float | np.floating[Any] | np.integer[Any]"
Numbers: TypeAlias = "Sequence[Number] | Sequence[Sequence[Any]] | NDArray[Any]"
Floats: TypeAlias = "NDArray[np.float64]"
Ints: TypeAlias = "NDArray[np.intc]"
Seed: TypeAlias = "int | np.integer[Any] | np.random.Generator | None"
Progress: TypeAlias = Callable[[int, int], object]
"""Called on the caller's thread with the work done so far and the work in all."""

MAX_DISTRIBUTION_LEAVES = 50_000


def check_integer(name: str, value: Any, *, least: int = 0, most: float = math.inf) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {quote(value)}.") from None
    if number < least:
        raise InputError(f"{name} must be at least {least}, not {number}.")
    if number > most:
        raise InputError(f"{name} must be at most {most:,}.")
    return number


def check_nonnegative(name: str, value: Any) -> float:
    try:
        number = math.nan if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(f"{name} must be a finite number, 0 or more, not {quote(value)}.")
    return number


def check_betas(beta: Any) -> float | Floats:
    """One valid beta as a float, or several as an array."""
    if isinstance(beta, float) or not hasattr(beta, "__len__") or isinstance(beta, str | bytes):
        return check_nonnegative("beta", beta)
    betas = as_floats("beta", beta)
    for wrong in betas[~(np.isfinite(betas) & (betas >= 0))][:1]:
        check_nonnegative("beta", float(wrong))
    return betas if betas.ndim else float(betas)


def as_floats(name: str, values: Any) -> Floats:
    """Real numbers as an array. Text and None, which numpy would convert, are refused."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "biuf":
            return array.astype(float, copy=False)
        if array.dtype.kind == "O" and not any(isinstance(x, str | bytes) for x in array.flat):
            return np.array([float(x) for x in array.flat]).reshape(array.shape)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be a number or an array of numbers, not {quote(values)}.")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"Unknown {name} {quote(value)}. Choose from {', '.join(choices)}.")


def check_progress(progress: object) -> None:
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of two numbers, not {quote(progress)}.")


def check_leaves(n_leaves: int, limit: int, job: str, advice: str = "") -> None:
    if n_leaves > limit:
        cause = f"The tree has {n_leaves:,} leaves, and the limit for {job} is {limit:,}."
        raise InputError(f"{cause} {advice}".rstrip())


def check_fit_leaves(n_leaves: int) -> None:
    """A check needs the whole distribution. Ask before the fit, which is slow."""
    check_leaves(n_leaves, MAX_DISTRIBUTION_LEAVES, "checking a fit")


def as_generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"The seed must be a whole number, 0 or more, or a numpy Generator, not {quote(rng)}."
        ) from None


def draw_seed(rng: Seed) -> int:
    """A seed for the kernels' own generator (_kernels/common/stream.pxd)."""
    return int(as_generator(rng).integers(2**63))
