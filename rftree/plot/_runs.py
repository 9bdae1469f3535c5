"""A picture of how well the runs of any sampler agree."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.ticker import MaxNLocator, PercentFormatter

from rftree._base.errors import InputError, quote
from rftree._base.text import shortened
from rftree._splits import Summary
from rftree.plot._canvas import as_text, prepare_axes
from rftree.plot._groups import colour_of, name_groups, points_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def runs(
    summary: Summary,
    *,
    names: Iterable[object] | None = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each run's distance from the consensus, its split frequencies, and the disputed splits.

    Runs that have converged give level bands that overlap, and points along the diagonal. Given
    `ax`, or one run, only the distances are drawn. Their axes are returned.

    Parameters
    ----------
    summary
        The result of `rftree.summarize`.
    names
        One for each run.
    """
    if not isinstance(summary, Summary):
        raise InputError(f"Expected the result of summarize, not {quote(summary)}.")
    if not (n_runs := summary.n_runs):
        raise InputError("The summary has no runs to draw. Each needs two trees or more.")
    shown = [f"run {run + 1}" for run in range(n_runs)] if names is None else list(names)
    if isinstance(names, str) or len(shown) != n_runs:
        raise InputError(f"names must be a list with one name for each of the {n_runs:,} runs.")
    is_alone = ax is not None or n_runs == 1
    title = _verdict(summary) if title is None else title
    ax = prepare_axes(ax, title, (8, 3.5) if is_alone else (10, 7.5))
    for run, distances in enumerate(summary.run_distances):
        ax.plot(np.linspace(0, 1, len(distances)), distances, c=colour_of(run), lw=0.6, alpha=0.75)
    ax.set(xlabel="way through the run", ylabel="RF distance from\nthe summary tree")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    name_groups(ax, shown, loc="upper left", bbox_to_anchor=(1, 1))
    if not is_alone:
        figure = ax.figure
        grid = figure.add_gridspec(2, 2, height_ratios=(2, 3))
        ax.set_subplotspec(grid[0, :])
        _draw_frequencies(prepare_axes(figure.add_subplot(grid[1, 0]), "All splits"), summary)
        _draw_disputed(prepare_axes(figure.add_subplot(grid[1, 1]), "The most disputed"), summary)
    return ax


def _verdict(summary: Summary) -> str:
    figures = [f"ASDSF {summary.asdsf:.4f}"] if summary.asdsf is not None else []
    figures += [f"topological ESS {summary.ess:,.0f}"] if summary.ess is not None else []
    verdict = {True: "Converged: ", False: "The runs agree, but are short: ", None: ""}
    start = "NOT CONVERGED: " if summary.runs_agree is False else verdict[summary.converged]
    return start + ", ".join(figures)


def _draw_frequencies(ax: Axes, summary: Summary) -> None:
    """Each run's against the mean of the others'. Of two runs, the first would only mirror it."""
    by_run = summary.run_frequencies or ()
    splits = set().union(*by_run)
    table = np.array([[run.get(split, 0) for split in splits] for run in by_run])
    ax.plot([0, 1], [0, 1], color="0.8", linewidth=1, zorder=0)
    is_pair = len(table) == 2
    for run in range(is_pair, len(table)):
        others = (table.sum(axis=0) - table[run]) / (len(table) - 1)
        ax.plot(others, table[run], alpha=0.7, **points_of(run, 3))
    ax.set_xlabel(f"frequency in {'the first run' if is_pair else 'the other runs'}")
    ax.set_ylabel(f"frequency in {'the second run' if is_pair else 'one run'}")


def _draw_disputed(ax: Axes, summary: Summary) -> None:
    disputed = summary.disputed or {}
    table = np.reshape(list(disputed.values()), (len(disputed), summary.n_runs))
    rows = np.arange(len(table))
    ax.hlines(rows, table.min(axis=1), table.max(axis=1), color="0.8", zorder=0)
    for run, frequencies in enumerate(table.T):
        ax.plot(frequencies, rows, **points_of(run, 6))
    texts = [_name(sorted(split)) for split in disputed]
    ax.set_yticks(rows, texts, fontsize=7, **as_text(texts))
    ax.set(xlabel="frequency in each run", xlim=(-0.04, 1.04), ylim=(max(len(rows), 1) - 0.5, -0.5))
    if not disputed:
        ax.text(0.5, 0, "none", ha="center")


def _name(labels: list[str]) -> str:
    more = f"\nand {len(labels) - 2:,} more" if len(labels) > 2 else ""
    return ", ".join(shortened(label, 18) for label in labels[:2]) + more
