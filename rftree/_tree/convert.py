"""Whatever stands for a tree, as a Tree."""

import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias, TypeVar

from rftree._base.errors import InputError, located, quote
from rftree._io.libraries import Foreign, ForeignTree, converter_for, raw_fields
from rftree._io.read import READ_AS_FAMILY, parse_tree, parse_trees
from rftree._kernels.text.labels import DUPLICATE
from rftree._tree.checks import check_fields
from rftree._tree.family import Family
from rftree._tree.tree import Tree, from_fields

TreeLike: TypeAlias = Tree | str | ForeignTree
"""A Tree, Newick text, or another library's tree."""

Gene: TypeAlias = TreeLike | Family
"""A gene's tree, or a family of genes."""

T = TypeVar("T")


def as_tree(obj: TreeLike) -> Tree:
    """Return `obj` as a `Tree`. Every function that takes a tree calls this.

    Parameters
    ----------
    obj
        A `Tree`, Newick text (never a path), or a tree of DendroPy, ete3, ete4, Bio.Phylo,
        scikit-bio, cogent3, TreeSwift, toytree or tskit. It is left unchanged.

    Examples
    --------
    >>> as_tree("((a,b),c,d);")
    <Tree: 4 leaves, 1 splits>
    """
    if isinstance(obj, Tree):
        return obj
    if isinstance(obj, str):
        return from_fields(parse_tree(obj))
    if convert := converter_for(obj):
        return _from_library(obj, convert)
    advice = "Pass a Tree, Newick text, or one tree of another library."
    if isinstance(obj, os.PathLike) or hasattr(obj, "read"):
        advice = "Read a file with read_tree, and pass one tree."
    elif isinstance(obj, Family):
        advice = "Its species may repeat, so pass the trees of its single_copy_trees()."
    raise InputError(f"Expected a tree, not {type(obj).__name__}. {advice}")


def as_topology(obj: TreeLike) -> Tree:
    """As `as_tree`, for a caller that needs no lengths or supports. They may be left out."""
    convert = None if isinstance(obj, Tree | str) else converter_for(obj)
    return as_tree(obj) if convert is None else _from_library(obj, convert, topology_only=True)


def _from_library(
    obj: object, convert: Callable[[Any], Foreign], topology_only: bool = False
) -> Tree:
    try:
        tree = convert(obj)
        parents, labels, lengths, inner_labels = raw_fields(tree, topology_only=topology_only)
    except AttributeError as error:  # a class of the same name, or of a far-off release
        raise InputError(f"This {type(obj).__name__} cannot be read as a tree: {error}") from error
    weight = 1.0 if tree.weight is None else tree.weight
    try:
        fields = check_fields(parents, labels, lengths, None, tree.name, weight)
    except InputError as error:
        if str(error).startswith(DUPLICATE):
            raise InputError(str(error), hint=READ_AS_FAMILY) from None
        raise
    return from_fields(fields._replace(inner_labels=inner_labels, marked_rooted=tree.marked_rooted))


def as_trees(objs: Iterable[TreeLike] | str) -> list[Tree]:
    """Each of several trees as a `Tree`. One string may hold them all."""
    return list(each_tree(objs))


def each_tree(objs: Iterable[TreeLike] | str) -> Iterator[Tree]:
    """As `as_trees`, but one at a time. What is no list of trees is refused at once."""
    if isinstance(objs, str):
        return map(from_fields, parse_trees(objs))
    return _converted(_checked_list(objs), as_tree)


def each_gene(objs: Iterable[Gene] | str) -> Iterator[Tree | Family]:
    """As `each_tree`, but a `Family` stays one."""
    if isinstance(objs, str):
        return each_tree(objs)
    return _converted(
        _checked_list(objs), lambda obj: obj if isinstance(obj, Family) else as_tree(obj)
    )


def single_copy(objs: Iterable[Gene] | str, *, rooted: bool = False) -> Iterator[tuple[int, Tree]]:
    """Each tree, and each family's single-copy trees, after the index of its input.

    Of a family, only the trees that are large enough to have a split are given.
    """
    least = 3 if rooted else 4
    return (
        (index, tree)
        for index, gene in enumerate(each_gene(objs))
        for tree in (
            gene.single_copy_trees(min_leaves=least) if isinstance(gene, Family) else [gene]
        )
    )


def _checked_list(objs: Iterable[T]) -> Iterable[T]:
    if isinstance(objs, Tree | Family) or converter_for(objs):  # some iterate over their own nodes
        raise InputError("Expected a list of trees, not one tree.")
    if isinstance(objs, os.PathLike | bytes) or not isinstance(objs, Iterable):
        raise InputError(f"Expected a list of trees, not {quote(objs)}.")
    return objs


def _converted(objs: Iterable[Any], convert: Callable[[Any], T]) -> Iterator[T]:
    for index, obj in enumerate(objs):
        try:
            converted = convert(obj)
        except InputError as error:
            raise located(error, index) from None
        yield converted
