import csv
import pickle
import random
import re
import shutil
import subprocess
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import rftree
from rftree._genes.reference import JudgedTree
from rftree._kernels.edges.overlay import Verdict
from tests import naive
from tests.genes.twins import Problem, conflicts, random_problem, weighted
from tests.helpers import DATA

pytestmark = pytest.mark.filterwarnings("ignore:.* probably unrooted")


def branches(problem, side):
    """The branches at the far end of an edge, from the one whose taxa are `side`."""
    inside = [other for other in problem.all_sides if other < side]
    return [a for a in inside if not any(a < b for b in inside)]


def judge(problem, side, gene):
    """None if the gene is not decisive for the edge; else its verdict."""
    taxa, splits = problem.on_shared(gene)
    ends = [branches(problem, end) for end in (side, problem.taxa - side)]
    if any(sum(bool(branch & taxa) for branch in end) < 2 for end in ends):
        return None
    if side & taxa in splits:
        return "agree"
    return "conflict" if any(conflicts(side & taxa, s, taxa) for s in splits) else "unresolved"


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_counts_match_the_definitions(seed, rooted):
    problem = random_problem(seed, rooted, n_leaves=random.Random(seed).randint(4, 14), n_genes=25)
    found = rftree.concordance(problem.tree, problem.trees, rooted=rooted, list_genes=True)
    for node, side in enumerate(problem.sides):
        if side is None:
            assert np.isnan([found.decisive[node], found.agree[node]]).all()
            assert found.rival(node) is None
            continue
        verdicts, swaps = Counter(), Counter()
        near, far = branches(problem, side), branches(problem, problem.taxa - side)
        for gene, weight in zip(problem.genes, problem.weights, strict=True):
            taxa, splits = problem.on_shared(gene)
            verdicts[verdict := judge(problem, side, gene)] += weight
            for branch in far:
                swaps[branch] += weight * (bool(verdict) and (near[0] | branch) & taxa in splits)
        assert found.decisive[node] == sum(problem.weights) - verdicts[None]
        assert (found.agree[node], found.conflict[node]) == (
            verdicts["agree"],
            verdicts["conflict"],
        )
        if len(near) == len(far) == 2:
            assert [found.second_swap[node], found.first_swap[node]] == sorted(swaps.values())
            assert found.rival_counts[node] >= found.first_swap[node]
        else:
            assert np.isnan(found.first_swap[node])
        judged = [judge(problem, side, gene) for gene in problem.genes]
        assert found.agreeing_genes(node) == [i for i, j in enumerate(judged) if j == "agree"]
        if rival := found.rival(node):
            holders = genes_with(against(problem, side), rival)
            assert found.rival_genes(node) == holders
            assert found.rival_counts[node] == sum(problem.weights[i] for i in holders)


def against(problem, side):
    """For each decisive gene: its index, its taxa, and its splits that conflict with the edge."""
    return [
        (index, taxa, {split for split in splits if conflicts(side & taxa, split, taxa)})
        for index, gene in enumerate(problem.genes)
        if judge(problem, side, gene) == "conflict"
        for taxa, splits in [problem.on_shared(gene)]
    ]


def genes_with(genes, rival):
    return [index for index, taxa, splits in genes if rival & taxa in splits]


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("seed", range(24))
def test_the_rival_is_the_commonest_of_all_splits(seed, rooted):
    rng = random.Random(seed)
    tree, models = naive.random_tree(8, rng, 0.2), [naive.random_tree(8, rng, 0.2) for _ in "abcde"]
    sizes = [(8, 8), (5, 8), (5, 7)][seed % 3]
    genes = [
        naive.restrict(model, set(rng.sample(naive.leaves(tree), rng.randint(*sizes))))
        for model in rng.choices(models, k=rng.choice([3, 30]))
    ]
    problem = Problem(tree, genes, rooted, [rng.choice([1, 1, 2, 2.5]) for _ in genes])
    found = rftree.concordance(problem.tree, problem.trees, rooted=rooted)
    assert found.rival_proved.all()
    taxa = sorted(problem.taxa)[1:]
    splits = [frozenset(side) for k in range(2, len(taxa)) for side in combinations(taxa, k)]
    for node, side in enumerate(problem.sides):
        opposed = against(problem, side) if side else []
        counts = [sum(problem.weights[i] for i in genes_with(opposed, split)) for split in splits]
        if rival := found.rival(node):
            counted = sum(problem.weights[i] for i in genes_with(opposed, rival))
            assert found.rival_counts[node] == pytest.approx(counted, rel=1e-12)
            assert counted == max(counts)
            assert found.rival_ties[node] == (counts.count(max(counts)) > 1)
        elif max(counts):
            assert counts.count(max(counts)) > 1
            assert all(len(genes_with(opposed, split)) <= 1 for split in splits)


def fault(name):
    tree, genes = (DATA / "faults" / f"{name}-1{end}.nwk" for end in ("", ".genes"))
    return rftree.concordance(rftree.read_tree(tree), rftree.read_trees(genes))


def test_a_gene_that_lacks_the_rivals_point_does_not_count():
    found = fault("rival-absent")
    node = found.names.index("(a .. b: 3)")
    assert found.rival(node) - {"x"} in ({"a", "c"}, {"b", "d"})
    assert (found.rival_counts[node], found.rival_ties[node]) == (10, True)


def test_a_rival_is_found_in_partial_genes():
    found = fault("rival-missed")
    assert (found.rival_counts[2], found.rival_ties[2], found.rival_proved[2]) == (52, True, True)


def test_a_rival_that_no_gene_has_whole():
    """Each gene lacks another taxon, and the words of the bit vectors end among them."""
    tree = rftree.shapes.balanced(128)
    first, last = tree.labels[0], tree.labels[-1]
    moved = tree.relabel({tree.labels[1]: last, last: tree.labels[1]})
    genes = [moved.restrict(set(tree.labels) - {label}) for label in tree.labels[4:-4]]
    found = rftree.concordance(tree, [*genes, moved.restrict((*tree.labels[:4], last))])
    assert (found.rival(2), found.rival_counts[2]) == ({first, last}, 121)
    assert found.rival_proved[2]


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr("rftree._genes.rivals.STEPS", 0)
    problem = random_problem(3, False, n_leaves=14, n_genes=60)
    found = rftree.concordance(problem.tree, problem.trees)
    nodes = [node for node in found.edges if not found.rival_proved[node] and found.rival(node)]
    assert nodes
    for node in nodes:
        holders = genes_with(against(problem, problem.sides[node]), found.rival(node))
        assert found.rival_counts[node] == sum(problem.weights[i] for i in holders)
        assert not found.rival_counts[node] < found.first_swap[node]


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_a_rivals_name_has_the_fewest_clades(seed, rooted):
    problem = random_problem(seed, rooted, n_leaves=12, n_genes=25)
    found = rftree.concordance(problem.tree, problem.trees, rooted=rooted)
    clades = dict(zip(found.names, map(found.clade, range(len(found.names))), strict=True))
    for node, name in enumerate(found.rival_names):
        if (rival := found.rival(node)) is None:
            assert name is None
            continue
        sides = [rival] if rooted else [rival, problem.taxa - rival]
        inside = [{n: c for n, c in clades.items() if c <= side} for side in sides]
        tops = [[n for n in of if not any(of[n] < c for c in of.values())] for of in inside]
        fewest = [top for top in tops if len(top) == min(map(len, tops))]
        assert name.split(" + ")[:4] in [top[:4] for top in fewest]


def test_a_family_counts_as_its_single_copy_trees():
    tree = "((a,b),c,(d,e));"
    text = "(((a_1,b_1),(c_1,d_1)),((a_2,c_2),(b_2,(d_2,e_2))));"
    pattern, gene = re.compile("(.)_"), "((a_1,c_1),b_1,(d_1,e_1));"
    genes = [gene, rftree.Family.from_newick(text), rftree.Family.from_newick(text, names=pattern)]
    found = rftree.concordance(tree, genes, names=pattern, list_genes=True)
    assert (found.agreeing_genes(2), found.rival_genes(2)) == ([1, 2], [0, 1, 2])
    model = rftree.EdgeModel.fit(tree, genes, names=pattern)
    check = model.check(genes, 1, names=pattern)
    assert check.indexes.tolist() == [0, 1, 1, 2, 2]
    assert sorted(check.distances[1:3]) == [0, 2]


def test_genes_are_listed_only_on_request():
    with pytest.raises(rftree.InputError, match="list_genes=True"):
        rftree.concordance("((a,b),c,d);", ["((a,b),c,d);"]).agreeing_genes(2)


def test_a_far_jump_is_found_and_counted_in_partial_genes():
    genes = 2 * ["((b,c),d,(e,(f,(g,a))));"] + 3 * ["((b,c),d,(f,(g,a)));", "((a,c),b,(d,e));"]
    found = rftree.concordance("((a,b),c,(d,(e,(f,g))));", genes)
    assert found.rival(2) in ({"a", "g"}, {"b", "c"}, {"a", "f", "g"}, {"b", "c", "d"})
    assert found.rival_counts[2] == 5
    assert found.rival_ties[2]


def test_small_genes_of_a_large_tree():
    tree, rng = rftree.shapes.yule(600, rng=1), random.Random(1)
    reference = JudgedTree(tree, False)
    for seed in range(30):
        part = tree.restrict(rng.sample(tree.labels, 12))
        (gene,) = rftree.sample_trees(part, 1.0, 1, rng=seed)
        assert reference.lay(gene) == 12
        verdicts = reference.overlay.restricted()[2].tolist()
        assert verdicts.count(Verdict.AGREES) == len(gene.splits() & part.splits())
        assert verdicts.count(Verdict.CONFLICTS) == len(part.splits() - gene.splits())


def for_iqtree(tree, rng, polytomies):
    """With some edges collapsed, and no root of two children, which IQ-TREE would take as real."""
    kept = np.array([rng.random() >= polytomies for _ in tree.parents], float)
    halves = np.flatnonzero(tree.parents == len(kept) - 1)
    if len(halves) == 2:
        kept[halves[~tree.is_leaf[halves]][0]] = 0
    collapsed = tree.with_supports(kept).collapse(min_support=0.5, rooted=True)
    return collapsed.with_supports([None] * len(collapsed.parents))


@pytest.mark.skipif(not shutil.which("iqtree2"), reason="needs IQ-TREE")
@pytest.mark.parametrize("polytomies", [0, 0.2])
def test_factors_equal_those_of_iqtree(tmp_path, polytomies):
    rng = random.Random(5)
    tree = rftree.shapes.yule(30, rng=5)
    genes = [
        gene.restrict(rng.sample(tree.labels, rng.randint(8, 30)))
        for gene in rftree.sample_trees(tree, 1.6, 200, rng=5)
    ]
    genes = [for_iqtree(gene, rng, polytomies) for gene in genes]
    (tmp_path / "tree.nwk").write_text(for_iqtree(tree, rng, 0).to_newick())
    (tmp_path / "genes.nwk").write_text("\n".join(gene.to_newick() for gene in genes))
    command = "iqtree2 -t tree.nwk --gcf genes.nwk --prefix out -T 1"
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    lines = (tmp_path / "out.cf.stat").read_text().splitlines()
    table = csv.DictReader((line for line in lines if line[0] != "#"), delimiter="\t")
    rows = {int(row["ID"]): row for row in table}
    numbered = rftree.read_tree(tmp_path / "out.cf.branch")
    found = rftree.concordance(numbered, genes)
    nodes = np.flatnonzero(~np.isnan(found.decisive))
    assert len(nodes) == 27
    for node in nodes:
        row = rows[numbered.supports[node]]
        assert (found.agree[node], found.decisive[node]) == (int(row["gCF_N"]), int(row["gN"]))
        assert found.factors[node] == pytest.approx(float(row["gCF"]), abs=0.0051)
        swaps = sorted([int(row["gDF1_N"]), int(row["gDF2_N"])])
        assert [found.second_swap[node], found.first_swap[node]] == swaps


def test_labels_match_however_a_space_is_spelt():
    found = rftree.concordance("(('a x',b_y),c,d);", ["((a_x,'b y'),c,d);"])
    assert found.agree[2] == 1


def test_unknown_leaves_are_ignored_with_a_warning():
    with pytest.warns(UserWarning, match="lacks were ignored: 'x'"):
        found = rftree.concordance("((a,b),c,d);", 2 * ["(((a,x),c),b,d);"])
    assert (found.conflict[2], found.rival(2)) == (2, {"a", "c"})


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("tree", ["a;", "(a,b);", "(a,b,c);", "(a,b,c,d,e);"])
def test_trees_with_no_edge(tree, rooted):
    assert np.isnan(rftree.concordance(tree, [tree, tree], rooted=rooted).agree).all()


@pytest.mark.parametrize(
    ("genes", "message"),
    [
        ([], "no gene trees"),
        (["(a,b,c,d);", "((w,x),y,z);"], "Tree 2: This gene shares no taxon .* has 'w'"),
    ],
)
@pytest.mark.parametrize("rooted", [False, True])
def test_bad_genes(genes, message, rooted):
    with pytest.raises(rftree.InputError, match=message):
        rftree.concordance("((a,b),c,d);", genes, rooted=rooted)


def test_pickles_name_nothing_private():
    found = rftree.concordance("((a,b),c,d);", [weighted("((a,c),b,d);", 0.5)])
    data = pickle.dumps(found)
    assert b"rftree._" not in data
    assert b"numpy" not in data
    again = pickle.loads(data)
    assert (again.conflict[2], again.rival(2)) == (0.5, {"a", "c"})


def test_a_rival_of_one_gene_ties_with_any_other_conflict():
    tree, swap, far = "((a,b),c,(d,(e,f)));", "((a,c),b,(d,(e,f)));", "((a,f),(b,e),(c,d));"
    assert not rftree.concordance(tree, [swap, tree]).rival_ties[2]
    assert rftree.concordance(tree, [swap, far]).rival_ties[2]
    assert rftree.concordance(tree, [far]).rival(2) is None


def test_an_unrooted_gene_is_noticed_once():
    with pytest.warns(UserWarning, match="Gene 2 has 3 children") as caught:
        rftree.concordance("((a,b),c);", ["((a,b),c);", "(a,b,c);", "(a,b,c);"], rooted=True)
    assert len(caught) == 1
