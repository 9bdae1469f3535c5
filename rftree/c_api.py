"""The functions of rftree.h as ctypes functions, which numba can call in compiled code.

Each has its name and arguments from the header, less the prefix ``rftree_``, and returns `OK` or
an error code. Arrays are contiguous, of int32 or float64. Pass ``array.ctypes`` in numba, and
``array.ctypes.data_as(...)`` in plain Python. A pointer that may be NULL takes 0, or any address.
"""

from ctypes import CFUNCTYPE, POINTER, c_double, c_int, c_int32, c_void_p
from typing import Any, NamedTuple

from rftree._kernels.c_interface import functions

__all__ = [
    "ERROR_BETA",
    "ERROR_MEMORY",
    "ERROR_NULL",
    "ERROR_PARENTS",
    "ERROR_SIZE",
    "ERROR_TAXA",
    "OK",
    "VERSION",
    "distance",
    "edge_expected_distance",
    "edge_log_normalizer",
    "error_message",
    "expected_distance",
    "log_normalizer",
]

VERSION = functions.VERSION
OK = 0
ERROR_NULL = -2
ERROR_PARENTS = -3
ERROR_BETA = -4
ERROR_TAXA = -5
ERROR_SIZE = -6
ERROR_MEMORY = -7

_capsule = functions.CAPSULE  # modules built with rftree.h look for it under this name


def error_message(code: int) -> str:
    """A sentence for an error code."""
    return functions.error_message(code)


class _Optional(NamedTuple):
    """An array that may be NULL. Only a void pointer takes 0, so _numba.py checks its type."""

    name: str
    dtype: str


def _function(name: str, *arguments: Any) -> Any:
    optional = {i: each for i, each in enumerate(arguments) if isinstance(each, _Optional)}
    kinds = [c_void_p if i in optional else each for i, each in enumerate(arguments)]
    function = CFUNCTYPE(c_int, *kinds)(functions.ADDRESSES[name])
    vars(function)["_rftree_optional"] = optional
    return function


_INTS, _DOUBLES = POINTER(c_int32), POINTER(c_double)
_TREE = c_int32, _INTS, c_int  # n_nodes, parents, rooted
_TREE_WITH_TAXA = c_int32, _INTS, _Optional("taxa", "int32")
_GRADIENT = _Optional("gradient", "float64")

log_normalizer = _function("log_normalizer", *_TREE, c_double, _DOUBLES)
expected_distance = _function("expected_distance", *_TREE, c_double, _DOUBLES)
edge_log_normalizer = _function("edge_log_normalizer", *_TREE, _DOUBLES, _DOUBLES, _GRADIENT)
edge_expected_distance = _function("edge_expected_distance", *_TREE, _DOUBLES, _DOUBLES)
distance = _function("distance", *_TREE_WITH_TAXA, *_TREE_WITH_TAXA, c_int, _INTS)
