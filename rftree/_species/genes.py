"""The caller's genes: their species, their checks, and their weighted and plain quartets."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from rftree._base.arguments import Ints, check_choice
from rftree._base.errors import Hint, InputError, Nth, located, name_a_few, warn
from rftree._io.fields import Fields
from rftree._leaves import Names, Renaming, Taxa
from rftree._species.forest import Forest
from rftree._species.sparse import distance_trees
from rftree._species.weighting import WEIGHTINGS, Weighting
from rftree._supertree.model.overlap import merge_overlapping
from rftree._tree import Family, Gene, Tree, TreeLike, as_tree, each_gene, inner_labels, whole_tree
from rftree._tree.family import family_of

MAX_SPECIES = 10_000

_NAME_THE_SPECIES = Hint(
    "If the leaves are named for genes or samples, give their species with names=.",
    "If the leaves are named for genes or samples, give --map or --species-pattern.",
)


class Genes:
    """`plain` has the trees, with each family cut into single-copy trees. `weighted` has those and
    then the whole families, and `scored` adds any distance trees."""

    def __init__(
        self, genes: Iterable[Gene], names: Names | None, weighting: str, threads: int = 1
    ) -> None:
        check_choice("weighting", weighting, WEIGHTINGS)
        self.taxa = Taxa()
        self._renaming = None if names is None else Renaming(names, strict=True)
        given, self.leaf_sets = self._read(genes)
        self.labels = tuple(self.taxa.labels)
        trees = [whole_tree(gene) if isinstance(gene, Family) else gene for gene in given]
        forest = Forest(trees, self.leaf_sets, range(len(trees)))
        self.weighting = Weighting(forest, trees, weighting)
        self._has_split = (forest.count(forest.is_inner) > 0) & (forest.weights > 0)

        families = [origin for origin, gene in enumerate(given) if isinstance(gene, Family)]
        if families:
            forest = self._single_copies(given)
        self.plain = forest.packed()
        self.weighted = self.weighting.weigh(forest)
        if families:
            whole = Forest(
                [trees[i] for i in families], [self.leaf_sets[i] for i in families], families
            )
            self.weighted = self.weighted.joined(self.weighting.weigh_families(whole))
        is_measured = self.weighting.uses_lengths and not families and len(self.labels) > 3
        extra = distance_trees(forest, self.taxa, threads) if is_measured else None
        self.uses_distances = extra is not None
        self.scored = self.weighted if extra is None else self.weighted.joined(extra)

    def _read(self, genes: Iterable[Gene]) -> tuple[list[Tree | Family], list[Ints]]:
        given, leaf_sets = list(each_gene(genes)), []
        if not given:
            raise InputError("There are no genes.")
        unnamed = [gene for gene in given if _is_unnamed(gene)]
        renaming = self._renaming if unnamed else None
        if renaming is not None:
            renaming.read_ahead(unnamed)
        for index, gene in enumerate(given):
            species = gene.species if isinstance(gene, Family) else gene.labels
            if renaming is not None and _is_unnamed(gene):
                try:
                    species = renaming.labels(species)
                except InputError as error:
                    raise located(error, index) from None
                if isinstance(gene, Family):
                    given[index] = _with_species(gene, species)
            leaf_sets.append(self.taxa.add(species))
            if len(self.taxa) > MAX_SPECIES:
                raise InputError(
                    f"The genes have more than {MAX_SPECIES:,} species, which is the limit.",
                    hint=_NAME_THE_SPECIES,
                )
        if renaming is not None:
            renaming.finish()
            if repeated := _repeated(leaf_sets):  # otherwise the table may be one of synonyms
                renaming.warn_of_strays(lambda label: self.taxa.find([label])[0] in repeated)
        return given, leaf_sets

    def _single_copies(self, given: Sequence[Tree | Family]) -> Forest:
        trees, leaf_sets, origins = [], [], []
        for origin, gene in enumerate(given):
            is_family = isinstance(gene, Family)
            for tree in (
                gene.single_copy_trees(min_leaves=2) if isinstance(gene, Family) else [gene]
            ):
                trees.append(tree)
                leaf_sets.append(
                    self.taxa.find(tree.labels) if is_family else self.leaf_sets[origin]
                )
                origins.append(origin)
        if not trees:
            raise InputError("No family has two species.")
        return Forest(trees, leaf_sets, origins)

    def tree_of_species(self, given: TreeLike) -> Tree:
        """A caller's tree, which `names` renames too if more of its leaves are then species."""
        tree = as_tree(given)
        if self._renaming is None or self.taxa.find(tree.labels).min() >= 0:
            return tree
        renamed = self._renaming.tree(tree, may_be_done=True)
        return max(tree, renamed, key=lambda tree: int(np.sum(self.taxa.find(tree.labels) >= 0)))

    def check_overlap(self) -> bool:
        """Refuse genes that cannot be joined. Warn, and return False, if some places are open."""
        distinct = {frozenset(taxa.tolist()) for taxa in self._informative()}
        blocks = [np.array(sorted(taxa), np.intc) for taxa in distinct if len(taxa) > 3]
        blocks.sort(key=np.ndarray.tolist)
        if any(len(block) == len(self.labels) for block in blocks):
            return True
        if len(groups := merge_overlapping([np.unique(taxa) for taxa in self.leaf_sets], 1)) > 1:
            examples, about = self._describe(groups)
            raise InputError(
                f"The genes fall into {len(groups):,} groups with no species in common: "
                f"{examples}.",
                hint=_NAME_THE_SPECIES,
                about=about,
            )
        if not blocks:
            raise InputError(
                "No gene has a weight, four species and a split, so none has a quartet."
            )
        if len(groups := merge_overlapping(blocks, 3)) > 1:
            examples, about = self._describe(groups)
            warn(
                f"The genes fall into {len(groups):,} groups that share at most two species, so "
                f"no quartet fixes how they join: {examples}.",
                about=about,
            )
        loose = np.setdiff1d(np.arange(len(self.labels)), np.concatenate(blocks)).tolist()
        if loose:
            warn(
                f"No quartet places {name_a_few([self.labels[species] for species in loose])}: "
                "no gene with that species has four species and a split. Its place is arbitrary."
            )
        return len(groups) == 1 and not loose

    def _informative(self) -> Iterable[Ints]:
        """The leaves of the genes that have a split. One with all the species stands for all."""
        for gene in np.flatnonzero(self._has_split).tolist():
            yield self.leaf_sets[gene]
            if len(set(self.leaf_sets[gene].tolist())) == len(self.labels):
                return

    def _describe(self, groups: Sequence[Ints]) -> tuple[str, list[Nth]]:
        """Name two groups, each by a gene and by species of its own."""
        parts, about = [], []
        for group, other in (groups[:2], groups[1::-1]):
            members = set(group.tolist())
            first = next(
                i for i, taxa in enumerate(self.leaf_sets) if members >= set(taxa.tolist())
            )
            own = [self.labels[species] for species in sorted(members - set(other.tolist()))]
            about.append(Nth("gene", first))
            parts.append(f"that of {about[-1]} has {name_a_few(own)}")
        return ", and ".join(parts), about


def _repeated(leaf_sets: Iterable[Ints]) -> set[int]:
    """The species that some gene has more than once."""
    return {
        species for taxa in leaf_sets for species in np.flatnonzero(np.bincount(taxa) > 1).tolist()
    }


def _is_unnamed(gene: Tree | Family) -> bool:
    """A family that was read with names keeps its species."""
    return not isinstance(gene, Family) or gene.species == gene.labels


def _with_species(family: Family, species: tuple[str, ...]) -> Family:
    tree = whole_tree(family)
    fields = Fields(
        tree.parents, family.labels, tree.lengths, inner_labels(tree), tree.name, tree.weight
    )
    return family_of(fields, species)
