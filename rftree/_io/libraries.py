"""Other libraries' trees. They are known by their classes' names, so none is ever imported."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import compress
from operator import attrgetter, not_
from typing import Any, NamedTuple, Protocol, TypeAlias

from rftree._base.errors import InputError
from rftree._io.cautions import Cautions
from rftree._io.fields import RawFields
from rftree._io.parser import dropped_ancestor, is_name
from rftree._io.supports import KEYS, SUPPORT_KEYS, label_of, support_values
from rftree._kernels.text.annotations import choose_support
from rftree._kernels.tree.arrange import walk


class _HasChildren(Protocol):
    """A node of ete3, ete4, scikit-bio, cogent3, TreeSwift or toytree, or a tree of tskit."""

    @property
    def children(self) -> object: ...


class _BiopythonTree(Protocol):
    def get_terminals(self) -> object: ...


class _DendropyTree(Protocol):
    def leaf_nodes(self) -> object: ...


class _TreeswiftTree(Protocol):
    def traverse_leaves(self) -> object: ...


class _Toytree(Protocol):
    def get_tip_labels(self) -> object: ...


# For type checkers, by one member each, since importing the classes would need the libraries.
ForeignTree: TypeAlias = _HasChildren | _BiopythonTree | _DendropyTree | _TreeswiftTree | _Toytree


_Getter: TypeAlias = Callable[[Any], Any]


class _Nodes(NamedTuple):
    """How to get each thing from one library's nodes."""

    children: Callable[[Any], Sequence[Any]]
    name: _Getter
    length: _Getter
    support: _Getter | None = None
    comments: Callable[[Any], list[str]] | None = None  # those that may hold a support
    no_length: float | None = None  # what the library puts where the file had none
    no_support: float | None = None


class Foreign(NamedTuple):
    """Another library's tree."""

    root: Any
    nodes: _Nodes
    name: Any = None
    weight: Any = None
    marked_rooted: bool = False


def converter_for(obj: object) -> Callable[[Any], Foreign] | None:
    for kind in type(obj).__mro__:
        if convert := _CONVERTERS.get((str(kind.__module__).partition(".")[0], kind.__name__)):
            return convert
    return None


def raw_fields(tree: Foreign, *, topology_only: bool = False) -> RawFields:
    """Each field is taken for all the nodes at once, which is several times as fast."""
    get = tree.nodes
    if tree.root is None:
        raise InputError("The tree is empty: it has no root.")
    if (walked := walk(tree.root, get.children)) is None:
        raise InputError("This is not a tree: one node has two parents, or is its own ancestor.")
    nodes, parents, n_children = walked
    if 1 in n_children:
        names = (
            label_of(get.name(node)) for node, n in zip(nodes, n_children, strict=True) if n == 1
        )
        if ancestor := next(filter(is_name, filter(None, names)), None):
            Cautions().warn("ancestor", dropped_ancestor(ancestor))
    labels = [*map(get.name, compress(nodes, map(not_, n_children)))]
    if topology_only:
        return RawFields(parents, labels, None, None)
    lengths = [*map(get.length, nodes)]
    if get.no_length is not None:
        lengths[-1] = lengths[-1] or None
    inner = _inner_labels([*compress(nodes, n_children)], get)
    each = iter(inner)
    return RawFields(
        parents,
        labels,
        None if _are_absent(lengths, get.no_length) else lengths,
        tuple([next(each) if n else None for n in n_children]) if any(inner) else None,
    )


def _are_absent(values: list[Any], filler: float | None) -> bool:
    return values[0] in (None, filler) and all(value in (None, filler) for value in values)


def _inner_labels(inner: list[Any], get: _Nodes) -> list[str | None]:
    """As in a file: the library's own support, or a numeric name, or an annotation, or any name."""
    labels = [None if name is None else label_of(name) for name in map(get.name, inner)]
    if get.comments is not None:
        for place, comments in enumerate(map(get.comments, inner)):
            if comments:
                labels[place] = choose_support(labels[place], comments, KEYS)
    if get.support is None or not inner:
        return labels
    supports = [*map(get.support, inner)]
    if supports[-1] == get.no_support:
        supports[-1] = None
    if _are_absent(supports, get.no_support):
        return labels
    return [label_of(support) or label for support, label in zip(supports, labels, strict=True)]


def _as_comments(notes: Iterable[tuple[Any, Any]]) -> list[str]:
    """Annotations that a library has parsed, as far as they may be supports."""
    return [
        f'&{key}="{label_of(value)}"' for key, value in notes if str(key).lower() in SUPPORT_KEYS
    ]


def _texts(*comments: object) -> list[str]:
    """Comments that a library left unread. TreeSwift's may be a dict, with the brackets in it."""
    return [
        ",".join(f"{key}={value}" for key, value in comment.items())
        if isinstance(comment, Mapping)
        else str(comment)
        for comment in comments
        if comment
    ]


def _unquoted_name(node: Any) -> Any:
    """ete3, toytree and Bio.Phylo's NEXUS reader leave the quotes in a name."""
    name = node.name
    is_quoted = isinstance(name, str) and len(name) > 2 and name[0] == name[-1] == "'"
    return name[1:-1].replace("''", "'") if is_quoted else name


# DendroPy's public properties cost several times as much as the attributes behind them.
def _dendropy_name(node: Any) -> Any:
    name = node._label if node.taxon is None else node.taxon._label
    moved = node._edge._label  # by is_assign_internal_labels_to_edges
    if moved is None or not node._child_nodes:
        return name
    return moved if name is None or support_values(label_of(moved)) else name


def _dendropy_comments(node: Any) -> list[str]:
    comments = []
    for owner in node, node._edge:
        # Merely reading `annotations` would add an empty set to the caller's tree.
        if annotations := getattr(owner, "_annotations", None):
            comments += _as_comments((note.name, note.value) for note in annotations)
        if owner.comments:
            comments += _texts(*owner.comments)
    return comments


def _biopython_support(clade: Any) -> Any:
    several = [confidence.value for confidence in getattr(clade, "confidences", ())]  # phyloXML
    return "/".join(map(str, map(label_of, several))) if several else clade.confidence


def _cogent3_name(node: Any) -> Any:
    is_invented = not node.name_loaded and re.fullmatch(r"root|edge\.\d+", str(node.name))
    return None if is_invented else node.name


def _tskit(tree: Any) -> Foreign:
    """The leaves are the samples, as in as_newick(). Lineages that lead to none are left out."""
    if tree.num_roots != 1:
        raise InputError(f"This tskit tree has {tree.num_roots:,} roots, and a tree needs one.")
    cautions = Cautions()

    def children(node: int) -> list[int]:
        found = [child for child in tree.children(node) if tree.num_samples(child)]
        if found and tree.is_sample(node):
            cautions.warn("ancestor", dropped_ancestor(f"n{node}"))
        return found

    def name(node: int) -> str | None:
        return f"n{node}" if tree.is_sample(node) and tree.num_samples(node) == 1 else None

    root = tree.root
    return Foreign(
        root,
        _Nodes(children, name, lambda node: None if node == root else tree.branch_length(node)),
    )


_CHILDREN, _NAME, _SUPPORT = attrgetter("children"), attrgetter("name"), attrgetter("support")
_DENDROPY = _Nodes(
    attrgetter("_child_nodes"),
    _dendropy_name,
    attrgetter("_edge.length"),
    comments=_dendropy_comments,
)
_ETE3 = _Nodes(
    _CHILDREN,
    _unquoted_name,
    attrgetter("dist"),
    _SUPPORT,
    lambda node: _as_comments(
        (key, getattr(node, key, None)) for key in node.features - {"support"}
    ),
    no_length=1.0,
    no_support=1.0,
)
_ETE4 = _Nodes(
    _CHILDREN, _NAME, attrgetter("dist"), _SUPPORT, lambda node: _as_comments(node.props.items())
)
_BIOPYTHON = _Nodes(
    attrgetter("clades"),
    _unquoted_name,
    attrgetter("branch_length"),
    _biopython_support,
    lambda clade: _texts(getattr(clade, "comment", None)),
    no_length=0.0,
)
_SKBIO = _Nodes(_CHILDREN, _NAME, attrgetter("length"), lambda node: getattr(node, "support", None))
_COGENT3 = _Nodes(
    _CHILDREN,
    _cogent3_name,
    attrgetter("length"),
    lambda node: getattr(node, "support", node.params.get("support")),
    lambda node: _texts(*node.params.get("other") or ()),
)
_TREESWIFT = _Nodes(
    _CHILDREN,
    attrgetter("label"),
    attrgetter("edge_length"),
    comments=lambda node: _texts(
        getattr(node, "node_params", None), getattr(node, "edge_params", None)
    ),
)
_TOYTREE = _Nodes(
    _CHILDREN,
    _unquoted_name,
    attrgetter("dist"),
    _SUPPORT,
    lambda node: _as_comments(
        (key.removeprefix("NHX:"), value) for key, value in vars(node).items()
    ),
    no_length=1.0,
    no_support=1.0,
)

_CONVERTERS: dict[tuple[str, str], Callable[[Any], Foreign]] = {
    ("dendropy", "Tree"): lambda t: Foreign(
        t.seed_node, _DENDROPY, t.label, t.weight, t.is_rooted is True
    ),
    ("dendropy", "Node"): lambda node: Foreign(node, _DENDROPY),
    ("ete3", "TreeNode"): lambda node: Foreign(node, _ETE3),
    ("ete4", "Tree"): lambda node: Foreign(node, _ETE4),
    ("Bio", "Tree"): lambda t: Foreign(t.root, _BIOPYTHON, t.name, getattr(t, "weight", None)),
    ("Bio", "Clade"): lambda clade: Foreign(clade, _BIOPYTHON),
    ("skbio", "TreeNode"): lambda node: Foreign(node, _SKBIO),
    ("cogent3", "PhyloNode"): lambda node: Foreign(node, _COGENT3),
    ("treeswift", "Tree"): lambda t: Foreign(t.root, _TREESWIFT),
    ("treeswift", "Node"): lambda node: Foreign(node, _TREESWIFT),
    ("toytree", "ToyTree"): lambda t: Foreign(t.treenode, _TOYTREE),
    ("toytree", "Node"): lambda node: Foreign(node, _TOYTREE),
    ("tskit", "Tree"): _tskit,
}
