"""Splits as sets of labels, which take far more memory than their numbers do."""

from __future__ import annotations

import numpy as np

from rftree._base.memory import check_memory
from rftree._splits.table import Frequencies, Splits
from rftree._tree import SplitDict

_BYTES_PER_SPLIT, _BYTES_PER_LABEL = 300, 50  # of a frozenset in a dict, about


def by_split(splits: Splits, frequencies: Frequencies) -> SplitDict:
    """The most frequent first."""
    return by_splits(splits, [frequencies])[0]


def by_splits(splits: Splits, runs: list[Frequencies]) -> list[SplitDict]:
    """The same for each of several runs, which share their sets."""
    table, n = splits.table, splits.table.n_taxa
    numbers = np.unique(np.concatenate([run.numbers for run in runs]))
    sizes, hashes = table.sizes_and_hashes()
    listed = sizes[numbers] if table.rooted else np.minimum(sizes[numbers], n - sizes[numbers])
    n_bytes = _BYTES_PER_SPLIT * len(numbers) + _BYTES_PER_LABEL * int(listed.sum(dtype=np.int64))
    check_memory(n_bytes, f"The list of {len(numbers):,} splits")
    everything = frozenset(splits.labels)

    def side(number: int) -> frozenset[str]:
        labels = frozenset([splits.labels[taxon] for taxon in table.taxa(number)])
        return labels if table.rooted or 2 * len(labels) < n else everything - labels

    sides = {number: side(number) for number in numbers.tolist()}

    def listing(run: Frequencies) -> SplitDict:
        order = np.lexsort((hashes[run.numbers], sizes[run.numbers], -run.values))
        keys = map(sides.__getitem__, run.numbers[order].tolist())
        return SplitDict(zip(keys, run.values[order].tolist(), strict=True))

    return list(map(listing, runs))
