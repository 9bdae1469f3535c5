"""Checks of the lists and arrays from which a caller makes a Tree."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from rftree._base.arguments import Floats, Ints, check_integer, check_nonnegative
from rftree._base.errors import InputError, quote
from rftree._base.labels import check_labels
from rftree._io.fields import Fields
from rftree._io.supports import label_of
from rftree._kernels.tree import arrange, topology
from rftree._tree.edit import find_leaves

if TYPE_CHECKING:
    from numpy.typing import NDArray

_SHORT_FLOATS = (np.float16, np.float32)


def check_fields(
    parents: Any, labels: Any, lengths: Any, supports: Any, name: Any, weight: Any
) -> Fields:
    """The arguments of `Tree.from_parents`, checked and put in post-order."""
    parents, order, leaf_order, has_unary = _check_parents(parents)
    labels = _one_each("labels", labels, len(leaf_order), "leaves")
    check_labels(labels)
    if supports is not None:
        given = _one_each("supports", supports, len(parents), "nodes")
        supports = _as_labels([given[node] for node in order.tolist()], find_leaves(parents))
    if lengths is not None:
        lengths = check_lengths(lengths, len(parents)).take(order)
    labels = arrange.texts_in_order(labels, leaf_order)
    weight = check_nonnegative("weight", weight)
    return Fields(parents, labels, lengths, supports, label_of(name), weight, has_unary)


def _check_parents(given: Any) -> tuple[Ints, Ints, Ints, bool]:
    parents = arrange.plain_integers(list(given)) if isinstance(given, list | tuple) else None
    if parents is None:
        try:
            parents = np.asarray(given)
        except ValueError:
            parents = np.empty(0, np.int64)
    if parents.ndim != 1 or not len(parents) or parents.dtype.kind not in "iu":
        raise InputError(f"parents must list whole numbers, one a node, not {quote(given)}.")
    has_sign = parents.dtype.kind == "i"  # without one there is no root
    if has_sign and (arranged := arrange.arrange(parents.astype(np.int64, copy=False))):
        return arranged
    raise InputError(_fault_in(parents))


def _fault_in(parents: NDArray[np.int64]) -> str:
    outside = np.flatnonzero((parents < -1) | (parents >= len(parents)))
    if len(outside):
        return f"The parent of node {outside[0]} is {parents[outside[0]]}, which is not a node."
    roots = np.flatnonzero(parents == -1)
    if len(roots) != 1:
        return f"A tree has one root, with parent -1, but this has {len(roots)}."
    reached = topology.postorder(parents.astype(np.intc), roots[0])
    node = np.setdiff1d(np.arange(len(parents)), reached)[0]
    return f"Node {node} does not descend from the root: its ancestors form a cycle."


def check_numbers(name: str, given: Any, n_nodes: int) -> Floats:
    """A new array with a number for each node. None becomes NaN."""
    if type(given) is np.ndarray and given.shape == (n_nodes,) and given.dtype.kind in "fiu":
        return given.astype(float)
    values = _one_each(name, given, n_nodes, "nodes")
    if (numbers := arrange.plain_floats(values)) is not None:
        return numbers
    try:
        return np.array(values, float).reshape(n_nodes)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be numbers or None, not {quote(given)}.") from None


def check_lengths(given: Any, n_nodes: int) -> Floats:
    lengths = check_numbers("lengths", given, n_nodes)
    if np.count_nonzero(is_infinite := np.isinf(lengths)):
        raise InputError(f"The length of node {is_infinite.argmax()} is infinite.")
    return lengths


def check_supports(given: Any, is_leaf: NDArray[np.bool_]) -> tuple[str | None, ...]:
    """The inner labels for a support at each node. Those of the leaves and the root are ignored."""
    values = _one_each("supports", given, len(is_leaf), "nodes")
    values[-1] = None
    for node in np.flatnonzero(~is_leaf).tolist():
        value = values[node]
        is_number = isinstance(value, float | int | np.floating | np.integer)
        is_finite = is_number and not isinstance(value, bool) and abs(value) != math.inf
        if not (is_finite or isinstance(value, str | None)):
            raise InputError(
                f"The support of node {node} must be a finite number, text or None, "
                f"not {quote(value)}."
            )
    return _as_labels(values, is_leaf)


def _as_labels(supports: list[Any], is_leaf: NDArray[np.bool_]) -> tuple[str | None, ...]:
    labels: list[str | None] = [None] * len(supports)
    for node in np.flatnonzero(~is_leaf).tolist():
        value = supports[node]
        if isinstance(value, _SHORT_FLOATS):
            value = float(str(value))  # so that 0.1 stays 0.1, and NaN is no label
        labels[node] = label_of(value)
    return tuple(labels)


def check_digits(digits: Any) -> int | None:
    """A double has no more than 17."""
    return None if digits is None else min(check_integer("digits", digits, least=1), 17)


def check_outgroup(outgroup: Any) -> list[str]:
    labels = [outgroup] if isinstance(outgroup, str) else as_list("outgroup", outgroup)
    if not labels:
        raise InputError("The outgroup must have at least one leaf.")
    return list(map(str, labels))


def as_list(name: str, values: Any) -> list[Any]:
    if isinstance(values, np.ndarray) and (values.dtype.kind == "U" or values.dtype == float):
        values = values.tolist()  # many times as fast as to iterate
    try:
        items = None if isinstance(values, str) else iter(values)
    except TypeError:
        items = None
    if items is None:
        raise InputError(f"{name} must be a list, not {quote(values)}.")
    return list(items)


def _one_each(name: str, values: Any, count: int, things: str) -> list[Any]:
    listed = as_list(name, values)
    if len(listed) != count:
        raise InputError(f"The tree has {count:,} {things}, but {len(listed):,} {name} are given.")
    return listed
