"""Which of the genes' supports and lengths weigh their quartets, and on what scale."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rftree._base.arguments import Floats
from rftree._base.errors import Hint, Nth, warn
from rftree._io.supports import scale_of
from rftree._species.forest import Forest
from rftree._species.packed import Packed
from rftree._tree import Tree, depths_of

WEIGHTINGS = ("auto", "topology")

DECAY = 0.75  # of a quartet's weight, for each edge in its arms
_FAMILY_DECAY = 0.55  # less, so that the near quartets of a whole family are mostly orthologs
_FAMILY_WEIGHT = 4.0  # of a whole family, beside its single-copy trees
_LONGEST = 3.0  # substitutions per site: longer edges are saturated, and count as this
_LEAST_ABAYES = 0.325  # a third, after rounding
_LEAST_SUPPORT = 0.001  # so that unsupported edges still settle what nothing else does
_MOST_CHECKED = 20  # genes, to see whether they are dated

_TOPOLOGY = Hint(
    "With weighting='topology', only the topologies count.",
    "With --weighting topology, only the topologies count.",
)


class Weighting:
    """Judges the trees as they were written, and then weighs them or any of their parts."""

    def __init__(self, forest: Forest, trees: list[Tree], weighting: str) -> None:
        self.support_scale: str | None = None
        self.uses_lengths = False
        self._least, self._most = 0.0, np.ones(len(trees))  # supports; the greatest, for each gene
        if weighting == "auto":
            self._judge_supports(forest)
            self.uses_lengths = _has_substitutions(forest, trees)

    def _judge_supports(self, forest: Forest) -> None:
        supports = forest.supports
        if np.isnan(supports).all():
            return
        least = np.fmin.reduceat(supports, forest.firsts)
        most = np.fmax.reduceat(supports, forest.firsts)
        scales = np.array([scale_of(value) for value in most.tolist()])
        if (is_odd := (scales > 1) | (least < 0)).any():
            gene = Nth("gene", int(is_odd.argmax()))
            cause = f"the inner labels of {gene} run from {least[gene.position]:g} to "
            warn(
                f"The genes' supports are not used: {cause}{most[gene.position]:g}, so they are "
                "neither fractions nor percentages.",
                about=[gene],
            )
        elif not np.nanmax(most):
            warn("The genes' supports are not used, as all of them are 0.")
        elif not scales.any():
            is_abayes = _LEAST_ABAYES <= np.nanmin(least) < 0.5
            self.support_scale, self._least = ("aBayes", 1 / 3) if is_abayes else ("0 to 1", 0)
        else:
            # Percentages that are all 0 or 1 are a gene with no signal, unless all are 1.
            has_fraction = forest.count(supports % 1 > 0) > 0
            is_fractional = (scales == 0) & (has_fraction | (least == 1))
            self.support_scale, self._most = "0 to 100", np.where(is_fractional, 1.0, 100.0)
            if is_fractional.any():
                self.support_scale = "mixed"
                about = [Nth("gene", int(flags.argmax())) for flags in (is_fractional, scales)]
                warn(
                    f"The genes' supports are on mixed scales: those of {about[0]} run to 1, and "
                    f"those of {about[1]} to 100. Each gene is read on its own scale.",
                    hint=_TOPOLOGY,
                    about=about,
                )

    def weigh(self, forest: Forest) -> Packed:
        """An edge that lacks a support or a length gets the mean of those that have one."""
        lengths = _filled(np.clip(forest.lengths, 0, _LONGEST)) if self.uses_lengths else 0.0
        return forest.packed(DECAY * np.exp(-lengths), self._supports(forest))

    def weigh_families(self, forest: Forest) -> Packed:
        whole = forest.packed(_FAMILY_DECAY, self._supports(forest), are_copies=True)
        return replace(whole, weights=_FAMILY_WEIGHT * whole.weights)

    def _supports(self, forest: Forest) -> float | Floats:
        if self.support_scale is None:
            return 1.0
        fractions = forest.supports / self._most[forest.origins][forest.trees]
        return _filled(np.clip((fractions - self._least) / (1 - self._least), _LEAST_SUPPORT, 1))


def _filled(values: Floats) -> Floats:
    is_known = ~np.isnan(values)
    return np.where(is_known, values, values[is_known].mean() if is_known.any() else 1.0)


def _has_substitutions(forest: Forest, trees: list[Tree]) -> bool:
    """Whether the genes have lengths that can be substitutions per site."""
    n_lengths = forest.count(~np.isnan(forest.lengths))
    measured = np.flatnonzero(forest.count(forest.lengths > 0))
    if not len(measured):
        return False
    sample = measured[:: max(len(measured) // _MOST_CHECKED, 1)].tolist()
    level = [gene for gene in sample if _is_ultrametric(trees[gene])]
    long = np.flatnonzero(2 * forest.count(forest.lengths >= 1) > n_lengths).tolist()
    if 2 * len(level) > len(sample) or 10 * len(long) > len(measured):
        gene = Nth("gene", (long or level)[0])
        sign = "most edges are 1 or longer" if long else "all leaves are as far from the root"
        warn(
            "The genes' lengths are not used, as they look like dates or counts, and not like "
            f"substitutions per site: in {gene}, {sign}.",
            about=[gene],
        )
        return False
    if (is_negative := forest.lengths < 0).any():
        gene = Nth("gene", int(forest.trees[is_negative.argmax()]))
        warn(f"Negative lengths, as in {gene}, count as 0.", hint=_TOPOLOGY, about=[gene])
    return True


def _is_ultrametric(tree: Tree) -> bool:
    depths = depths_of(tree.parents, tree.lengths.clip(0, 1e100))[tree.is_leaf]
    return bool(depths.min() > 0.999 * depths.max())
