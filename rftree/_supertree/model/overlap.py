"""Whether the sources suit a supertree: they overlap, are independent, and are not gene trees."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from rftree._base.arguments import Ints
from rftree._base.errors import Hint, InputError, Nth, name_a_few, quote, warn
from rftree._kernels.supertree.overlap import unite_overlapping
from rftree._supertree.model.packing import firsts, join, sizes
from rftree._supertree.model.sources import Sources
from rftree._tree import shape_of

_MOST_NAMED = 4
# Gene trees are many, and each has much of the taxa: (the least sources, their least mean share).
# Published studies of a large group have up to about an eighth of its taxa each.
_LIKE_GENES = (20, 0.5), (100, 0.17)
_LEAST_CONFLICT = 0.05  # the share of the sources' splits that the supertree lacks
_SAMPLED_NAME = re.compile(r"((gen|rep|state|iteration|sample|bootstrap)[._ ]?)?\d+", re.IGNORECASE)


def check_overlap(sources: Sources) -> None:
    blocks = merge_overlapping(sources.leaf_sets, 1)
    if len(blocks) > 1:
        groups, named = _describe(blocks, sources)
        raise InputError(
            f"The sources fall into {len(blocks):,} groups with no leaf in common: "
            f"{groups}. Build a supertree for each, or check that the groups "
            "name their taxa in the same way.",
            about=named,
        )
    least = 2 if sources.rooted else 3  # the root is one more leaf that all share
    blocks = merge_overlapping(
        [sources.leaf_sets[source] for source in sources.informative()], least
    )
    if len(blocks) > 1:
        groups, named = _describe(blocks, sources)
        warn(
            f"The sources fall into {len(blocks):,} groups that share at most "
            f"{'one leaf' if sources.rooted else 'two leaves'}, so the data do not fix how they "
            f"join: {groups}.",
            about=named,
        )
    loose = np.setdiff1d(np.arange(len(sources.labels)), join(blocks)).tolist()
    if loose and sources.n_tips > 3:
        split = "a clade" if sources.rooted else "an unrooted split"
        warn(
            f"The place of {name_a_few([sources.labels[taxon] for taxon in loose])} is arbitrary: "
            f"no source that has them has both {split} and a weight.",
        )


def warn_if_one_sample(sources: Sources) -> None:
    """MrBayes, BEAST and their like name each tree by its generation."""
    names = [tree.name or "" for tree in sources.trees]
    are_complete = all(len(taxa) == len(sources.labels) for taxa in sources.leaf_sets)
    if len(names) > 1 and are_complete and all(map(_SAMPLED_NAME.fullmatch, names)):
        warn(
            "The sources look like a sample from one analysis: they have the same leaves, and "
            f"names such as {quote(names[-1])}. If so, they are not independent evidence, and a "
            "supertree's likelihood, supports and tests would be far too sure.",
            hint=Hint("Sum them up with rftree.consensus.", "Sum them up with `rftree consensus`."),
        )


def warn_if_gene_trees(sources: Sources, n_missing: int) -> None:
    """`n_missing` of the sources' splits are not in a good supertree."""
    used = sources.informative()
    n_splits = sum(shape_of(sources.trees[source], sources.rooted).n_inner - 1 for source in used)
    if not n_missing or n_missing < _LEAST_CONFLICT * n_splits:
        return
    share = np.mean([len(sources.leaf_sets[source]) for source in used]) / len(sources.labels)
    if any(len(used) >= many and share >= much for many, much in _LIKE_GENES):
        warn(
            f"The sources look like conflicting gene trees: the result lacks "
            f"{n_missing / n_splits:.0%} of their splits. Under incomplete lineage sorting, a "
            "supertree can be wrong however many genes there are, and still be well supported.",
            hint=Hint(
                "For a species tree, use rftree.species_tree.",
                "For a species tree, use `rftree species`.",
            ),
        )


def merge_overlapping(blocks: Sequence[Ints], least: int) -> list[Ints]:
    """Unite sets that share at least so many taxa, until no two do. The largest come first."""
    blocks = sorted(blocks, key=len, reverse=True)
    while blocks:
        taxa, lengths = join(blocks), sizes(blocks)
        n_taxa = int(taxa.max()) + 1
        unions = unite_overlapping(n_taxa, firsts(lengths), taxa, least)
        if len(np.unique(unions)) == len(blocks):
            break
        owners, members = np.divmod(
            np.unique(unions.repeat(lengths) * np.int64(n_taxa) + taxa), n_taxa
        )
        merged = np.split(members.astype(np.intc), np.flatnonzero(np.diff(owners)) + 1)
        blocks = sorted(merged, key=len, reverse=True)
    return blocks


def _describe(blocks: Sequence[Ints], sources: Sources) -> tuple[str, list[Nth]]:
    """Name each group by its first source, and by leaves that are its own if it has any."""
    counts, parts, named = Counter(join(blocks).tolist()), [], []
    for block in (set(block.tolist()) for block in blocks[:_MOST_NAMED]):
        first = next(i for i, taxa in enumerate(sources.leaf_sets) if block >= set(taxa.tolist()))
        labels = [sources.labels[taxon] for taxon in sorted(block, key=lambda t: (counts[t], t))]
        named.append(Nth("source", first))
        parts.append(f"that of {named[-1]} has {name_a_few(labels)}")
    if len(blocks) > _MOST_NAMED:
        parts.append("and so on")
    return "; ".join(parts), named
