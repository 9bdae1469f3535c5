"""Which primes the modular count needs, and how many points modulo each."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import gmpy2
import numpy as np

from rftree._base.arguments import Ints
from rftree._kernels.exact import modular
from rftree._kernels.quadrature.series import weights_by_missing
from rftree._kernels.tree.shape import Shape

_SPLITS_WORTH_MEASURING = 150


class Plan(NamedTuple):
    primes: Ints
    widths: Ints  # a prime serves the counts too large for the primes before it: q_0 to some q_s
    spare_prime: int  # unused, so it can check the result


def plan_for(shape: Shape) -> Plan:
    if shape.n_inner <= _SPLITS_WORTH_MEASURING:
        return _plan_for_size(shape.n_leaves, shape.n_inner - 1)
    return _plan(shape.n_leaves, bounds_by_shape(shape))


@functools.lru_cache(256)
def _plan_for_size(n_leaves: int, n_splits: int) -> Plan:
    return _plan(n_leaves, bounds_by_size(n_leaves, n_splits))


def _plan(n_leaves: int, bounds: Sequence[int]) -> Plan:
    primes, widths = [], []
    step = modular.count_roots(n_leaves)
    product, prime = gmpy2.mpz(1), previous_prime(modular.PRIME_LIMIT + 1, step)
    for s in reversed(range(len(bounds))):
        while product <= bounds[s]:
            primes.append(prime)
            widths.append(s + 1)
            product, prime = product * prime, previous_prime(prime, step)
    return Plan(np.array(primes, np.intc), np.array(widths, np.intc), prime)


@functools.cache
def previous_prime(start: int, step: int) -> int:
    """The first prime among start - step, start - 2 step, ... The test is certain at this size."""
    return next(number for number in range(start - step, 0, -step) if gmpy2.is_prime(number))


def bounds_by_size(n_leaves: int, n_splits: int) -> list[int]:
    """An upper bound on each q_s, for any tree of this size.

    There are C(e, s) ways to choose s of the e splits. The trees that contain them number a
    product of (2k + 1)!!, whose k add up to n - 3 - s, and that is at most b(n - s).
    """
    bounds = [gmpy2.double_fac(max(2 * n_leaves - 5, 1))]
    for s in range(n_splits):
        bounds.append(bounds[s] * (n_splits - s) // ((s + 1) * (2 * (n_leaves - s) - 5)))
    return bounds


def bounds_by_shape(shape: Shape) -> list[int]:
    """An upper bound on each q_s that has about a tenth fewer digits.

    It is at least twice the value in floating point, a sum of positive terms with ten right digits.
    """
    _, exponents = weights_by_missing(shape, None, shape.n_inner, 1)  # the mantissas are below 1
    return [2 << exponent for exponent in exponents[::-1].astype(int).tolist()]
