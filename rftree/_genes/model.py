"""EdgeModel: random trees near a given tree, with a beta for each of its edges."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from rftree._base.arguments import Floats, Seed, as_generator, check_fit_leaves, check_integer
from rftree._base.errors import InputError, quote, warn
from rftree._base.memory import check_memory
from rftree._base.pickling import Public
from rftree._base.records import PICKLE_FORMAT, check_pickle_format
from rftree._base.threads import count_threads
from rftree._genes.check import FitCheck, check_genes
from rftree._genes.fitting import fit_edge_betas, match_supports
from rftree._genes.likelihood import Genes
from rftree._genes.names import name_clades
from rftree._genes.reference import JudgedTree, renamed_genes
from rftree._io.supports import NAME_THE_FIELD, may_be_concordance, scale_of, support_values
from rftree._kernels.edges.betas import node_chances, plain_betas
from rftree._kernels.quadrature import quadrature
from rftree._law.distributions import Distribution, edge_distribution
from rftree._law.normalizer import check_edge_table
from rftree._law.sample import iter_edge_samples
from rftree._leaves import Names
from rftree._tree import (
    Gene,
    Tree,
    TreeLike,
    as_tree,
    each_tree,
    inner_labels,
    shape_of,
    supports_of,
    to_edges,
    to_nodes,
)

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_SUPPORT_TOLERANCE = 5e-4  # supports are seldom written more finely
_MOST_NAMED = 20


class EdgeModel(Public):
    """A distribution of binary trees in which each inner edge of a given tree has its own beta.

    A binary tree's probability is the product of exp(-2 beta) over the edges that it lacks,
    divided by Z. With equal betas this is the model of `distribution` and `sample_trees`. A tree
    with polytomies has the summed probability of its refinements. For a tree on fewer taxa,
    `tree` is restricted to those, and joined edges add their betas.

    Parameters
    ----------
    tree
        It may have polytomies.
    betas
        One for each node of `tree`, for the edge above it: finite, and 0 or more. Those of
        trivial edges are ignored.
    rooted
        Whether the trees are rooted, and clades are compared.

    References
    ----------
    The model with one beta: Steel and Rodrigo (2008), Maximum likelihood supertrees, Syst. Biol.
    57: 243-250.

    Examples
    --------
    >>> genes = 6 * ["((a,b),c,(d,e));"] + 3 * ["((a,c),b,(d,e));"] + ["((a,b),d,(c,e));"]
    >>> model = EdgeModel.fit("((a,b),c,(d,e));", genes)
    >>> model.edge_probabilities.round(3)
    array([nan, nan, 0.7, nan, nan, nan, 0.9, nan])
    >>> round(model.distribution().mean(), 3)
    0.8
    """

    def __init__(self, tree: TreeLike, betas: ArrayLike, *, rooted: bool = False) -> None:
        self._tree, self._rooted = as_tree(tree), bool(rooted)
        self._shape = shape_of(self._tree, self._rooted)
        check_edge_table(self._shape)
        self._betas = _check_betas(self._tree, betas, self._rooted)
        self._chances: tuple[float, Floats, Floats] | None = None

    @classmethod
    def fit(
        cls,
        tree: TreeLike,
        trees: Iterable[Gene],
        *,
        rooted: bool = False,
        names: Names | None = None,
    ) -> EdgeModel:
        """The model under which these gene trees are most likely.

        For complete binary genes, each edge's probability is then its frequency among them. An
        edge that is rarer than chance and its neighbours would make it gets beta 0. An edge with
        which no decisive gene conflicts is drawn weakly towards the best single beta, so that
        its own is finite. If no gene conflicts with any edge, a warning says that the betas are
        arbitrary.

        Parameters
        ----------
        trees
            They may lack taxa and have polytomies, and each counts by its weight. Leaves that
            `tree` lacks are ignored, with a warning. A `Family` counts as its single-copy trees.
        names
            As for `concordance`.
        """
        tree, trees = renamed_genes(tree, trees, names)
        betas = fit_edge_betas(Genes(JudgedTree(tree, rooted), trees))
        return cls(tree, to_nodes(tree, betas, rooted), rooted=rooted)

    @classmethod
    def from_supports(cls, tree: TreeLike, *, rooted: bool = False) -> EdgeModel:
        """The model in which each edge's probability is its support.

        Of all models with these supports it has the greatest entropy, so it assumes nothing about
        the rivals of an edge. Supports are percentages if any exceeds 1 by more than rounding. An
        edge without one gets beta 0. So does an edge whose support is lower than chance allows:
        between firm neighbours that is a third. A warning names both kinds.

        Examples
        --------
        >>> EdgeModel.from_supports("((a,b)70,c,(d,e)95);").edge_probabilities.round(3)
        array([ nan,  nan, 0.7 ,  nan,  nan,  nan, 0.95,  nan])
        """
        tree = as_tree(tree)
        shape = shape_of(tree, rooted)
        check_edge_table(shape)
        written = supports_of(tree, rooted)
        scale = _certainty(tree, written)
        _warn_of_last_field(tree)
        betas = match_supports(shape, to_edges(tree, np.minimum(written / scale, 1), rooted))
        model = cls(tree, to_nodes(tree, betas, rooted), rooted=rooted)
        _warn_of_unmet(model, written, scale)
        return model

    @property
    def tree(self) -> Tree:
        """The tree whose edges have the betas."""
        return self._tree

    @property
    def rooted(self) -> bool:
        """Whether the trees are rooted."""
        return self._rooted

    @property
    def betas(self) -> Floats:
        """The beta of the edge above each node, or NaN if it is trivial."""
        return to_nodes(self._tree, self._betas[:-1], self._rooted)

    @property
    def log_normalizer(self) -> float:
        """log Z, where Z sums the products of exp(-2 beta) over all binary trees.

        With equal betas it is `rftree.log_normalizer`, plus beta for each split that `tree`
        lacks to be binary.
        """
        return self._find_chances()[0]

    @property
    def edge_probabilities(self) -> Floats:
        """The probability that a tree has the edge above each node, or NaN if it is trivial."""
        return node_chances(self._shape, self._find_chances()[1])

    def _find_chances(self) -> tuple[float, Floats, Floats]:
        if self._chances is None:
            self._chances = quadrature.edge_chances(self._shape, self._betas)
        return self._chances

    def distribution(self) -> Distribution:
        """That of the Robinson-Foulds distance from `tree` to a binary tree on all its taxa."""
        return edge_distribution(self._tree, self._betas, self._rooted)

    def log_probabilities(self, trees: Iterable[TreeLike], *, names: Names | None = None) -> Floats:
        """The natural logarithm of each tree's probability, whatever its weight."""
        genes = self._reduce(each_tree(trees), names)
        return genes.log_probabilities(genes.paths @ self._betas[:-1])

    def _reduce(self, trees: Iterable[Gene], names: Names | None) -> Genes:
        tree, trees = renamed_genes(self._tree, trees, names)
        return Genes(JudgedTree(tree, self._rooted), trees)

    def sample(self, size: int, rng: Seed = None) -> list[Tree]:
        """Draw binary trees, exactly and independently. `rng` is a seed or a numpy Generator."""
        size = check_integer("size", size)
        draws = self.iter_samples(size, rng)
        check_memory(size * (400 + 16 * self._tree.n_leaves), f"A list of {size:,} trees")
        return list(draws)

    def iter_samples(self, size: int, rng: Seed = None) -> Iterator[Tree]:
        """The trees of `sample`, one at a time."""
        return iter_edge_samples(self._tree, self._betas, size, self._rooted, rng)

    def check(
        self,
        trees: Iterable[Gene],
        rng: Seed = None,
        *,
        threads: int | None = None,
        names: Names | None = None,
    ) -> FitCheck:
        """Test whether the model fits gene trees, set it against one beta, and find odd genes.

        The genes may be those to which the model was fitted. A weight counts as so many genes;
        with fractional weights the genes are only ranked.

        Parameters
        ----------
        rng
            A seed or a `numpy.random.Generator`, for the simulations.
        threads
            At most this many; by default, every core. The result does not depend on it.
        names
            As for `concordance`.

        References
        ----------
        Benjamini and Hochberg (1995), Controlling the false discovery rate, J. R. Stat. Soc. B
        57: 289-300.
        """
        rng, threads = as_generator(rng), count_threads(threads)
        check_fit_leaves(self._tree.n_leaves)
        return check_genes(self._reduce(trees, names), self._betas[:-1], rng, threads)

    def __getstate__(self) -> tuple[int, Tree, list[float], bool]:
        return PICKLE_FORMAT, self._tree, self.betas.tolist(), self._rooted

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        check_pickle_format(state[0])
        _, tree, betas, rooted = state
        EdgeModel.__init__(self, tree, betas, rooted=rooted)

    def __repr__(self) -> str:
        n_edges = self._shape.n_inner - 1
        return f"<EdgeModel: {self._tree.n_leaves} leaves, {n_edges} betas>"


def _check_betas(tree: Tree, given: ArrayLike, rooted: bool) -> Floats:
    """A caller's betas, as the kernels take them."""
    shape = shape_of(tree, rooted)
    is_array = type(given) is np.ndarray and given.ndim == 1 and given.dtype == np.float64
    if is_array and (plain := plain_betas(shape, np.asarray(given))) is not None:
        return plain
    betas = to_edges(tree, given, rooted, "betas")
    for edge in np.flatnonzero(~(np.isfinite(betas) & (betas >= 0)))[:1]:
        node = shape.edges().tolist().index(edge)
        raise InputError(
            f"The beta of node {node}, the inner edge above {name_clades(tree)[node]}, "
            f"must be a finite number, 0 or more, not {betas[edge]}."
        )
    return np.append(betas, 0.0)


def _certainty(tree: Tree, supports: Floats) -> int:
    """The support that means certainty."""
    if np.isnan(supports).all():
        raise InputError(
            "The tree has no supports on its inner edges.",
            hint="They stand after the closing brackets, as in ((a,b)95,c,d).",
        )
    least, most = np.nanmin(supports), np.nanmax(supports)
    if least < 0 or scale_of(most) > 1:
        node = np.nanargmin(supports) if least < 0 else np.nanargmax(supports)
        raise InputError(
            f"The support of the edge above {name_clades(tree)[node]} is {supports[node]:g}, "
            "which is neither a probability nor a percentage."
        )
    return 100 if scale_of(most) else 1


def _warn_of_last_field(tree: Tree) -> None:
    for label in inner_labels(tree)[:-1]:
        if may_be_concordance(support_values(label)):
            warn(
                f"Of a support such as {quote(label)}, only the last field is used. In IQ-TREE's "
                "concordance trees that is sCF or gCF, not the bootstrap. For another field,",
                hint=NAME_THE_FIELD,
            )
            return


def _warn_of_unmet(model: EdgeModel, written: Floats, scale: int) -> None:
    given = model.edge_probabilities * scale
    edges, nodes = np.unique(shape_of(model.tree, model.rooted).edges(), return_index=True)
    nodes = np.sort(nodes[edges >= 0])
    missing = nodes[np.isnan(written[nodes])]
    unmet = nodes[np.abs(given - written.clip(max=scale))[nodes] > _SUPPORT_TOLERANCE * scale]
    for found, cause in [
        (missing, "These edges have no support, and will be only as frequent as chance makes them"),
        (unmet, "These supports cannot be met, as chance alone makes the edges more frequent"),
    ]:
        if len(found):
            names = name_clades(model.tree)
            lines = [
                f"  {names[node]}: {given[node]:.3g}"
                + ("" if np.isnan(written[node]) else f", not {written[node]:g}")
                for node in found[:_MOST_NAMED]
            ]
            if len(found) > _MOST_NAMED:
                lines.append(f"  and {len(found) - _MOST_NAMED:,} more")
            warn("\n".join([f"{cause}:", *lines]))
