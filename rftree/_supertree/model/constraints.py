"""Trees that the supertree must display."""

from __future__ import annotations

from rftree._base.errors import InputError, name_a_few, warn
from rftree._supertree.model.sources import Sources
from rftree._tree import Tree, TreeLike, as_tree, shape_of


def on_taxa_of(sources: Sources, tree: Tree) -> Tree | None:
    """The tree without the taxa that no source has, or None if no split is left."""
    known = set(tree.labels).difference(sources.unknown_labels(tree))
    if 0 < len(known) < tree.n_leaves:
        tree = tree.restrict(known)
    return tree if known and shape_of(tree, sources.rooted).n_inner > 1 else None


def check_constraint(given: TreeLike | None, sources: Sources) -> list[Tree]:
    """The caller's constraint as a TreeSpace takes it."""
    if given is None:
        return []
    tree = as_tree(given)
    unknown = sources.unknown_labels(tree)
    restricted = on_taxa_of(sources, tree)
    if restricted is None:
        cause = f"The constraint has no {'clade' if sources.rooted else 'split'}"
        if unknown:
            cause += f" on the sources' taxa: no source has {name_a_few(unknown)}"
        elif not sources.rooted and shape_of(tree, True).n_inner > 1:
            cause += " once it is unrooted: a split needs two taxa on each side"
        raise InputError(f"{cause}. So it would constrain nothing.")
    if unknown:
        warn(
            f"No source has {name_a_few(unknown)} of the constraint, so only its other taxa count.",
        )
    return [restricted]
