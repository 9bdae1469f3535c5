"""Gene families: reading them, and their cut into single-copy trees against a slow twin."""

import copy
import io
import pickle
import random
import re
from collections import Counter

import pytest

import rftree
from rftree import InputError
from rftree._tree import Family, iter_numbered_families, read_families, single_copy, whole_tree
from rftree._tree.duplications import _best_root, _sides
from tests import naive
from tests.helpers import SHARED

SPECIES = re.compile("(.*)_")


def random_family(rng, n, n_species, polytomies=0.0):
    """Nested tuples of labels such as s2_7, whose species is s2."""
    nodes = [f"s{rng.randrange(n_species)}_{leaf}" for leaf in range(n)]
    while len(nodes) > 1:
        rng.shuffle(nodes)
        size = 3 if rng.random() < polytomies or (len(nodes) == 3 and n % 2) else 2
        nodes[:size] = [tuple(nodes[:size])]
    return nodes[0]


def annotated(tree, rng):
    if isinstance(tree, str):
        return f"{tree}:{rng.randrange(1, 99)}"
    inside = ",".join(annotated(child, rng) for child in tree)
    return f"({inside}){rng.randrange(100)}:{rng.randrange(1, 99)}"


def species_in(tree):
    return {tree.split("_")[0]} if isinstance(tree, str) else set().union(*map(species_in, tree))


def cost(tree):
    """The duplications and losses of a rooted binary tree."""
    if isinstance(tree, str):
        return 0
    left, right = map(species_in, tree)
    own = 1 + (not right <= left) + (not left <= right) if left & right else 0
    return own + sum(map(cost, tree))


def rootings(tree):
    """The tree rooted above each node but its root, in post-order."""

    def below(node, rest):
        if not isinstance(node, str):
            for i, child in enumerate(node):
                others = (*node[:i], *node[i + 1 :], *rest)
                yield from below(child, [others if len(others) > 1 else others[0]])
        if rest:
            yield node, rest[0]

    return list(below(tree, []))


def cuts(tree):
    """Each way to cut a rooted binary tree: the sets of leaves, with the root's first."""
    if isinstance(tree, str):
        return [[frozenset([tree])]]
    left, right = map(species_in, tree)
    ways = []
    for a in cuts(tree[0]):
        for b in cuts(tree[1]):
            if not left & right:
                ways.append([a[0] | b[0], *a[1:], *b[1:]])
            else:
                ways += [a + b] * (len(left) >= len(right)) + [b + a] * (len(right) >= len(left))
    return ways


def pieces_with_labels(text):
    """The leaves of each single-copy tree, told apart by the unique lengths of a second reading."""
    family = Family.from_newick(text, names=SPECIES)
    marked = re.sub(r"_(\d+)", lambda m: f"_{m[1]}:{int(m[1]) + 1}", text)
    found = []
    for tree in Family.from_newick(marked, names=SPECIES).single_copy_trees(min_leaves=2):
        numbers = tree.lengths[tree.is_leaf] - 1
        found.append(frozenset(f"{s}_{n:.0f}" for s, n in zip(tree.labels, numbers, strict=True)))
    assert len(found) == len(family.single_copy_trees(min_leaves=2))
    return found


@pytest.mark.parametrize("seed", range(3))
def test_the_root_is_the_cheapest_and_the_cut_follows_it(seed):
    rng = random.Random(seed)
    for _ in range(40):
        nested = random_family(rng, rng.randrange(4, 13), rng.randrange(2, 8))
        text = naive.newick(nested)
        tree = whole_tree(Family.from_newick(text, names=SPECIES))
        leaves = tree.is_leaf.nonzero()[0].tolist()
        bits = {leaf: 1 << int(s[1:]) for leaf, s in zip(leaves, tree.labels, strict=True)}
        rooted = rootings(nested)
        best = rooted[_best_root(_sides(tree.parents.tolist(), bits))]
        assert cost(best) == min(map(cost, rooted))
        ways = [{piece for piece in way if len(piece) > 1} for way in cuts(best)]
        assert set(pieces_with_labels(text)) in ways


@pytest.mark.parametrize("polytomies", [0, 0.4])
def test_each_piece_is_the_family_restricted(polytomies):
    rng = random.Random(1)
    for _ in range(40):
        nested = random_family(rng, rng.randrange(4, 40), 12, polytomies)
        text = re.sub(r"\)\d+:\d+$", ");", annotated(nested, rng))
        whole, family = rftree.as_tree(text), Family.from_newick(text, names=SPECIES)
        pieces = family.single_copy_trees(min_leaves=2)
        for piece, labels in zip(pieces, pieces_with_labels(naive.newick(nested)), strict=True):
            right = whole.restrict(labels).relabel({name: name.split("_")[0] for name in labels})
            assert piece.to_newick() == re.sub(r"\)[\d:]*;", ");", right.to_newick())
        leaves = Counter(
            label for tree in family.single_copy_trees(min_leaves=1) for label in tree.labels
        )
        assert leaves == Counter(family.species)


def test_the_written_root_does_not_decide():
    family = Family.from_newick("(a,(b,((c,d),((a,b),(c,d)))));")
    trees = family.single_copy_trees()
    assert [rftree.distance(tree, "((a,b),c,d);") for tree in trees] == [0, 0]


def test_a_deep_family_and_a_wide_one():
    n = 6000
    deep = "(" * (n - 1) + "s0" + "".join(f",s{leaf % 50})" for leaf in range(1, n)) + ";"
    wide = "(" + ",".join(f"s{leaf % 50}" for leaf in range(n)) + ");"
    for text in deep, wide:
        assert max(tree.n_leaves for tree in Family.from_newick(text).single_copy_trees()) == 50


def test_a_space_and_an_underscore_are_one_species():
    family = Family.from_newick("((('a x',b),(c,d)),((a_x,e),(f,g)));")
    assert all(rftree.as_tree(tree.to_newick()) for tree in family.single_copy_trees())
    assert "7 species" in repr(family)


@pytest.mark.parametrize(
    "names",
    [SPECIES, {"a_1": "a", "a_2": "a", "b_1": "b"}, [("a_1", "a"), ("a_2", "a"), ("b_1", "b")]],
)
def test_species_come_from_a_pattern_or_a_table(names):
    (family,) = read_families(io.StringIO("(a_1,b_1,a_2);"), names=names)
    assert (family.labels, family.species) == (("a_1", "b_1", "a_2"), ("a", "b", "a"))
    assert family.to_newick() == "(a_1,b_1,a_2);"


def test_a_table_either_way_round_and_a_gene_that_it_lacks():
    table = rftree.read_pairs(io.StringIO("a:a_1;a_2\nb:b_1"))
    with pytest.warns(UserWarning, match="The table lacks 'b_2', so each counts as a species"):
        families = read_families(io.StringIO("(a_1,b_1,c);(a_2,b_2,c);"), names=table)
    assert [family.species for family in families] == [("a", "b", "c"), ("a", "b_2", "c")]


def test_a_pattern_that_misses_a_label(tmp_path):
    (path := tmp_path / "f.nwk").write_text("(a_1,b_1,a_2);\n(a_3,stray,b_2);")
    with pytest.raises(InputError, match=r"f.nwk, tree 2: The pattern .* 'stray'") as caught:
        read_families(path, names=SPECIES)
    assert (caught.value.file, caught.value.index) == (str(path), 1)


def test_the_readers_options_names_and_weights():
    text = "(a,a,b);\nOG2: [&W 2] (((a,b)10,c,d)99,((a,b)90,c,d)99);"
    ((_, number, family),) = iter_numbered_families(io.StringIO(text), burnin=0.5, min_support=50)
    trees = family.single_copy_trees()
    assert (number, sorted(tree.n_splits for tree in trees)) == (2, [0, 1])
    assert {(item.name, item.weight) for item in (family, *trees)} == {("OG2", 2.0)}


def test_a_repeated_label_in_a_tree_names_the_way_out():
    with pytest.raises(InputError, match=r"Duplicate leaf label 'a'.*read_families"):
        rftree.read_trees(io.StringIO("(a,b,(a,c));"))
    with pytest.raises(InputError, match=r"Tree 1: .*single_copy_trees"):
        rftree.consensus([Family.from_newick("(a,b,(a,c));")])


def test_single_copy_remembers_the_input():
    genes = [
        "(a,b,c);",
        Family.from_newick("(a,a,b);"),
        Family.from_newick("(((a,b),(c,d)),((a,c),b));"),
    ]
    assert [(i, tree.n_leaves) for i, tree in single_copy(genes)] == [(0, 3), (2, 4)]
    assert [i for i, _ in single_copy(genes, rooted=True)] == [0, 2, 2]


def test_a_pickle_holds_public_names():
    family = Family.from_newick("((a_1:1,b_1:2)95:3,a_2:4,c_1:5);", names=SPECIES)
    data = pickle.dumps(family)
    assert pickle.loads(data) == family == copy.deepcopy(family)
    assert family != Family.from_newick(family.to_newick())
    assert b"rftree._" not in data


@pytest.mark.slow
def test_the_yeast_families():
    path = SHARED / "trees/genes/real/yeasts.families.nwk.gz"
    if not path.exists():
        pytest.skip("needs the public trees")
    families = read_families(path)
    assert len(families) == 7180
    for family in families:
        trees = family.single_copy_trees(min_leaves=1)
        assert all(len(set(tree.labels)) == tree.n_leaves for tree in trees)
        assert sum(tree.n_leaves for tree in trees) == family.n_leaves
