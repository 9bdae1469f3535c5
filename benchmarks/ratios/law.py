"""The distribution, log Z, the sampler and the C interface, against E(n) and Z(n)."""

from functools import partial
from timeit import repeat

import numpy as np

import rftree
from benchmarks.ratios import best_seconds, peak_megabytes, report, unit_e, unit_z
from benchmarks.suite.trees import SHAPES, make_tree
from rftree._kernels.quadrature import quadrature
from rftree._law.tails import log_pvalue
from rftree._tree import shape_of


def run() -> None:
    for shape in SHAPES:
        whole_law(shape)
        other_large_jobs(shape)
        small_jobs(shape)
    from_numba()


def whole_law(shape: str) -> None:
    unit = unit_e(make_tree(shape, 1000))
    is_slow = shape == "caterpillar"  # it has few products to speed up, and no target
    for n, most in (1000, 0.0005), (10_000, 0.12):
        law = partial(rftree.distribution, make_tree(shape, n))
        seconds = best_seconds(partial(law, threads=1), 15 if n == 1000 else 2)
        job = f"{shape}: distribution, n = {n} ({seconds:.3g} s)"
        report(job, seconds / unit, "E(1000)", most=None if is_slow else most)
    gain = seconds / best_seconds(partial(law, threads=2))
    report(
        f"{shape}: the same on two threads", gain, "times as fast", least=None if is_slow else 1.7
    )
    memory = peak_megabytes(f"rftree.distribution(make_tree({shape!r}, 5000))")
    report(f"{shape}: distribution, n = 5000, peak memory", memory, "MB", most=500)


def other_large_jobs(shape: str) -> None:
    huge, small = make_tree(shape, 100_000), make_tree(shape, 100)
    tail = partial(log_pvalue, shape_of(huge, False), 99_997 - 500)
    draws = partial(rftree.sample_trees, small, 2, 1000, rng=0)
    for job, call, unit, most in [
        ("p-value, n = 100000, 500 missing", tail, 1000, 0.5),
        ("log_normalizer, n = 100000", partial(rftree.log_normalizer, huge, 1.5), 500, 1),
        ("sample_trees, n = 100", draws, 200, 2),
    ]:
        seconds = best_seconds(call)
        ratio = seconds / unit_e(make_tree(shape, unit))
        report(f"{shape}: {job} ({seconds:.3g} s)", ratio, f"E({unit})", most=most)


def small_jobs(shape: str) -> None:
    tree = make_tree(shape, 200)
    betas = np.random.default_rng(0).uniform(0, 3, 198)
    for job, call, most in [
        ("log_normalizer", partial(rftree.log_normalizer, tree, 1.5), 1.5),
        ("expected_distance", partial(rftree.expected_distance, tree, beta=1.5), 2),
        ("edges' chances", partial(quadrature.edge_chances, shape_of(tree, False), betas), 4),
    ]:
        seconds = min(repeat(call, number=2000, repeat=7)) / 2000
        job = f"{shape}: {job}, n = 200 ({seconds * 1e6:.2f} us)"
        report(job, seconds / unit_z(tree), "Z(200)", most=most)


def from_numba() -> None:
    """Each call has another array: a new tree where the shape is random, and always new numbers."""
    import numba

    from rftree.c_api import log_normalizer

    @numba.njit
    def loop(all_parents):
        log_z = np.empty(1)
        for i in range(len(all_parents)):
            if log_normalizer(all_parents.shape[1], all_parents[i].ctypes, 0, 1.5, log_z.ctypes):
                raise ValueError

    rng = np.random.default_rng(0)

    def shuffled(parents):
        order = rng.permutation(len(parents))
        return np.append(order.argsort(), -1)[parents[order]]

    for shape in SHAPES:
        options = {"rng": rng} if shape in ("uniform", "yule") else {}
        in_order = [getattr(rftree.shapes, shape)(200, **options).parents for _ in range(1000)]
        for name, arrays in ("post-order", in_order), ("shuffled", map(shuffled, in_order)):
            seconds = best_seconds(partial(loop, np.array([*arrays], np.int32)), 9) / 1000
            job = f"{shape}: log Z from numba, {name} ({seconds * 1e6:.2f} us)"
            report(job, seconds / unit_z(make_tree(shape, 200)), "Z(200)", most=2)
