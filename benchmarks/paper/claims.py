"""Each numerical claim and conjecture of the paper, beside our result."""

from collections.abc import Iterable

import rftree
from benchmarks.paper import results as r
from benchmarks.paper.results import BALANCED, BETAS, CATERPILLAR, PAIRED, SIZES, UNIFORM


def _each(values: Iterable[float], layout: str) -> str:
    return ", ".join(format(value, layout) for value in values)


def _holds(verdict: bool) -> str:
    return "Holds for every tree" if verdict else "Fails"


def _critical(n: int) -> str:
    betas = r.critical_range(n)
    return "Never" if betas is None else f"From {betas[0]:.2f} to {betas[1]:.2f}"


def table() -> str:
    shares = r.top_two_shares(50)
    shortfalls = " or ".join(f"{35 * (6 - rftree.expected_distance(t)):.9g}/35" for t in r.FIGURE_1)
    outside = (BETAS < 0.03) | (BETAS > 3)
    rows = {
        "b₂ = 2(n - 3) and b₄ = 4 C(n - 3, 2) + 6(n - 6 + c)": _holds(r.nearest_counts_hold()),
        "The mean distance at n = 6 is 6 less 26/35 or 30/35": f"6 less {shortfalls}",
        "The Poisson distribution's total error is O(1/n)": (
            f"n times the error is {_each(map(r.poisson_error, (50, 500, 5000)), '.2f')} "
            "at n = 50, 500, 5,000"
        ),
        "For uniform trees, the Poisson mean tends to 1/8": (
            f"{r.mean_poisson_mean():.4f} at n = 2,000"
        ),
        "At least 99% of trees lie at the top two distances, for all trees examined": (
            f"Not for all. At n = 50: caterpillar {shares[CATERPILLAR]:.2%}, balanced "
            f"{shares[BALANCED]:.1%}, and {(shares[UNIFORM] >= 0.99).mean():.0%} of the uniform "
            "trees reach 99%"
        ),
        "The caterpillar has the least N_k and the least Z": _holds(
            all(map(r.caterpillar_is_least, SIZES))
        ),
        "The balanced tree has the greatest N_k, unless another has more cherries": (
            "At each size here the paired tree has more. It leads at "
            f"{min(r.share_greatest(n, PAIRED) for n in SIZES):.0%} of the distances, and the "
            f"balanced tree at {max(r.share_greatest(n, BALANCED) for n in SIZES):.0%}"
        ),
        "The small-beta form fits below beta = 0.03": (
            f"log Z is within {r.approximation_error('small', BETAS < 0.03):.4%}, as corrected"
        ),
        "The large-beta form fits above beta = 3": (
            f"log Z is within {r.approximation_error('large', BETAS > 3):.1%}, as corrected"
        ),
        "Z varies little between trees for beta outside 0.03 to 3": (
            f"The range of log Z there is at most {r.log_range(50)[outside].max():.3f} at n = 50"
        ),
        "At n = 50 the range of log Z peaks at 7.5": (
            f"{r.log_range(50).max():.1f}; among the uniform trees alone, "
            f"{r.log_range(50, UNIFORM).max():.1f}"
        ),
        "At n = 50 it passes 2 beta from 1.25 to 1.86": _critical(50),
        "At n = 20 it never does": _critical(20),
    }
    lines = [f"| {claim} | {result} |" for claim, result in rows.items()]
    return "\n".join(["| The paper | rftree |", "|---|---|", *lines])
