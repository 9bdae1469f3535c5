from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from benchmarks import uneven
from benchmarks.yardstick import clades
from rftree import InputError, SupertreeModel, as_tree, distance, read_tree, read_trees, shapes
from rftree._base.tasks import open_workers
from rftree._tree import Family, inner_labels
from tests import naive
from tests.helpers import DATA
from tests.supertree import slow
from tests.supertree.slow import noisy_model

BUSHY = f"((t0,t1),{','.join(f't{leaf}' for leaf in range(2, 14))});"


@pytest.mark.parametrize("criterion", ["rf", "likelihood"])
def test_the_seed_alone_decides_and_the_scores_are_the_trees_own(criterion):
    model, calls = noisy_model(), []
    options = {"criterion": criterion, "bootstrap": 4, "restarts": 3, "rng": 1}
    result = model.search(**options, threads=1, progress=lambda *call: calls.append(call))
    assert model.search(**options, time_limit=1e6) == result
    assert calls[-1] == (7, 7)
    tree = as_tree(result.tree.to_newick())
    assert result.total_distance == model.distances(tree).sum()
    assert result.beta == pytest.approx(model.fit_beta(tree), rel=1e-12)
    assert result.log_likelihood == pytest.approx(
        model.log_likelihood(tree, result.beta), rel=1e-13
    )


def test_compatible_sources_give_back_their_tree():
    truth, rng = shapes.uniform(60, rng=0), np.random.default_rng(0)
    model = SupertreeModel(truth.restrict(rng.permutation(truth.labels)[:30]) for _ in range(40))
    result = model.search(rng=0, restarts=1)
    assert (distance(result.tree, truth), result.total_distance, result.beta) == (0, 0, 20)


@pytest.mark.parametrize("criterion", ["rf", "likelihood"])
def test_with_no_time_the_result_is_a_whole_tree_or_the_start(criterion):
    model, start = noisy_model(), shapes.yule(14, rng=0)
    with pytest.warns(UserWarning, match="placed at random"):
        tree = model.search(criterion=criterion, time_limit=0, restarts=5000).tree
    assert (sorted(tree.labels), tree.is_binary) == (sorted(model.labels), True)
    with pytest.warns(UserWarning, match="Only 0 of 5"), pytest.warns(match="before the ties"):
        result = model.search(criterion=criterion, time_limit=0, start=start, bootstrap=5)
    assert (distance(result.tree, start), result.ties, result.consensus) == (0, (), None)


@pytest.mark.parametrize(
    "sources",
    [["a;"], ["(a,b);"], ["(a,b);", "(b,c);"], ["(a,b,c);", "(c,d,e);"], ["(a,b,c,d,e);"]],
)
@pytest.mark.filterwarnings("ignore:No bootstrap is run")
def test_sources_with_no_information(sources):
    model = SupertreeModel(sources)
    result = model.search(bootstrap=2, rng=0)
    assert (result.tree.n_leaves, result.tree.is_binary) == (len(model.labels), True)
    assert (result.beta, result.log_likelihood) == (0, pytest.approx(0, abs=1e-14))


def test_supports_are_binomial():
    model = SupertreeModel(["((a,b),c,d);"] * 2 + ["((a,c),b,d);"])
    result = model.search(criterion="rf", bootstrap=300, rng=0)
    (support,) = filter(None, inner_labels(result.tree))
    assert float(support) == pytest.approx(100 * 20 / 27, abs=8)  # two or more of three draws


def test_replicates_that_lack_taxa_or_fall_apart():
    chain = ["((a,b),c,(d,e));", "((c,d),e,(f,g));", "((e,f),g,(h,i));", "((g,h),i,(j,k));"]
    result = SupertreeModel(chain).search(bootstrap=40, rng=0)
    supports = [float(label) for label in inner_labels(result.tree) if label]
    assert (result.n_replicates, len(result.replicates), len(supports)) == (40, 40, 8)
    assert all(0 < support <= 100 for support in supports)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"criterion": "mrp"}, "Choose from likelihood, rf, length, support"),
        ({"criterion": "length"}, "needs inner branch lengths.*12 of 12 have none"),
        ({"criterion": "support"}, "needs supports.*such as source 1"),
        ({"prior": "yule"}, "Choose from auto, clades, uniform"),
        ({"constraint": "((x,y),t1,(z,w));"}, "no split on the sources' taxa.*'x'"),
        ({"constraint": "((t0,t1),t2);"}, "no split once it is unrooted"),
        ({"constraint": "((t0,t2),t1,t3);", "start": shapes.caterpillar(14)}, "conflicts with"),
        ({"constraint": "((t0,t2),t1,t3);", "start": BUSHY}, "conflicts with"),
        ({"bootstrap": -1}, "bootstrap must be at least 0"),
        ({"restarts": 10**6}, "restarts must be at most"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"executor": 4}, "executor must be"),
        ({"executor": ProcessPoolExecutor}, "executor must be"),
        ({"start": "(t0,t1,t2);"}, "The starting tree lacks"),
    ],
)
def test_bad_options(option, message):
    with pytest.raises(InputError, match=message):
        noisy_model().search(**option)


def test_an_edge_beside_a_taxon_that_no_replicate_has_gets_no_support():
    model = SupertreeModel(["((a,b),c,(d,e));", "(a,b,x);"])
    result = model.search(bootstrap=20, constraint="((d,e),x,(a,c));", rng=0)
    assert result.tree.to_newick() == "(a,b,(c,((d,e),x))100);"


def test_replicates_keep_the_root_and_the_constraint():
    model = SupertreeModel(["(((a,b),c),(d,e));", "((a,b),(c,f));", "((d,e),f);"], rooted=True)
    result = model.search(bootstrap=12, constraint="((a,c),b,f);", rng=0)
    for tree in result.tree, *result.replicates:
        constraint = naive.restrict((("a", "c"), "b", "f"), tree.labels)
        assert not slow.lacking(slow.nested(tree), constraint, True)
        assert len(tree.parents) == 2 * tree.n_leaves - 1


def test_a_start_with_polytomies_is_resolved_within_the_constraint():
    result = noisy_model().search(start=BUSHY, constraint="((t2,t9),t1,(t3,t7));", rng=0)
    assert not slow.lacking(slow.nested(result.tree), (("t2", "t9"), "t1", ("t3", "t7")), False)


def test_a_constraints_unknown_taxa_are_named():
    with pytest.warns(
        UserWarning, match="No source has 't_3' of the constraint, so only its other"
    ):
        noisy_model().search(constraint="((t0,t2),t1,(t_3,t4));", restarts=1)


def test_supports_must_share_a_scale():
    with pytest.raises(InputError, match=r"source 2 run from 0 to 1.*source 1 run past 1"):
        SupertreeModel(["((a,b)90,c,d);", "((a,c)0.9,b,d);"]).search(criterion="support")
    model = SupertreeModel(["((a,b)90,c,d);", "((a,c)1,b,d);", "((a,c)60,b,d);"])
    assert distance(model.search(criterion="support").tree, "((a,b),c,d);") == 0


def test_auto_drops_the_prior_for_scattered_sources():
    texts, _ = clades.problem(150)
    assert SupertreeModel(texts).search(criterion="rf", restarts=1).prior == "clades"
    assert noisy_model().search(restarts=1).prior == "uniform"
    for seed in range(3):
        truth, rng = shapes.yule(60, rng=seed), np.random.default_rng(seed)
        parts = [truth.restrict(rng.permutation(truth.labels)[:25]) for _ in range(8)]
        assert SupertreeModel(parts).search(criterion="rf", restarts=1).prior == "uniform"


def test_auto_keeps_the_prior_for_sources_that_overlap_too_little_to_test():
    chain = [f"((a{i},b{i}),c{i},(a{i + 1},(b{i + 1},c{i + 1})));" for i in range(3)]
    assert SupertreeModel(chain).search(restarts=1).prior == "clades"
    assert SupertreeModel(2 * chain[:1]).search(restarts=1).prior == "uniform"  # all have all taxa


@pytest.mark.slow
def test_auto_keeps_the_prior_on_thin75(shared):
    sources, (truth,) = (
        read_trees(shared / "trees" / "simulated" / f"thin75.{kind}.nwk")
        for kind in ("sources", "true")
    )
    tree = SupertreeModel(sources).search(rng=0).tree
    assert distance(tree, truth, prune=True) / (2 * tree.n_splits) <= 0.13


def test_a_long_move_is_found_by_the_scan_of_large_sectors():
    """Only a quartet says where x goes, so no move towards its distant place gains anything."""
    backbone = shapes.caterpillar(400)
    start = backbone.to_newick().replace("t0,", "(t0,x),")
    model = SupertreeModel([backbone, "((x,t399),t398,t397);"])
    for seed in range(3):
        options = {"criterion": "rf", "prior": "uniform", "restarts": 1, "rng": seed}
        assert model.search(start=start, **options).total_distance == 0
    assert model.distances(start).tolist() == [0, 2]


@pytest.mark.parametrize(
    ("n_agreeing", "n_conflicting", "is_warned"), [(15, 5, True), (20, 0, False), (3, 2, False)]
)
def test_many_conflicting_sources_point_to_species_trees(
    n_agreeing, n_conflicting, is_warned, recwarn
):
    sources = n_agreeing * ["((a,b),c,(d,e));"] + n_conflicting * ["((a,c),b,(d,e));"]
    SupertreeModel(sources).search(restarts=1)
    assert any("rftree.species_tree" in str(each.message) for each in recwarn) == is_warned


def test_a_family_stands_for_its_single_copy_trees():
    family = Family.from_newick("(((a,b),(c,d)),((a,b),(c,(d,e))));")
    model = SupertreeModel([family, "((a,c),b,d);"], weights=[2, 0.5])
    pieces = SupertreeModel([*family.single_copy_trees(), "((a,c),b,d);"], weights=[2, 2, 0.5])
    assert model.weights.tolist() == [2, 2, 0.5]
    assert model.search(restarts=1, rng=0) == pieces.search(restarts=1, rng=0)
    with pytest.raises(InputError, match="No family"):
        SupertreeModel([Family.from_newick("((a,b),(a,b));")])


def test_resolving_a_tree_takes_only_the_threads_that_it_is_given(monkeypatch):
    asked = []
    monkeypatch.setattr(
        "rftree._supertree.supertree_model.open_workers",
        lambda executor, threads: asked.append(threads) or open_workers(executor, threads),
    )
    model = SupertreeModel(["((a,b),c,(d,e));"])
    assert model.distances("((a,b),c,d,e);", threads=1).tolist() == [0]
    assert (model.score("((a,b),c,d,e);", threads=1).total_distance, asked) == (0, [1, 1])


@pytest.mark.filterwarnings("error:Time ran out")
@pytest.mark.parametrize("seed", range(3))
def test_at_a_beta_of_0_trees_tie_whatever_they_lack(seed):
    result = noisy_model().search(beta=0, prior="uniform", restarts=1, rng=seed)
    assert (len(result.ties) > 8, result.consensus.n_splits) == (True, 0)


def test_sources_of_weight_0_have_no_say_in_auto():
    trees = [as_tree(text) for text in clades.problem(150)[0]]
    labels = SupertreeModel(trees).labels
    rng, shape = np.random.default_rng(0), shapes.yule(100, rng=0)
    noise = [
        shape.relabel(dict(zip(shape.labels, rng.permutation(labels), strict=False)))
        for _ in range(60)
    ]
    model = SupertreeModel(trees + noise, weights=[1] * len(trees) + [0] * len(noise))
    assert model.search(criterion="rf", restarts=1).prior == "clades"


def test_taxa_in_sources_of_weight_0_do_not_weaken_the_prior():
    truth, rng = shapes.yule(60, rng=0), np.random.default_rng(0)
    parts = [truth.restrict(rng.permutation(truth.labels[:20])[:10]) for _ in range(30)]
    alone, beside = (
        model._space("clades", None).strength
        for model in (
            SupertreeModel(parts),
            SupertreeModel([*parts, truth], weights=30 * [1] + [0]),
        )
    )
    assert alone == beside


def test_the_prior_does_not_gather_rare_taxa():
    sources, truth = uneven.problem(120, 1.6, seed=0)
    ours, fixed, uniform = (
        distance(tree, truth, prune=True) for tree in uneven.three_trees(SupertreeModel(sources))
    )
    assert ours <= uniform < fixed


def test_a_tree_of_many_sectors_nears_the_truth_by_the_prior():
    texts, truth = clades.problem(400)
    model = SupertreeModel(texts, rooted=True)
    with_prior, without = (
        model.search(criterion="rf", prior=prior, restarts=1, rng=0)
        for prior in ("clades", "uniform")
    )
    errors = [distance(result.ties[-1], truth, prune=True) for result in (with_prior, without)]
    assert errors[0] < errors[1]
    assert {model.distances(tie).sum() for tie in with_prior.ties} == {with_prior.total_distance}
    assert with_prior.consensus.n_splits > without.consensus.n_splits


def test_a_taxon_that_could_be_anywhere_is_named():
    backbone = shapes.caterpillar(12).to_newick()
    model = SupertreeModel([backbone, "((t0,t1),t11,x);"])
    result = model.search(prior="uniform", rng=0)
    assert result.unstable_taxa == ("x",)
    assert len(set(result.ties)) == len(result.ties) == 19  # every edge but those of t0 and t1
    assert (result.missing_splits, result.consensus.n_splits) == (0, 1)


def test_a_perfect_fit_to_a_polytomy_lacks_no_split():
    result = SupertreeModel(["((a,b),c,d,e,(f,g));"]).search(rng=0)
    assert (result.total_distance, result.missing_splits, len(result.ties)) == (2, 0, 15)
    assert distance(result.consensus, "((a,b),c,d,e,(f,g));") == 0


def test_a_source_that_is_probably_unrooted_gets_a_warning():
    with pytest.warns(UserWarning, match="Source 2 has 3 children at its root"):
        SupertreeModel(["((a,b),(c,d));", "((a,b),c,d);"], rooted=True)


@pytest.mark.parametrize("name", ["gen.{}", "rep.{}", "STATE_{}", "{}"])
def test_a_samplers_trees_get_a_warning(name):
    commands = "".join(f"tree {name.format(1000 * i)} = ((a,b),c,d);" for i in range(3))
    with pytest.warns(UserWarning, match="not independent.*rftree.consensus"):
        SupertreeModel(f"#NEXUS begin trees; {commands}")


def test_a_chain_of_compatible_sources():
    sources = read_trees(DATA / "chain200.sources.nwk")
    assert SupertreeModel(sources).search(restarts=1, rng=0).total_distance == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "best", "peers_best"),
    [
        ("seabirds", 59, 63),
        ("song_mammals", 7658, 7658),
        ("marsupials", 1600, 1676),
        ("placental", 6258, 6264),
    ],
)
def test_published_sources(name, best, peers_best, shared):
    folder = shared / "trees" / "supertree"
    model = SupertreeModel(read_trees(folder / f"{name}.nwk"))
    peers = [read_tree(path) for path in folder.glob(f"peers/{name}.*")]
    assert min(model.distances(peer).sum() for peer in peers) == peers_best
    assert model.search(criterion="rf", rng=0).total_distance <= best


@pytest.mark.parametrize(("source", "rooted"), [("(a,b,c);", False), ("(a,b);", True)])
def test_a_bootstrap_on_too_few_taxa_says_why_it_is_not_run(source, rooted):
    model = SupertreeModel([source], rooted=rooted)
    with pytest.warns(UserWarning, match=f"No bootstrap .* {'three' if rooted else 'four'} taxa"):
        assert model.search(bootstrap=5).n_replicates == 0


def test_a_start_that_is_resolved_in_haste_gets_a_warning(recwarn):
    model = noisy_model()
    model.search(start=model.resolve(BUSHY), time_limit=0)
    model.search(start=BUSHY, restarts=1, time_limit=600)
    assert not any("polytomies" in str(each.message) for each in recwarn)
    model.search(start=BUSHY, time_limit=0)
    assert any("starting tree's polytomies" in str(each.message) for each in recwarn)
