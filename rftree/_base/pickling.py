"""Pickles name a public class as `rftree.Name`, so that its module is free to move."""

from functools import cache
from importlib import import_module
from typing import Any, SupportsIndex


class Public:
    """The base of each public class."""

    __slots__ = ()

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        cls: type = type(self)
        usual = tuple(super().__reduce_ex__(2))  # a callable, its arguments, and then the state
        return (_constructor(cls) or usual[:2]) + usual[2:]


@cache
def _constructor(cls: type) -> tuple[Any, ...] | None:
    """Stands for the call `rftree.Name.__new__(rftree.Name)`. None for a user's subclass."""
    if getattr(import_module("rftree"), cls.__name__, None) is not cls:
        return None
    return _Named(cls, f"{cls.__name__}.__new__"), (_Named(cls, cls.__name__),)


class _Named:
    """Unpickles as the object that has this name in `rftree`."""

    def __init__(self, cls: type, name: str) -> None:
        self.cls, self.name = cls, name

    def __reduce__(self) -> tuple[Any, ...]:
        from pkgutil import resolve_name

        return resolve_name, (f"rftree:{self.name}",)

    def __call__(self, _: object) -> object:
        """The `copy` module makes the call without a pickle."""
        return object.__new__(self.cls)
