"""Whether the chains of any sampler agree, and how many independent draws they are worth."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rftree._splits.table import TIED, Frequencies

_ASDSF_FREQUENCY = 0.1
_RARE = 0.05  # splits that are rarer, or lacking more rarely, do not count in the topology's ESS
_VALUES_PER_TRANSFORM = 2**16


def asdsf(chains: Sequence[Frequencies]) -> float:
    """The average standard deviation of split frequencies among two or more chains.

    As in MrBayes, it is over the splits that reach 0.1 in some chain. It is NaN if none does.
    """
    common = [chain.numbers[chain.values >= _ASDSF_FREQUENCY * (1 - TIED)] for chain in chains]
    numbers = np.unique(np.concatenate(common))
    if not len(numbers):
        return math.nan
    return float(np.std([chain.of(numbers) for chain in chains], axis=0, ddof=1).mean())


def compare_chains(chains: Sequence[Frequencies]) -> tuple[float, float]:
    """The ASDSF, and the largest difference between two chains in the frequency of a split."""
    numbers = np.concatenate([chain.numbers for chain in chains])
    gaps = np.ptp([chain.of(numbers) for chain in chains], axis=0)
    average = asdsf(chains)  # with no split that reaches 0.1, no chain has a finding to dispute
    return 0.0 if math.isnan(average) else average, float(gaps.max(initial=0))


def topological_ess(splits: NDArray[np.integer[Any]]) -> float:
    """The effective sample size (ESS) of trees: that of the presence of their splits, together.

    `splits` has a number or a hash for each split, by chain, draw and edge.
    """
    return effective_size(_indicators(splits))


def effective_size(series: NDArray[Any]) -> float:
    """For an array by variable, chain and draw: the variables' variance over that of their means.

    This is the estimate of Gelman et al. (2013, section 11.5), with the variables' autocovariances
    added up. Each chain is cut in two, so a drift counts against it as a disagreement does.
    """
    n_variables, n_chains, n_draws = series.shape
    length = n_draws // 2
    if length < 2:
        return 1.0
    power, between = np.zeros(length + 1), 0.0
    step = math.ceil(_VALUES_PER_TRANSFORM / (n_chains * n_draws))
    for first in range(0, n_variables, step):
        halves = series[first : first + step, :, -2 * length :].reshape(-1, 2 * n_chains, length)
        means = halves.mean(axis=2, keepdims=True)
        between += means.var(axis=1, ddof=1).sum()
        power += (np.abs(np.fft.rfft(halves - means, 2 * length)) ** 2).mean(axis=1).sum(axis=0)
    covariances = np.fft.irfft(power)[:length] / length
    if not covariances[0] + between:
        return float(n_chains * n_draws)
    within = covariances[0] * length / (length - 1)
    correlations = 1 - (within - covariances) / (covariances[0] + between)
    correlations[0] = 1
    pairs = correlations[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    kept = np.minimum.accumulate(pairs).clip(min=0)  # Geyer's initial monotone sequence
    return float(n_chains * n_draws / max(2 * kept.sum() - 1, 1))


def _indicators(splits: NDArray[np.integer[Any]]) -> NDArray[np.bool_]:
    """By split, chain and draw: whether the draw has it, for the splits that are in doubt."""
    n_chains, n_draws, _ = splits.shape
    _, numbers, counts = np.unique(splits.ravel(), return_inverse=True, return_counts=True)
    is_doubtful = np.abs(counts / (n_chains * n_draws) - 0.5) <= 0.5 - _RARE
    rows = (np.cumsum(is_doubtful) * is_doubtful)[numbers].reshape(splits.shape)
    result = np.zeros((1 + is_doubtful.sum(), n_chains, n_draws), bool)  # row 0 takes the others
    result[rows, np.arange(n_chains)[:, None, None], np.arange(n_draws)[:, None]] = True
    return result[1:]
