"""How many independent draws the sampler's chains are worth."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rftree._kernels.supertree.chain import hash_splits
from rftree._splits.diagnostics import effective_size, topological_ess
from rftree._supertree.posterior.history import Draws


def effective_sizes(chains: Sequence[Draws], samples_beta: bool) -> dict[str, float]:
    """Of the chains together, which have equally many draws."""
    logs = np.array([chain.log_likelihoods for chain in chains])
    # Rounding, which differs from segment to segment, must not pass for the drift of a constant.
    is_constant = np.ptp(logs) <= 1e-9 * (1 + np.abs(logs).max())
    series = {"log_likelihood": (logs * (not is_constant))[None]}
    if samples_beta:
        series["beta"] = np.array([[chain.scales for chain in chains]])
    sizes = {name: effective_size(values) for name, values in series.items()}
    splits = np.array([hash_splits(chain.rings) for chain in chains])
    return sizes | {"topology": topological_ess(splits)}
