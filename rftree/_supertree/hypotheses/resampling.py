"""The KH, SH and AU tests on a table with a row for each source and a column for each tree."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from rftree._base.arguments import Floats

ROUNDING = 1e-12  # a generous bound on the relative error of a log-likelihood
_SCALES = np.linspace(0.5, 1.4, 10)  # a resample's size over the data's (Shimodaira 2002)
_CELLS = 2**19  # in one block of resamples, which bounds the memory
_MULTINOMIAL_COST = 12  # of one count, in draws of a single row
LEAST_WINS = 5  # below this, the probit of a share is mostly noise
_SCORING_STEPS = 20


def resampled_pvalues(table: Floats, draws: int, rng: np.random.Generator) -> Floats:
    """The rows p_kh, p_sh and p_au, for two columns or more. A greater sum is better."""
    n_sources, n_trees = table.shape
    slack = ROUNDING * np.abs(table).max(axis=1).sum()  # sums closer than this are equal
    table = table - table.max(axis=1, keepdims=True)
    totals = table.sum(axis=0)
    best, second = np.argsort(-totals, kind="stable")[:2]
    rivals = np.where(np.arange(n_trees) == best, second, best)
    sizes = np.unique(np.rint(_SCALES * n_sources).clip(1).astype(int))

    as_extreme, wins = np.zeros((2, n_trees)), np.zeros((len(sizes), n_trees))
    for scale, sums in _resampled_sums(table, sizes.tolist(), draws, rng):
        is_top = sums >= sums.max(axis=1, keepdims=True) - slack
        wins[scale] += (is_top / is_top.sum(axis=1, keepdims=True)).sum(axis=0)
        if sizes[scale] == n_sources:
            null = sums - totals  # every tree is now as good as any other
            kh = null[:, rivals] - null >= totals[rivals] - totals - slack
            sh = null.max(axis=1, keepdims=True) - null >= totals[best] - totals - slack
            as_extreme += kh.sum(axis=0), sh.sum(axis=0)

    p_kh, p_sh = (as_extreme + 1) / (draws + 1)
    p_au = np.array([_extrapolate(own, draws, sizes / n_sources) for own in wins.T])
    return np.array([p_kh, p_sh, p_au.clip(1 / (draws + 1))])


def _resampled_sums(
    table: Floats, sizes: list[int], draws: int, rng: np.random.Generator
) -> Iterator[tuple[int, Floats]]:
    """Blocks of resamples' column sums, each with the index of its size.

    A resample of one size extends that of the size before, which takes a seventh of the draws.
    """
    rows, copies = np.unique(table, axis=0, return_counts=True)
    steps = np.diff([0, *sizes]).tolist()
    widest = max(*rows.shape, min(max(steps), _MULTINOMIAL_COST * len(rows)))
    block = max(_CELLS // widest, 1)
    row_of = np.repeat(np.arange(len(rows)), copies)
    for done in range(0, draws, block):
        n_draws = min(block, draws - done)
        sums = np.zeros((n_draws, table.shape[1]))
        for scale, step in enumerate(steps):
            if step > _MULTINOMIAL_COST * len(rows):
                counts = rng.multinomial(step, copies / len(table), n_draws)
            else:
                cells = row_of[rng.integers(len(table), size=(n_draws, step))]
                cells += len(rows) * np.arange(n_draws)[:, None]
                counts = np.bincount(cells.ravel(), minlength=n_draws * len(rows))
            sums = sums + counts.reshape(n_draws, -1).astype(float) @ rows
            yield scale, sums


def _extrapolate(wins: Floats, draws: int, scales: Floats) -> float:
    """The AU p-value, from a tree's wins at each scale.

    At scale r a tree wins with chance Phi(-d sqrt(r) - c / sqrt(r)), and p is Phi(c - d). The
    distance d and the curvature c are fitted by Fisher scoring. If it wins or loses too rarely
    to show a curvature, c is taken as 0, which makes p its chance of winning at scale 1.
    """
    from scipy.special import ndtr, ndtri

    if np.count_nonzero(np.minimum(wins, draws - wins) >= LEAST_WINS) < 3:
        return float(np.interp(1, scales, wins / draws))
    design = -np.column_stack([scales**0.5, scales**-0.5])
    probits = ndtri((wins + 0.5) / (draws + 1))
    for _ in range(_SCORING_STEPS):
        chances, densities = ndtr(probits), np.exp(-(probits**2) / 2) / math.sqrt(2 * math.pi)
        targets = probits + (wins / draws - chances) / densities
        precisions = densities / np.sqrt(chances * ndtr(-probits))
        fit = np.linalg.lstsq(design * precisions[:, None], targets * precisions, rcond=None)[0]
        probits = (design @ fit).clip(-7, 7)  # beyond, a chance rounds to 1
    distance, curvature = fit
    return float(ndtr(curvature - distance))
