"""Pictures of the chains of a posterior sample."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rftree._base.errors import InputError, quote
from rftree._compare import distance
from rftree._splits.table import Splits, Tally
from rftree._supertree import PosteriorSample
from rftree.plot._canvas import BLUE, GREEN, ORANGE, RED, prepare_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = (BLUE, ORANGE, GREEN, RED, "#CC79A7", "#56B4E9")


def trace(sample: PosteriorSample, *, title: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw each chain's log-likelihood, beta and topology by sweep, and its split frequencies.

    Chains that have converged give level bands that overlap, and points along the diagonal. Given
    `ax`, only the log-likelihood is drawn. Its axes are returned.
    """
    if not isinstance(sample, PosteriorSample):
        raise InputError(f"Expected the result of sample_posterior, not {quote(sample)}.")
    verdict = "Converged" if sample.converged else "NOT CONVERGED"
    verdict += f": ASDSF {sample.asdsf:.4f}, least ESS {sample.ess:,.0f}"
    is_alone, ax = ax is not None, prepare_axes(ax, verdict if title is None else title, (10, 5.5))
    _draw_series(ax, sample, "log-likelihood", sample.log_likelihoods)
    ax.set_xlabel("sweep")
    if is_alone:
        return ax

    distances = [distance(tree, sample.consensus, rooted=sample.rooted) for tree in sample.trees]
    series: dict[str, object] = {"beta": sample.betas} if "beta" in sample.effective_sizes else {}
    series["distance to\nthe consensus"] = distances
    figure, above = ax.figure, ax
    grid = figure.add_gridspec(1 + len(series), 2, width_ratios=(3, 2))
    ax.set_subplotspec(grid[0, 0])
    for row, (name, values) in enumerate(series.items(), 1):
        above.label_outer()
        above = prepare_axes(figure.add_subplot(grid[row, 0], sharex=ax), None)
        _draw_series(above, sample, name, values)
        above.set_xlabel("sweep")
    _draw_frequencies(prepare_axes(figure.add_subplot(grid[:, 1]), "Split frequencies"), sample)
    if max(sample.chains) < len(_COLOURS):
        figure.legend(handles=ax.lines, loc="lower right", ncols=3, frameon=False)
    return ax


def _draw_series(ax: Axes, sample: PosteriorSample, name: str, values: object) -> None:
    for chain in sorted(set(sample.chains)):
        rows = np.equal(sample.chains, chain)
        ax.plot(
            np.array(sample.sweeps)[rows],
            np.array(values)[rows],
            color=_COLOURS[chain % len(_COLOURS)],
            linewidth=0.6,
            alpha=0.75,
            marker="." if rows.sum() == 1 else None,
            label=f"chain {chain + 1}",
        )
    ax.set_ylabel(name)
    ax.ticklabel_format(useOffset=False)


def _draw_frequencies(ax: Axes, sample: PosteriorSample) -> None:
    """Each other chain's against the first's."""
    splits = Splits(sample.consensus.labels, sample.rooted)
    tallies = {chain: Tally(splits) for chain in sample.chains}
    for chain, tree in zip(sample.chains, sample.trees, strict=True):
        tallies[chain].add(splits.number(tree))
    first = tallies.pop(sample.chains[0]).frequencies()
    ax.plot([0, 1], [0, 1], color="0.8", linewidth=1, zorder=0)
    for chain, tally in tallies.items():
        own = tally.frequencies()
        numbers = np.union1d(first.numbers, own.numbers)
        x, y = np.unique([first.of(numbers), own.of(numbers)], axis=1)
        ax.scatter(x, y, s=10, color=_COLOURS[chain % len(_COLOURS)], linewidths=0)
    others = "chain 2" if len(tallies) == 1 else "the other chains"
    ax.set(xlabel="in chain 1", ylabel=f"in {others}", aspect="equal")
