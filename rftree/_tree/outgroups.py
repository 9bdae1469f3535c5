"""Root many trees on an outgroup that some of them lack, or divide."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from rftree._base.arguments import check_choice
from rftree._base.errors import Hint, InputError, cause_of, located, name_a_few, warn
from rftree._base.labels import taxa_of
from rftree._tree.checks import as_list, check_outgroup
from rftree._tree.convert import TreeLike, each_tree
from rftree._tree.tree import Tree, fields_of, from_fields, leaf_taxa, on_outgroup

_MOST_LISTED = 100  # trees in one warning
_FATES = {"drop": "left out", "keep": "left with the root as written"}
_NAME_A_FALLBACK = Hint(
    "Give fallbacks= for such trees.", "Name a --fallback-outgroup for such trees."
)


def reroot_trees(
    trees: Iterable[TreeLike] | str,
    outgroup: str | Iterable[str],
    *,
    fallbacks: Iterable[str | Iterable[str]] = (),
    otherwise: str = "error",
) -> Iterator[Tree]:
    """Yield each tree rooted on those leaves of the outgroup that it has, as by `Tree.reroot`.

    After the last tree, warnings list the trees that needed a fallback or could not be rooted, and
    the names that no tree had.

    Parameters
    ----------
    fallbacks
        Other outgroups, each a label or several. A tree that lacks or divides the outgroup is
        rooted on the first of them that will do.
    otherwise
        If none will do: "error", "drop" the tree, or "keep" it with its root as written.

    Examples
    --------
    >>> genes = ["(a,b,(x,y));", "(a,x,(b,c));"]
    >>> [tree.to_newick() for tree in reroot_trees(genes, ["x", "y"], fallbacks=["a"])]
    ['((x,y),(a,b));', '(x,(a,(b,c)));']
    """
    check_choice("otherwise", otherwise, ("error", *_FATES))
    groups = [check_outgroup(group) for group in (outgroup, *as_list("fallbacks", fallbacks))]
    return _rerooted(each_tree(trees), Rooter(groups, otherwise))


def _rerooted(trees: Iterator[Tree], rooter: Rooter) -> Iterator[Tree]:
    for index, tree in enumerate(trees):
        try:
            rooted = rooter.root(tree, "", index + 1)
        except InputError as error:
            raise located(error, index) from None
        if rooted is not None:
            yield rooted
    rooter.report()


def split_names(texts: Iterable[str], taxa: Collection[str]) -> list[str]:
    """The names in what a user typed. A comma parts two, unless it stands in a leaf's label."""
    names: list[str] = []
    for text in texts:
        is_label = taxa_of([text])[0] in taxa
        names += [text] if is_label else filter(None, map(str.strip, text.split(",")))
    return names


class Rooter:
    """Roots trees on the first outgroup that will do, and remembers those that needed another.

    `otherwise` is as for `reroot_trees`. Names that are `typed` may be joined by commas. Without
    `resolve`, an outgroup in a polytomy gets no edge of its own, so that no split is added.
    With `mark`, a tree that has been rooted says so in NEXUS.
    """

    def __init__(
        self,
        outgroups: Sequence[Sequence[str]],
        otherwise: str = "error",
        *,
        typed: bool = False,
        resolve: bool = True,
        mark: bool = False,
    ) -> None:
        self._outgroups, self._otherwise = outgroups, otherwise
        self._typed, self._resolve, self._mark = typed, resolve, mark
        self._counts: Counter[int] = Counter()  # the trees rooted on each outgroup, then on none
        self._places: defaultdict[int, list[tuple[str, int]]] = defaultdict(list)
        self._unseen: dict[str, None] | None = None
        self._last_error: InputError | None = None

    def root(self, tree: Tree, file: str = "", number: int | None = None) -> Tree | None:
        """The rooted tree, or None if it is dropped. With a `number`, a warning can list it."""
        taxa = set(leaf_taxa(tree))
        groups = [split_names(names, taxa) if self._typed else names for names in self._outgroups]
        named = [name for names in groups for name in names]
        absent = dict.fromkeys(
            name for name, taxon in zip(named, taxa_of(named), strict=True) if taxon not in taxa
        )
        self._unseen = {n: None for n in absent if self._unseen is None or n in self._unseen}

        rooted, choice = None, len(groups)
        for attempt, names in enumerate(groups):
            present = [name for name in names if name not in absent]
            try:
                if present or not attempt:
                    rooted, choice = on_outgroup(tree, present or names, self._resolve), attempt
                    break
            except InputError as error:
                self._last_error = self._last_error if attempt else error
        if rooted is None and self._otherwise == "error":
            raise self._refusal()
        if rooted is not None and self._mark:
            rooted = from_fields(fields_of(rooted)._replace(marked_rooted=True))
        self._counts[choice] += 1
        if choice and number is not None and self._counts[choice] <= _MOST_LISTED:
            self._places[choice].append((file, number))
        return tree if rooted is None and self._otherwise == "keep" else rooted

    def _refusal(self) -> InputError:
        assert self._last_error is not None
        if len(self._outgroups) == 1:
            return InputError(cause_of(self._last_error), hint=_NAME_A_FALLBACK)
        return InputError(f"No fallback outgroup will do either. {self._last_error}")

    def report(self, what: str | None = None) -> None:
        """Warn of the trees that are not rooted on the first outgroup. `what` names them all."""
        total, n_groups = self._counts.total(), len(self._outgroups)
        if total and self._counts[n_groups] == total and self._otherwise == "drop":
            raise InputError(f"No tree can be rooted on any of the outgroups. {self._last_error}")
        if self._unseen:
            warn(f"No tree has {name_a_few(self._unseen)} of the outgroup. Check the spelling.")
        for choice, count in sorted(self._counts.items()):
            if not choice:
                continue
            if choice < n_groups:
                cause = "The outgroup is missing or is not one side of a split"
                fate = f"rooted on {name_a_few(self._outgroups[choice])}"
            else:
                cause, fate = "No outgroup is one side of a split", _FATES[self._otherwise]
            if total == 1:
                text = f"{cause}, so the tree is {fate}."
            else:
                verb = "is" if count == 1 else "are"
                text = f"{cause} in {count:,} of the {total:,} trees, which {verb} {fate}"
                text += f"{_listed(self._places[choice], count)}."
            file, number = next(iter(self._places[choice]), ("", 0))
            text = text if what is None else f"{what}: {text}"
            warn(text, file=file, index=number - 1 if number else None)


def _listed(places: Sequence[tuple[str, int]], count: int) -> str:
    """As in ": a.nwk, trees 3, 7; b.nwk, tree 1"."""
    by_file = defaultdict(list)
    for file, number in places:
        by_file[file].append(str(number))
    parts = [
        f"{file}{', ' * bool(file)}tree{'s' * (len(numbers) > 1)} {', '.join(numbers)}"
        for file, numbers in by_file.items()
    ]
    more = f"; and {count - len(places):,} more" if count > len(places) else ""
    return f": {'; '.join(parts)}{more}" if parts else ""
