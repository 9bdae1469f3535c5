"""Tree, and the ways to make one."""

from rftree._tree.convert import (
    Gene,
    TreeLike,
    as_topology,
    as_tree,
    as_trees,
    each_gene,
    each_tree,
    single_copy,
)
from rftree._tree.edges import supports_of, to_edges, to_nodes
from rftree._tree.family import Family, whole_tree
from rftree._tree.layout import Layout, depths_of, lay_out, support_text
from rftree._tree.outgroups import reroot_trees
from rftree._tree.read import (
    iter_numbered_families,
    iter_numbered_trees,
    iter_trees,
    read_families,
    read_tree,
    read_trees,
)
from rftree._tree.splits import SplitDict
from rftree._tree.tree import (
    Tree,
    count_cherries,
    inner_labels,
    is_binary,
    leaf_taxa,
    shape_of,
    star,
    trusted_tree,
    warn_if_unrooted,
    without,
)
from rftree._tree.write import format_trees

__all__ = [
    "Family",
    "Gene",
    "Layout",
    "SplitDict",
    "Tree",
    "TreeLike",
    "as_topology",
    "as_tree",
    "as_trees",
    "count_cherries",
    "depths_of",
    "each_gene",
    "each_tree",
    "format_trees",
    "inner_labels",
    "is_binary",
    "iter_numbered_families",
    "iter_numbered_trees",
    "iter_trees",
    "lay_out",
    "leaf_taxa",
    "read_families",
    "read_tree",
    "read_trees",
    "reroot_trees",
    "shape_of",
    "single_copy",
    "star",
    "support_text",
    "supports_of",
    "to_edges",
    "to_nodes",
    "trusted_tree",
    "warn_if_unrooted",
    "whole_tree",
    "without",
]
