"""Whatever stands for a tree, as a Tree."""

import os
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from rftree._base.errors import InputError, located, quote
from rftree._io.libraries import ForeignTree, converter_for
from rftree._io.read import parse_tree, parse_trees
from rftree._tree.tree import Tree, from_fields

TreeLike: TypeAlias = Tree | str | ForeignTree
"""A Tree, Newick text, or another library's tree."""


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
        try:
            parents, labels, lengths, supports, name, weight = convert(obj)
        except AttributeError as error:  # a class of the same name, or of a far-off release
            raise InputError(
                f"This {type(obj).__name__} cannot be read as a tree: {error}"
            ) from error
        return Tree.from_parents(
            parents, labels, lengths=lengths, supports=supports, name=name, weight=weight
        )
    advice = "Pass a Tree, Newick text, or one tree of another library."
    if isinstance(obj, os.PathLike) or hasattr(obj, "read"):
        advice = "Read a file with read_tree, and pass one tree."
    raise InputError(f"Expected a tree, not {type(obj).__name__}. {advice}")


def as_trees(objs: Iterable[TreeLike] | str) -> list[Tree]:
    """Each of several trees as a `Tree`. One string may hold them all."""
    return list(each_tree(objs))


def each_tree(objs: Iterable[TreeLike] | str) -> Iterator[Tree]:
    """As `as_trees`, but one at a time. What is no list of trees is refused at once."""
    if isinstance(objs, str):
        return map(from_fields, parse_trees(objs))
    if isinstance(objs, Tree) or converter_for(objs):  # some iterate over their own nodes
        raise InputError("Expected a list of trees, not one tree.")
    if isinstance(objs, os.PathLike | bytes) or not isinstance(objs, Iterable):
        raise InputError(f"Expected a list of trees, not {quote(objs)}.")
    return _converted(objs)


def _converted(objs: Iterable[TreeLike]) -> Iterator[Tree]:
    for number, obj in enumerate(objs, 1):
        try:
            tree = as_tree(obj)
        except InputError as error:
            raise located(error, number - 1) from None
        yield tree
