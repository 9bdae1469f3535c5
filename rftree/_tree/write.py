"""Trees as the lines of a file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import count, repeat
from typing import TYPE_CHECKING, Any

import numpy as np

from rftree._base.arguments import as_floats, check_choice
from rftree._base.errors import InputError, quote
from rftree._io.write import Record, newick_line, nexus_lines, number_text
from rftree._tree.checks import check_digits
from rftree._tree.convert import TreeLike, each_tree
from rftree._tree.tree import Tree, fields_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_KEY = re.compile(r"[\w%.!-]+")


def format_trees(
    trees: Iterable[TreeLike] | str,
    *,
    format: str = "newick",
    digits: int | None = None,
    rooted: bool | None = None,
    tree_names: Iterable[str] | None = None,
    annotations: Iterable[Mapping[str, ArrayLike]] | None = None,
) -> Iterator[str]:
    """Yield the lines of a file of trees, without line ends, holding one tree at a time.

    Both formats keep the lengths, supports and weights. Only NEXUS has a place for a tree's name.

    Parameters
    ----------
    format
        "newick" or "nexus".
    digits
        Round numbers as `Tree.to_newick` does.
    rooted
        In NEXUS, mark each tree ``[&R]`` or ``[&U]``. By default a tree keeps its ``[&R]``.
    tree_names
        For NEXUS, in place of the trees' own names. A tree with none is ``tree_1``, and so on.
    annotations
        For each tree, a dict of per-node arrays, which are written as BEAST's comments for FigTree
        to show. An array with two columns holds intervals. NaN is left out.

    Examples
    --------
    >>> heights = {"height_95%_HPD": [[0, 0], [0, 0], [1.5, 2.5]]}
    >>> list(format_trees(["(a:2,b:2);"], annotations=[heights]))[0][-33:]
    '}]:2)[&height_95%_HPD={1.5,2.5}];'
    >>> [line.strip() for line in format_trees(["(a,b,c);"], format="nexus", rooted=False)]
    ['#NEXUS', 'begin trees;', 'tree tree_1 = [&U] (a,b,c);', 'end;']
    """
    check_choice("format", format, ("newick", "nexus"))
    digits = check_digits(digits)
    if isinstance(annotations, Mapping) or isinstance(tree_names, str):
        raise InputError("annotations and tree_names must be lists, with an entry for each tree.")

    def record(number: int, tree: Tree, name: str | None, notes: Mapping[str, Any]) -> Record:
        return Record(
            fields_of(tree)._replace(name=str(name or tree.name or f"tree_{number}")),
            (tree.marked_rooted or None) if rooted is None else bool(rooted),
            _comments(notes, len(tree.parents), digits) if notes else None,
        )

    columns = _one_each("tree_names", tree_names), _one_each("annotations", annotations)
    records = map(record, count(1), each_tree(trees), *columns)
    if format == "nexus":
        return nexus_lines(records, digits)
    return map(newick_line, records, repeat(digits))


def _one_each(name: str, values: Iterable[Any] | None) -> Iterator[Any]:
    yield from repeat(None) if values is None else values
    raise InputError(f"There are more trees than {name}.")


def _comments(annotations: Mapping[str, Any], n_nodes: int, digits: int | None) -> list[str]:
    """Each node's values, as in [&height=2,range={1,3}]."""
    notes: list[list[str]] = [[] for _ in range(n_nodes)]
    for key, given in annotations.items():
        if not isinstance(key, str) or not _KEY.fullmatch(key):
            raise InputError(f"An annotation's key must be one word, not {quote(key)}.")
        values = as_floats(f"The annotation {key}", given)
        if values.shape not in ((n_nodes,), (n_nodes, 2)):
            raise InputError(
                f"The annotation {key} must have a number or a pair for each of the tree's "
                f"{n_nodes:,} nodes, but its shape is {values.shape}."
            )
        rows = values.reshape(n_nodes, -1)
        for node in np.flatnonzero(np.isfinite(rows).all(axis=1)).tolist():
            text = ",".join(number_text(value, digits) for value in rows[node].tolist())
            notes[node].append(f"{key}={text}" if values.ndim == 1 else f"{key}={{{text}}}")
    return [f"[&{','.join(parts)}]" if parts else "" for parts in notes]
