"""Give leaves new names."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from rftree._leaves import Names, Renaming
from rftree._tree import Tree, TreeLike, each_tree


def relabel_trees(trees: Iterable[TreeLike], names: Names) -> Iterator[Tree]:
    """Yield the trees with their leaves renamed. Other leaves keep their labels.

    Spaces at the ends of a name count on neither side. After the last tree, a warning lists the
    old names that no tree had, each with the nearest label.

    Parameters
    ----------
    names
        A dict of old names to new, a compiled pattern whose first group is the new name, or
        pairs of names as from `read_pairs`. Pairs have the old name first, unless only their
        second names are leaves. To tell, it may read up to 100,000 leaves ahead.

    Examples
    --------
    >>> [tree.labels for tree in relabel_trees(["('a ',b,c);"], [("a", "ant")])]
    [('ant', 'b', 'c')]
    """
    return Renaming(names).each(each_tree(trees))
