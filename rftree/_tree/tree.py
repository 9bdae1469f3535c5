"""Tree, which everything else receives."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rftree._base.errors import Hint, InputError, Nth, name_a_few, quote, suggest, warn
from rftree._base.labels import check_labels, taxa_of
from rftree._base.pickling import Public
from rftree._io.fields import Fields
from rftree._io.read import parse_tree
from rftree._io.supports import support_values
from rftree._io.write import write_newick
from rftree._kernels.tree import topology
from rftree._kernels.tree.shape import Shape
from rftree._tree import edit, roots
from rftree._tree.checks import (
    as_list,
    check_digits,
    check_fields,
    check_lengths,
    check_outgroup,
    check_supports,
)
from rftree._tree.collapse import weak_edges
from rftree._tree.splits import SplitSet

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

_PICKLE_FORMAT = 2  # format 1 lacks `marked_rooted` and `run`


class Tree(Public):
    """An immutable tree with labelled leaves.

    Make one with `Tree.from_newick`, `Tree.from_parents`, `read_tree` or `as_tree`. The root
    stays where it was written, but functions ignore it unless they are given ``rooted=True``.
    Nodes with one child are dropped, and their edges joined.

    A per-node array, such as `parents`, `lengths` or `supports`, has an entry for each node, in
    post-order, for the edge above that node. Those that a tree gives are read-only.

    Examples
    --------
    >>> tree = Tree.from_newick("((a,b),(c,(d,e)));")
    >>> tree.n_leaves, tree.n_splits, tree.is_binary
    (5, 2, True)
    """

    __slots__ = (
        "__weakref__",
        "_cache",
        "_labels",
        "_lengths",
        "_marked_rooted",
        "_name",
        "_parents",
        "_run",
        "_supports",
        "_weight",
    )

    _parents: NDArray[np.intc]  # of each node, in post-order; the root is last, with -1
    _labels: tuple[str, ...]  # of each leaf, in post-order
    _lengths: NDArray[np.float64] | None  # of the edge above each node; NaN where it has none
    _supports: tuple[str | None, ...] | None  # of each node: the inner label, as written
    _name: str | None
    _weight: float
    _marked_rooted: bool
    _run: int | None
    _cache: dict[object, Any]  # what is derived from the above

    def __init__(self, *_: object) -> None:
        raise TypeError("Make a Tree with Tree.from_newick, Tree.from_parents or read_tree.")

    @classmethod
    def from_newick(cls, text: str) -> Tree:
        """Read the one tree in Newick text."""
        return from_fields(parse_tree(text))

    @classmethod
    def from_parents(
        cls,
        parents: ArrayLike,
        labels: Iterable[str],
        *,
        lengths: ArrayLike | None = None,
        supports: Sequence[str | float | None] | None = None,
        name: str | None = None,
        weight: float = 1.0,
    ) -> Tree:
        """Make a tree from the parent of each node.

        Parameters
        ----------
        parents
            The number of each node's parent, or -1 for the root. Nodes may come in any order.
        labels
            One for each leaf, in the order of the leaves' numbers.
        lengths, supports
            One for each node, for the edge above it; None where there is none.

        Examples
        --------
        >>> Tree.from_parents([3, 3, 4, 4, -1], ["a", "b", "c"]).to_newick()
        '(c,(a,b));'
        """
        return from_fields(check_fields(parents, labels, lengths, supports, name, weight))

    @property
    def labels(self) -> tuple[str, ...]:
        """The leaves' labels, as written and in the order written."""
        return self._labels

    @property
    def parents(self) -> NDArray[np.intc]:
        """The parent of each node. Nodes come in post-order, so the root is last, with -1."""
        return _read_only(self._parents)

    @property
    def is_leaf(self) -> NDArray[np.bool_]:
        """Whether each node is a leaf. The leaves come in the order of `labels`."""
        if "is_leaf" not in self._cache:
            self._cache["is_leaf"] = edit.find_leaves(self._parents)
        return _read_only(self._cache["is_leaf"])

    @property
    def lengths(self) -> NDArray[np.float64]:
        """The length of the edge above each node, as written, or NaN.

        Leaves have lengths too. Unrooted, the two edges below a root are one, with their sum.
        """
        if self._lengths is not None:
            return _read_only(self._lengths)
        if "lengths" not in self._cache:
            self._cache["lengths"] = np.full(len(self._parents), np.nan)
        return _read_only(self._cache["lengths"])

    @property
    def supports(self) -> NDArray[np.float64]:
        """The support of the edge above each node, on the scale written, or NaN.

        Of several, as in ``80.5/95``, it is the last. The leaves and the root have none.
        Unrooted, the two edges below a root are one split, so a support on one of them is given
        for both. If each has its own, as the clades of a rooted tree may, each keeps it.

        Examples
        --------
        >>> Tree.from_newick("((a,b)80.5/95,(c,d));").supports
        array([nan, nan, 95., nan, nan, 95., nan])
        """
        if "supports" not in self._cache:
            supports = written_supports(self)
            halves = edit.root_halves(self._parents)
            if np.isnan(supports[halves]).any() and not self.is_leaf[halves].any():
                supports[halves] = np.fmax(*supports[halves])
            self._cache["supports"] = supports
        return _read_only(self._cache["supports"])

    @property
    def name(self) -> str | None:
        """The tree's name in its file, or None."""
        return self._name

    @property
    def weight(self) -> float:
        """The tree's weight in its file, or 1.0."""
        return self._weight

    @property
    def marked_rooted(self) -> bool:
        """Whether its file marks it ``[&R]``. The root still counts only with ``rooted=True``."""
        return self._marked_rooted

    @property
    def run(self) -> int | None:
        """Its run, in a file that holds several (RevBayes's ``Replicate_ID``), or None."""
        return self._run

    @property
    def n_leaves(self) -> int:
        """The number of leaves."""
        return len(self._labels)

    @property
    def n_splits(self) -> int:
        """The number of non-trivial splits: the inner edges of the unrooted tree."""
        return shape_of(self, False).n_inner - 1

    @property
    def n_cherries(self) -> int:
        """The number of pairs of leaves that form one side of a non-trivial split."""
        return count_cherries(self, False)

    @property
    def is_binary(self) -> bool:
        """Whether the unrooted tree has no polytomy."""
        return is_binary(self, False)

    def to_newick(self, *, digits: int | None = None) -> str:
        """Write the tree, with its lengths and supports. `format_trees` writes NEXUS too.

        Parameters
        ----------
        digits
            Round them to so many significant digits, but never within the whole part.

        Examples
        --------
        >>> Tree.from_newick("((a,b)0.59523:0.00012345,c:1234.5,d);").to_newick(digits=3)
        '((a,b)0.595:0.000123,c:1234,d);'
        """
        return write_newick(fields_of(self), check_digits(digits))

    def splits(self, *, rooted: bool = False) -> frozenset[frozenset[str]]:
        """The non-trivial splits, each as the labels on its smaller side.

        Of equal sides, that with the least label is taken. With ``rooted=True``, the clades.
        Labels are as written, but ``==``, ``in``, ``&`` and the like match a split whichever way
        it spells a space.

        Examples
        --------
        >>> sorted(map(sorted, Tree.from_newick("(((a,b),c),d,e);").splits()))
        [['a', 'b'], ['d', 'e']]
        """
        labels, n = self._labels, self.n_leaves
        least = leaf_taxa(self).index(min(leaf_taxa(self)))
        sizes = topology.count_below(self._parents, self.is_leaf)[:-1].tolist()
        ends = np.cumsum(self.is_leaf)[:-1].tolist()
        sides = set()
        for size, end in zip(sizes, ends, strict=True):
            start = end - size  # the node's leaves are labels[start:end]
            wins_tie = 2 * size == n and start <= least < end
            if rooted or 2 * size < n or wins_tie:
                sides.add(frozenset(labels[start:end]))
            else:
                sides.add(frozenset(labels[:start] + labels[end:]))
        return SplitSet(side for side in sides if len(side) > 1)

    def restrict(self, labels: Iterable[str]) -> Tree:
        """The tree on these leaves alone. Joined edges add their lengths.

        Examples
        --------
        >>> Tree.from_newick("((a:1,b:2):3,c:4,d:5);").restrict(["a", "c", "d"]).to_newick()
        '(a:4,c:4,d:5);'
        """
        labels = as_list("labels", labels)
        if not labels:
            raise InputError("A tree cannot be restricted to no leaves.")
        return without(self, self.is_leaf & ~_named_leaves(self, labels))

    def reroot(self, outgroup: str | Iterable[str]) -> Tree:
        """The tree with its root on the edge between the outgroup and the other leaves.

        Each length and inner label stays on its split. The edge is cut in the middle, and both
        halves have its support. The outgroup comes first, and the old root's own label and length
        go. A tree that is rooted on that edge already stays as it is.

        Parameters
        ----------
        outgroup
            One label, or several that are one side of a split. If they lie in a polytomy and
            conflict with no split, they get a new edge, with no support and a length of 0.

        Examples
        --------
        >>> Tree.from_newick("((a:2,b:1)95:3,c:1,d:1);").reroot("a").to_newick()
        '(a:1,(b:1,(c:1,d:1)95:3):1);'
        """
        return on_outgroup(self, outgroup)

    def reroot_at_midpoint(self) -> Tree:
        """The tree with its root halfway along the longest path between two leaves.

        Every edge needs a length, and none may be negative. Lengths and inner labels stay on their
        splits. If the midpoint falls on a node, that node is the root.

        Examples
        --------
        >>> Tree.from_newick("(a:1,b:2,(c:1,d:7)95:1);").reroot_at_midpoint().to_newick()
        '(d:5,(c:1,(a:1,b:2)95:1):2);'
        """
        return from_fields(roots.at_midpoint(fields_of(self)))

    def ladderize(self) -> Tree:
        """The tree with each node's children in order of size, the smallest first.

        Examples
        --------
        >>> Tree.from_newick("((a,(b,c)),(d,e),f);").ladderize().to_newick()
        '(f,(d,e),(a,(b,c)));'
        """
        return from_fields(edit.ladderized(fields_of(self)))

    def with_supports(self, values: ArrayLike | Sequence[str | float | None]) -> Tree:
        """The tree with these supports in place of its inner labels.

        Parameters
        ----------
        values
            One for each node: a number, text such as ``"80/95"``, or NaN or None for none.
            Those of the leaves and the root are ignored.

        Examples
        --------
        >>> Tree.from_newick("((a,b)40,c,d);").with_supports([0, 0, 0.95, 0, 0, 0]).to_newick()
        '((a,b)0.95,c,d);'
        """
        supports = check_supports(values, self.is_leaf)
        return from_fields(fields_of(self)._replace(inner_labels=supports))

    def with_lengths(self, values: ArrayLike | Sequence[float | None]) -> Tree:
        """The tree with these lengths: one for each node, with NaN or None where there is none.

        Examples
        --------
        >>> Tree.from_newick("((a,b)95,c:9);").with_lengths([1, 1, 2, 3, None]).to_newick()
        '((a:1,b:1)95:2,c:3);'
        """
        lengths = check_lengths(values, len(self._parents))
        return from_fields(fields_of(self)._replace(lengths=lengths))

    def relabel(self, mapping: Mapping[str, str]) -> Tree:
        """The tree with leaves renamed. Those that `mapping` does not name keep their labels.

        Examples
        --------
        >>> Tree.from_newick("(a,b,c);").relabel({"a": "ant"}).labels
        ('ant', 'b', 'c')
        """
        if not isinstance(mapping, Mapping):
            raise InputError(f"mapping must be a dict of old to new labels, not {quote(mapping)}.")
        by_taxon = dict(zip(taxa_of(map(str, mapping)), mapping.values(), strict=True))
        labels = [
            mapping.get(label, by_taxon.get(taxon, label))
            for label, taxon in zip(self._labels, leaf_taxa(self), strict=True)
        ]
        check_labels(labels)
        return from_fields(fields_of(self)._replace(labels=tuple(map(str, labels))))

    def collapse(
        self,
        *,
        min_support: float | str | Sequence[float] | None = None,
        min_length: float | None = None,
        rooted: bool = False,
    ) -> Tree:
        """The tree with its weak or short inner edges contracted into polytomies.

        Parameters
        ----------
        min_support
            Edges with less support go. It must be on the tree's own scale: 0.7 where supports
            run to 1, and 70 where they run to 100. Of supports such as ``80.5/95`` a number tests
            the last, while ``(80, 95)`` or ``"80/95"`` tests each. Edges without one stay.
        min_length
            Shorter edges go. Edges without a length stay.
        rooted
            Judge the two edges below the root apart. By default they are one edge, which has the
            sum of their lengths and the greater of their supports.

        Examples
        --------
        >>> Tree.from_newick("((a,b)95,(c,d)40,e);").collapse(min_support=70).to_newick()
        '((a,b)95,c,d,e);'
        """
        return without(self, weak_edges(fields_of(self), min_support, min_length, rooted))

    def _contents(self) -> tuple[Any, ...]:
        """In built-in types only, so that a pickle outlives the numpy that wrote it."""
        lengths = None
        if self._lengths is not None and not np.isnan(self._lengths).all():
            same_nans = np.where(np.isnan(self._lengths), np.nan, self._lengths)
            lengths = same_nans.astype("<f8").tobytes()
        supports = self._supports if any(self._supports or ()) else None
        parents = self._parents.astype("<i4").tobytes()
        return parents, self._labels, lengths, supports, self._name, self._weight

    def __getstate__(self) -> tuple[Any, ...]:
        return _PICKLE_FORMAT, *self._contents(), self._marked_rooted, self._run

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if state[0] > _PICKLE_FORMAT:
            raise InputError("This tree was pickled by a later rftree. Upgrade to read it.")
        _, parents, self._labels, lengths, self._supports, self._name, self._weight = state[:7]
        self._marked_rooted, self._run = state[7:] or (False, None)
        self._parents = np.frombuffer(parents, "<i4").astype(np.intc)
        self._lengths = None if lengths is None else np.frombuffer(lengths, "<f8").astype(float)
        self._cache = {}

    def __eq__(self, other: object) -> bool:
        """Whether the trees are written alike. To compare topologies, use `distance`."""
        if not isinstance(other, Tree):
            return NotImplemented
        return self._contents() == other._contents()

    def __hash__(self) -> int:
        return hash((self._labels, self._parents.tobytes()))

    def __repr__(self) -> str:
        name = "" if self._name is None else f" {quote(self._name)}"
        return f"<Tree{name}: {self.n_leaves} leaves, {self.n_splits} splits>"

    def _repr_svg_(self) -> str:
        """The picture that Jupyter shows."""
        from rftree._tree.sketch import sketch

        return sketch(fields_of(self))


# The rest of the package reaches a Tree's fields through its public names and these functions.


def trusted_tree(
    parents: NDArray[np.intc],
    labels: tuple[str, ...],
    lengths: NDArray[np.float64] | None = None,
    supports: tuple[str | None, ...] | None = None,
    name: str | None = None,
    weight: float = 1.0,
    marked_rooted: bool = False,
    run: int | None = None,
) -> Tree:
    """Wrap fields that are known to be valid. No node may have one child."""
    tree = object.__new__(Tree)
    tree._parents, tree._labels, tree._cache = parents, labels, {}
    tree._lengths, tree._supports, tree._name, tree._weight = lengths, supports, name, weight
    tree._marked_rooted, tree._run = marked_rooted, run
    return tree


def from_fields(fields: Fields) -> Tree:
    fields = edit.without(fields) if fields.has_unary else fields
    return trusted_tree(*fields[:6], fields.marked_rooted, fields.run)


def fields_of(tree: Tree) -> Fields:
    nodes = tree._parents, tree._labels, tree._lengths, tree._supports
    return Fields(*nodes, tree._name, tree._weight, False, tree._marked_rooted, tree._run)


def on_outgroup(tree: Tree, outgroup: str | Iterable[str], resolve: bool = True) -> Tree:
    """As `Tree.reroot`. Without `resolve`, a polytomy that holds the outgroup becomes the root."""
    in_outgroup = _named_leaves(tree, check_outgroup(outgroup), " for the outgroup")
    return from_fields(roots.on_outgroup(fields_of(tree), in_outgroup, resolve))


def star(labels: Sequence[str]) -> Tree:
    """The tree with no split, which is the only one on up to three leaves."""
    return Tree.from_parents([len(labels)] * len(labels) + [-1], labels)


def inner_labels(tree: Tree) -> tuple[str | None, ...]:
    """Each node's support or name, as written. A leaf has None."""
    return tree._supports or (None,) * len(tree._parents)


def written_supports(tree: Tree) -> NDArray[np.float64]:
    """The last number in each node's own label, or NaN. The root has no edge to support."""
    labels = (*inner_labels(tree)[:-1], None)
    last = {label: values[-1] for label in set(labels) if (values := support_values(label))}
    return np.array([last.get(label) for label in labels], float)


def leaf_taxa(tree: Tree) -> tuple[str, ...]:
    """The names by which the leaves are matched."""
    if "taxa" not in tree._cache:
        tree._cache["taxa"] = taxa_of(tree._labels)
    taxa: tuple[str, ...] = tree._cache["taxa"]
    return taxa


def shape_of(tree: Tree, rooted: bool) -> Shape:
    rooted = bool(rooted)
    shape: Shape | None = tree._cache.get(rooted)
    if shape is None:
        shape = tree._cache[rooted] = Shape(tree._parents, rooted)
    return shape


def is_binary(tree: Tree, rooted: bool) -> bool:
    shape = shape_of(tree, rooted)
    return shape.n_inner >= shape.n_leaves - 2


def warn_if_unrooted(tree: Tree, rooted: bool, what: str | Nth = "The tree") -> bool:
    """Warn, and return True, if a root that is to count looks like an accident of the writing."""
    n_children = np.count_nonzero(tree._parents == len(tree._parents) - 1) if rooted else 0
    if n_children < 3:
        return False
    warn(
        f"{str(what).capitalize()} has {n_children:,} children at its root, "
        "so it is probably unrooted.",
        hint=Hint(
            "Root it with Tree.reroot, or leave out rooted=True.",
            "Root it with --outgroup, or leave out --rooted.",
        ),
        about=[what] if isinstance(what, Nth) else [],
    )
    return True


def count_cherries(tree: Tree, rooted: bool) -> int:
    shape = shape_of(tree, rooted)
    _, excess, attachments = shape.arrays()
    leaves = np.bincount(attachments, minlength=shape.n_inner)
    return int(np.sum((leaves == 2) & (excess == 0))) if shape.n_inner > 1 else 0


def without(tree: Tree, removed: NDArray[np.bool_]) -> Tree:
    """Drop the `removed` leaves and inner edges, and then every node with one child."""
    return from_fields(edit.without(fields_of(tree), removed))


def _named_leaves(tree: Tree, labels: Sequence[str], purpose: str = "") -> NDArray[np.bool_]:
    """For each node, whether it is a leaf with one of these labels. Each must name a leaf."""
    wanted = dict(zip(taxa_of(map(str, labels)), labels, strict=True))
    if unknown := wanted.keys() - leaf_taxa(tree):
        missing = [label for taxon, label in wanted.items() if taxon in unknown]
        raise InputError(
            f"The tree has no leaf named {name_a_few(missing)}{purpose}.",
            hint=suggest(str(missing[0]), tree.labels),
        )
    is_named = tree.is_leaf.copy()
    is_named[is_named] = [taxon in wanted for taxon in leaf_taxa(tree)]
    return is_named


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A view that, unlike one with its flag cleared, cannot be made writable again."""
    return np.frombuffer(array.data.toreadonly(), array.dtype)
