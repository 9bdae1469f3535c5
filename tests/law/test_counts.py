import ctypes
import math
import multiprocessing
import random
import re
import signal
import traceback
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from rftree import InputError, Tree, count_trees, read_tree, shapes
from rftree._kernels.common import cpu
from rftree._kernels.exact import convolution, modular
from rftree._kernels.exact.program import write_program
from rftree._law import modular as _modular
from rftree._law import primes as _primes
from rftree._tree import shape_of
from tests import make_values, naive
from tests.helpers import MANIFEST, REAL, REFERENCE, TREES, assert_interruptible

METHODS = ["convolution", "modular"]


@pytest.fixture(scope="module")
def enumerated():
    """Every shape of up to 8 leaves, rooted and not, with its counts by brute force."""
    return [
        (naive.newick(tree), rooted, naive.counts(tree, rooted))
        for n in range(1, 9)
        for tree in naive.every_shape(n)
        for rooted in (False, True)
        if not (rooted and n == 8)  # left to the slow test
    ]


def test_convolution_matches_enumeration(enumerated):
    for text, rooted, expected in enumerated:
        assert count_trees(text, rooted=rooted, method="convolution") == expected, text


def test_modular_matches_enumeration(enumerated, vector_path):
    for text, rooted, expected in enumerated:
        assert count_trees(text, rooted=rooted, method="modular") == expected, text


@pytest.mark.slow
def test_rooted_trees_of_eight_leaves_match_enumeration():
    for tree in naive.every_shape(8):
        expected = naive.counts(tree, rooted=True)
        for method in METHODS:
            assert count_trees(naive.newick(tree), rooted=True, method=method) == expected


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["what"])
@pytest.mark.parametrize("method", [*METHODS, "auto"])
def test_counts_match_the_reference(case, method, vector_path):
    counts = count_trees(case["newick"], rooted=case["rooted"], method=method)
    assert list(counts.items()) == [(int(d), int(count)) for d, count in case["counts"].items()]
    assert {type(number) for item in counts.items() for number in item} == {int}


@pytest.mark.parametrize(
    "entry",
    [
        pytest.param(entry, id=entry["file"], marks=[pytest.mark.slow] * (entry["leaves"] > 300))
        for entry in MANIFEST
        if "fingerprint" in entry
    ],
)
def test_real_trees_give_their_fingerprints(entry):
    counts = count_trees(read_tree(REAL / entry["file"], index=0))
    total = sum(count * 3**distance for distance, count in counts.items())
    assert total % (2**61 - 1) == int(entry["fingerprint"])


def slow_residue(shape, z, prime):
    """q(T, z) modulo the prime, straight from the recurrence, in 64-bit integers."""
    parents, excess, _ = shape.arrays()
    moments = np.ones(shape.n_leaves, np.int64)
    for k in range(1, len(moments)):
        moments[k] = moments[k - 1] * (2 * k + 1) % prime
    polynomials = [np.array([0] * power + [1], np.int64) for power in excess]
    for node, parent in enumerate(parents):
        own, polynomials[node] = polynomials[node], None
        integral = int(own @ moments[: len(own)]) % prime
        if parent >= 0:
            factor = np.append((z - 1) * integral % prime, own)
            polynomials[parent] = np.convolve(polynomials[parent], factor) % prime
    return integral


def check_residue(shape, z, prime=None):
    """On every vector path, of which the widest comes last and stays in use."""
    n_roots = modular.count_roots(shape.n_leaves)
    prime = prime or _primes.previous_prime(modular.PRIME_LIMIT + 1, n_roots)
    expected, found = slow_residue(shape, z, prime), {}
    for path in cpu.available_paths():
        cpu.use_path(path)
        values = np.zeros((1, z + 1), np.uintc)
        primes, widths = np.array([[prime], [z + 1]], np.intc)
        program = write_program(shape)
        modular.evaluate(program, shape.n_leaves, primes, widths, values, z - 10, z + 1)
        found[path] = values[0, z]
    assert found == dict.fromkeys(found, expected)


@pytest.mark.parametrize("n", [97, 255, 511, 1001, 2222, 5000])
@pytest.mark.parametrize("make", TREES.values(), ids=TREES)
def test_residues_match_integer_arithmetic_up_to_the_limit(make, n):
    check_residue(shape_of(make(n), True), n - 1)


def two_clades(a, b):
    """A tree in which a product of these lengths is followed by more steps."""
    clades = [shapes.caterpillar(size).to_newick()[:-1] for size in (a, b, a + b + 9)]
    first, second, third = (
        re.sub("t", name, clade) for name, clade in zip("abc", clades, strict=True)
    )
    return Tree.from_newick(f"(({first},{second}),{third},x);")


@pytest.mark.parametrize(
    ("a", "b"),
    [(40, b) for b in (6, 7, 12, 13, 19)]
    + [(32 * block - 90, 91) for block in range(6, 17)]  # each block, filled exactly
    + [(128 * block - 326, 200) for block in (5, 6, 16)]  # and with one coefficient too many
    + [(1100, 1100)],
)
def test_products_of_every_block_length(a, b):
    shape = shape_of(two_clades(a, b), False)
    check_residue(shape, 77)


def test_the_largest_tree_has_enough_primes_and_the_last_is_sound():
    shape = shape_of(shapes.yule(5000, rng=0), True)
    plan = _primes.plan_for(shape)
    assert math.prod(plan.primes.tolist()) > shapes.n_trees(5001)
    check_residue(shape, 4998, plan.spare_prime)


def test_too_few_primes_could_not_pass_unseen(monkeypatch):
    tree = shapes.uniform(160, rng=0)
    bounds = _primes.bounds_by_shape(shape_of(tree, False))
    short = [bound >> 30 * (40 < s < 120) for s, bound in enumerate(bounds)]
    monkeypatch.setattr(_primes, "bounds_by_shape", lambda _: short)
    with pytest.raises(RuntimeError, match="fail their check"):
        count_trees(tree)


@pytest.mark.parametrize("seed", range(40))
def test_properties_of_random_trees(seed):
    rng = random.Random(seed)
    n, rooted = rng.randrange(4, 90), seed % 3 == 0
    nested = naive.random_tree(n, rng, polytomies=0.4 * (seed % 2), unary=0.1)
    tree = Tree.from_newick(naive.newick(nested))
    counts = count_trees(tree, rooted=rooted, method="convolution")

    assert sum(counts.values()) == math.prod(range(2 * (n + rooted) - 5, 0, -2))
    assert min(counts.values()) > 0
    if seed % 2 == 0:
        assert (counts[0], counts[2]) == (1, 2 * (n + rooted - 3))
    assert count_trees(tree, rooted=rooted, method="modular") == counts
    shape, by_shared = shape_of(tree, rooted), [*reversed(counts.values())]
    bounds = _primes.bounds_by_size(shape.n_leaves, shape.n_inner - 1)
    assert all(q <= bound for q, bound in zip(by_shared, bounds, strict=True))
    bounds = _primes.bounds_by_shape(shape)
    assert all(1.99 < bound / q < 4.01 for q, bound in zip(by_shared, bounds, strict=True))

    shuffled = dict(zip(tree.labels, rng.sample(tree.labels, n), strict=True))
    assert count_trees(tree.relabel(shuffled), rooted=rooted) == counts
    assert count_trees(f"({tree.to_newick()[:-1]});", rooted=rooted) == counts
    if rooted:
        nested = (nested, "outgroup")
    for _ in range(10):  # move the root down an edge
        inner = [i for i, child in enumerate(nested) if isinstance(child, tuple)]
        i = rng.choice(inner)
        nested = (*nested[i], nested[:i] + nested[i + 1 :]) if len(nested) > 1 else nested[i]
    assert count_trees(naive.newick(nested)) == counts


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("text", ["a;", "(a,b);", "(a,b,c);", "((a,b),c);"])
def test_up_to_three_leaves(text, method):
    assert count_trees(text, method=method) == {0: 1}


def test_threads_and_task_size_change_nothing(monkeypatch):
    tree = shapes.uniform(250, rng=1)
    expected = count_trees(tree, threads=1)
    monkeypatch.setattr(_modular, "_WORK_PER_TASK", 250**2 * 20)
    assert count_trees(tree, threads=2) == count_trees(tree, threads=1000) == expected


class Recorder:
    """An executor that runs only its first tasks, at once."""

    def __init__(self, n_run):
        self.n_run, self.futures = n_run, []

    def submit(self, function, *arguments):
        future = Future()
        if len(self.futures) < self.n_run:
            future.set_result(function(*arguments))
        self.futures.append(future)
        return future


@pytest.fixture
def small_tasks(monkeypatch):
    monkeypatch.setattr(_modular, "_WORK_PER_TASK", 120**2 * 200)


@pytest.mark.parametrize("make", TREES.values(), ids=TREES)
def test_primes_run_on_an_executor(make, small_tasks):
    tree, executor, calls = make(120), Recorder(math.inf), []
    counts = count_trees(
        tree, method="modular", executor=executor, progress=lambda *call: calls.append(call)
    )
    assert counts == count_trees(tree, method="convolution")
    assert len(calls) == len(executor.futures) > 1
    assert calls[-1][0] == calls[-1][1]


def test_an_error_cancels_the_waiting_tasks(small_tasks):
    executor = Recorder(1)
    with pytest.raises(ZeroDivisionError):
        count_trees(shapes.yule(120, rng=1), executor=executor, progress=lambda *_: 1 / 0)
    assert {future.cancelled() for future in executor.futures[1:]} == {True}


def test_primes_run_in_other_processes(small_tasks):
    tree = shapes.yule(120, rng=1)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert count_trees(tree, rooted=True, executor=pool) == count_trees(tree, rooted=True)


@pytest.mark.slow
def test_primes_run_on_dask(small_tasks):
    distributed = pytest.importorskip("distributed")
    tree = shapes.uniform(120, rng=1)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, **local) as cluster, cluster.get_client() as client:
        assert count_trees(tree, executor=client.get_executor()) == count_trees(tree)


@pytest.mark.parametrize("method", METHODS)
def test_progress_rises_to_its_total(method):
    calls = []
    count_trees(shapes.yule(60, rng=1), method=method, progress=lambda *call: calls.append(call))
    assert len(calls) > 2
    assert calls == sorted(calls)
    assert calls[-1][0] == calls[-1][1]


@pytest.mark.parametrize(("method", "n"), [("convolution", 60), ("modular", 220)])
def test_calls_from_several_threads(method, n):
    trees = [shapes.uniform(n, rng=seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda tree: count_trees(tree, method=method), trees))
    assert together == [count_trees(tree) for tree in trees]


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_count_on_threads():
    tree = shapes.yule(220, rng=1)
    expected = count_trees(tree, threads=2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(count_trees, [tree], {"threads": 2}).get(60) == expected


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_the_residues(threads):
    setup = "tree = rftree.shapes.uniform(5000, 0)"
    assert_interruptible(setup, f"rftree.count_trees(tree, threads={threads})")


PUSH_ONE, ADD_EDGE, MULTIPLY = (0, 0), (2, 1), (3, 0)  # steps of program.h


@pytest.mark.parametrize(
    ("steps", "loop"),
    [
        ([PUSH_ONE, ADD_EDGE, PUSH_ONE], "add_edge"),
        ([PUSH_ONE, PUSH_ONE, MULTIPLY, PUSH_ONE], "multiply"),
        ([PUSH_ONE, PUSH_ONE], "integrate_product"),
    ],
)
def test_ctrl_c_stops_each_loop_of_the_convolution(steps, loop):
    # Told of the first step, this presses Ctrl-C. It runs no Python, which would notice by itself.
    progress = ctypes.pythonapi.PyErr_SetInterrupt
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            convolution.count_by_shared_splits(np.array(steps, np.intc), 4, progress)
    finally:
        signal.signal(signal.SIGINT, before)
    assert traceback.extract_tb(caught.tb)[-1].name.endswith(f"convolution.{loop}")


@pytest.mark.parametrize(
    ("n", "options", "message"),
    [
        (5001, {}, "5,001 leaves, and the limit for exact counts is 5,000"),
        (501, {"method": "convolution"}, "501 leaves, and the limit for the convolution .* 500"),
        (5, {"method": "fast"}, "Unknown method 'fast'. Choose from auto, convolution, modular"),
        (5, {"threads": 0}, "threads must be at least 1"),
        (5, {"threads": 1.5}, "threads must be a whole number"),
        (5, {"executor": 4}, "executor must be an Executor object, not 4"),
        (5, {"executor": ThreadPoolExecutor}, "executor must be an Executor object"),
    ],
)
def test_refusals(n, options, message):
    with pytest.raises(InputError, match=message):
        count_trees(shapes.caterpillar(n), **options)


def test_a_star_at_the_limit():
    star = f"({','.join(f't{leaf}' for leaf in range(5000))});"
    assert count_trees(star, rooted=True) == {4998: math.prod(range(1, 9998, 2))}


def test_the_reference_is_what_its_generator_gives():
    for case in REFERENCE:
        assert make_values.make_case(case["what"], case["newick"], case["rooted"]) == case
