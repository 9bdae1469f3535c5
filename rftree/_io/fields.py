"""What the readers give and the writer takes: a tree as plain values."""

from __future__ import annotations

from typing import Any, NamedTuple

from rftree._base.arguments import Floats, Ints


class Fields(NamedTuple):
    """A valid tree, with its nodes in post-order."""

    parents: Ints
    labels: tuple[str, ...]  # of each leaf
    lengths: Floats | None
    inner_labels: tuple[str | None, ...] | None  # of each node
    name: str | None = None
    weight: float = 1.0
    has_unary: bool = False  # whether some node has one child
    marked_rooted: bool = False  # whether [&R] stood before the tree
    run: int | None = None  # of a sampler, where one file holds several


class RawFields(NamedTuple):
    """What another library holds, in post-order. The labels and lengths are unchecked."""

    parents: Ints
    labels: list[Any]
    lengths: list[Any] | None
    inner_labels: tuple[str | None, ...] | None
