"""Whether the chains of any sampler agree, and how many independent draws they are worth."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rftree._base.arguments import Floats, Ints
from rftree._splits.table import TIED, Frequencies, inner_splits

MOST_ASDSF, MOST_DIFFERENCE, LEAST_ESS = 0.01, 0.1, 200  # of runs that have converged

_ASDSF_FREQUENCY = 0.1
_RARE = 0.05  # splits that are rarer, or lacking more rarely, do not count in the topology's ESS
_VALUES_PER_TRANSFORM = 2**16
_MOST_TRACED, _LEAST_TRACED, _MOST_TRACED_NODES = 4096, 512, 2**20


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
    _, gaps = differences_among(chains)
    average = asdsf(chains)  # with no split that reaches 0.1, no chain has a finding to dispute
    return 0.0 if math.isnan(average) else average, float(gaps.max(initial=0))


def differences_among(chains: Sequence[Frequencies]) -> tuple[Ints, Floats]:
    """The splits of all the chains, and the range of each one's frequencies."""
    numbers = np.unique(np.concatenate([chain.numbers for chain in chains]))
    low, high = np.ones(len(numbers)), np.zeros(len(numbers))
    for chain in chains:
        values = chain.of(numbers)
        low, high = np.minimum(low, values), np.maximum(high, values)
    return numbers, high - low


class Trace:
    """Evenly spaced trees of a run, as the numbers of their splits, in bounded memory."""

    def __init__(self, n_taxa: int) -> None:
        self.most = min(max(_MOST_TRACED_NODES // (2 * n_taxa), _LEAST_TRACED), _MOST_TRACED)
        self.n_taxa, self.n_seen, self.stride = n_taxa, 0, 1
        self.trees: list[Ints] = []
        self.weight: float | None = None
        self.is_chain = True  # unequal weights mean that the trees were merged or sorted

    def add(self, numbers: Ints, weight: float) -> None:
        self.is_chain &= self.weight in (None, weight)
        if self.n_seen % self.stride == 0:
            self.trees.append(inner_splits(numbers, self.n_taxa))
        self.weight, self.n_seen = weight, self.n_seen + 1
        if len(self.trees) > self.most:
            self.trees, self.stride = self.trees[::2], 2 * self.stride

    def distances(self, is_in_tree: np.ndarray) -> tuple[int, ...]:
        """The RF distance of each kept tree from the tree that has the splits so marked."""
        n_splits = int(is_in_tree.sum())
        return tuple(
            n_splits + len(tree) - 2 * int(np.count_nonzero(is_in_tree[tree]))
            for tree in self.trees
        )


def ess_of_traces(traces: Sequence[Trace]) -> float | None:
    """The `topological_ess` of as many trees from each run, if the runs can have one."""
    n_draws = min((len(trace.trees) for trace in traces), default=0)
    if n_draws < 4 or not all(trace.is_chain for trace in traces):
        return None
    splits = np.full((len(traces), n_draws, traces[0].n_taxa), -1, np.intc)  # -1 pads every tree
    for rows, trace in zip(splits, traces, strict=True):
        for draw, row in enumerate(rows):
            numbers = trace.trees[draw * len(trace.trees) // n_draws]
            row[: len(numbers)] = numbers
    return topological_ess(splits)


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
    names, counts = np.unique(splits, return_counts=True)
    is_doubtful = np.abs(counts / (n_chains * n_draws) - 0.5) <= 0.5 - _RARE
    row_of = np.cumsum(is_doubtful) * is_doubtful
    result = np.zeros((1 + is_doubtful.sum(), n_chains, n_draws), bool)  # row 0 takes the others
    for chain, draws in enumerate(splits):
        result[row_of[np.searchsorted(names, draws)], chain, np.arange(n_draws)[:, None]] = True
    return result[1:]
