"""The error and the warnings that rftree gives. `rftree` itself offers each of them too."""

from collections.abc import Iterable as _Iterable


class _Fault(Exception):
    """A message, and the data that lets a command word it for its own users."""

    def __init__(
        self,
        *args: object,
        hint: str | tuple[str, str] | None = None,
        file: str | None = None,
        index: int | None = None,
        about: _Iterable[tuple[str, int]] = (),
    ) -> None:
        # Plain tuples, so that a pickle names no private class. See Hint and Nth in _base/errors.
        self._hint = None if hint is None else (hint, hint) if isinstance(hint, str) else (*hint,)
        self._about = tuple((noun, position) for noun, position in about)
        self._places: tuple[str | int, ...] = ()  # put before the cause; a number is a tree's index
        self.file = file or None
        self.index = self._about[0][1] if index is None and self._about else index
        super().__init__(*(args if self._hint is None else [f"{args[0]} {self._hint[0]}"]))


class InputError(_Fault, ValueError):
    """A tree, file or argument that rftree cannot use. The message names the cause.

    Attributes
    ----------
    file : str or None
        The file at fault, where that is known.
    index : int or None
        The tree at fault, counting from 0 in its file or list, where that is known.
    """


class InputWarning(_Fault, UserWarning):
    """Input that was used, but may not give what its author meant.

    It has `file` and `index`, as `InputError` does.
    """


class ConvergenceWarning(_Fault, UserWarning):
    """A search, a fit or a sampler stopped before its result could be trusted."""
