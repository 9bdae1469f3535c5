"""From numba, the arrays that may be NULL are checked as the others are."""

import numpy as np
import pytest

import rftree
from rftree.c_api import distance, edge_log_normalizer

numba = pytest.importorskip("numba")
pytestmark = pytest.mark.slow  # numba takes seconds to start

TREE = rftree.as_tree("((a,b),c,(d,e));")
PARENTS = TREE.parents.astype(np.int32)


@numba.njit
def log_z_and_gradient(parents, gradient):
    betas, log_z = np.ones(len(parents)), np.zeros(2)
    tree = len(parents), parents.ctypes, 0
    edge_log_normalizer(*tree, betas.ctypes, log_z.ctypes, gradient.ctypes)
    edge_log_normalizer(*tree, betas.ctypes, log_z[1:].ctypes, 0)
    return log_z


@numba.njit
def distance_to_relabelled(parents, taxa):
    found, n = np.zeros(1, np.int32), len(parents)
    distance(n, parents.ctypes, 0, n, parents.ctypes, taxa.ctypes, 0, found.ctypes)
    return found[0]


def test_the_right_type_and_null_are_taken():
    gradient = np.zeros(len(PARENTS))
    assert log_z_and_gradient(PARENTS, gradient) == pytest.approx(rftree.log_normalizer(TREE, 1))
    assert gradient.sum() == pytest.approx(-rftree.expected_distance(TREE, beta=1))
    taxa = np.zeros(len(PARENTS), np.int32)
    taxa[TREE.is_leaf] = 0, 2, 1, 3, 4
    assert distance_to_relabelled(PARENTS, taxa) == 2


@pytest.mark.parametrize("dtype", [np.int64, np.float32])
def test_another_type_is_refused(dtype):
    array = np.zeros(len(PARENTS), dtype)
    with pytest.raises(numba.TypingError, match="gradient as float64"):
        log_z_and_gradient(PARENTS, array)
    with pytest.raises(numba.TypingError, match="taxa as int32"):
        distance_to_relabelled(PARENTS, array)
