"""Results that hold arrays, and pickle as built-in types."""

from __future__ import annotations

from typing import Any

import numpy as np

from rftree._base.errors import InputError
from rftree._base.pickling import Public

PICKLE_FORMAT = 1


def check_pickle_format(number: int) -> None:
    if number != PICKLE_FORMAT:
        raise InputError("This was pickled by a later rftree. Upgrade to read it.")


class Record(Public):
    """The base of a frozen dataclass. Its arrays are read-only."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __getstate__(self) -> tuple[int, dict[str, Any], dict[str, Any]]:
        # Lists, so that a pickle outlives the numpy that wrote it.
        fields = vars(self).items()
        arrays = {name: value.tolist() for name, value in fields if isinstance(value, np.ndarray)}
        return PICKLE_FORMAT, {name: value for name, value in fields if name not in arrays}, arrays

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        check_pickle_format(state[0])
        _, others, arrays = state
        vars(self).update(others, **{name: np.array(items) for name, items in arrays.items()})
        self.__post_init__()
