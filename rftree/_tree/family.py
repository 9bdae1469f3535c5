"""Family: a gene tree in which a species may have several leaves."""

from __future__ import annotations

from typing import Any

from rftree._base.arguments import check_integer
from rftree._base.errors import quote
from rftree._base.pickling import Public
from rftree._base.records import PICKLE_FORMAT, check_pickle_format
from rftree._io.fields import Fields
from rftree._io.read import parse_tree
from rftree._io.write import write_newick
from rftree._leaves import Names, Renaming
from rftree._tree.duplications import single_copy_fields
from rftree._tree.tree import Tree, fields_of, from_fields, leaf_taxa


class Family(Public):
    """An immutable tree of a gene's copies, in which a species may have several leaves.

    Make one with `read_families` or `Family.from_newick`.

    Examples
    --------
    >>> family = Family.from_newick("(((a,b),(c,d)),((a,b),(c,e)));")
    >>> family
    <Family: 8 leaves, 5 species>
    >>> [tree.to_newick() for tree in family.single_copy_trees()]
    ['((a,b),(c,d));', '((a,b),(c,e));']
    """

    __slots__ = ("__weakref__", "_labels", "_tree")

    _tree: Tree  # its labels are the species, so it is never handed to a user
    _labels: tuple[str, ...]

    def __init__(self, *_: object) -> None:
        raise TypeError("Make a Family with read_families or Family.from_newick.")

    @classmethod
    def from_newick(cls, text: str, *, names: Names | None = None) -> Family:
        """Read the one family in Newick text. `names` is as for `read_families`."""
        fields = parse_tree(text, repeats=True)
        if names is None:
            return family_of(fields, fields.labels)
        # One table serves many families, so the names that this one lacks are no fault.
        return family_of(fields, Renaming(names, strict=True).labels(fields.labels))

    @property
    def labels(self) -> tuple[str, ...]:
        """The leaves' labels, as written and in the order written."""
        return self._labels

    @property
    def species(self) -> tuple[str, ...]:
        """The species of each leaf, in the order of `labels`."""
        return self._tree.labels

    @property
    def n_leaves(self) -> int:
        """The number of leaves."""
        return len(self._labels)

    @property
    def name(self) -> str | None:
        """The family's name in its file, or None."""
        return self._tree.name

    @property
    def weight(self) -> float:
        """The family's weight in its file, or 1.0."""
        return self._tree.weight

    def single_copy_trees(self, *, min_leaves: int = 4) -> list[Tree]:
        """Trees of species, which share no leaf of the family and in which no species repeats.

        The family is rooted where it needs the fewest duplications and losses, judged by the
        species that a node's children share. At each duplication, the child with fewer species is
        cut off as a tree of its own. Each tree is the family as written, restricted to some of
        its leaves, with its lengths, supports, name and weight.

        Parameters
        ----------
        min_leaves
            Smaller trees are left out. An unrooted tree needs four leaves to have a split.

        References
        ----------
        Willson et al. (2022), DISCO: species tree inference using multicopy gene family tree
        decomposition, Syst. Biol. 71: 610-629.
        """
        least = max(check_integer("min_leaves", min_leaves), 1)
        return [from_fields(fields) for fields in single_copy_fields(fields_of(self._tree), least)]

    def to_newick(self) -> str:
        """Write the family, with its labels, lengths and supports."""
        return write_newick(fields_of(self._tree)._replace(labels=self._labels))

    def __getstate__(self) -> tuple[Any, ...]:
        return PICKLE_FORMAT, self._tree, self._labels

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        check_pickle_format(state[0])
        _, self._tree, self._labels = state

    def __eq__(self, other: object) -> bool:
        """Whether the families are written alike, and have the same species."""
        if not isinstance(other, Family):
            return NotImplemented
        return self.__getstate__() == other.__getstate__()

    def __hash__(self) -> int:
        return hash(self._tree)

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {quote(self.name)}"
        n_species = len(set(leaf_taxa(self._tree)))
        return f"<Family{name}: {self.n_leaves} leaves, {n_species} species>"


def family_of(fields: Fields, species: tuple[str, ...]) -> Family:
    family = object.__new__(Family)
    family._tree, family._labels = from_fields(fields._replace(labels=species)), fields.labels
    return family


def whole_tree(family: Family) -> Tree:
    """The family's per-node arrays, as a Tree whose labels are the species and may repeat."""
    return family._tree
