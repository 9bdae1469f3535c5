"""Make numba check the arrays that `c_api` takes as void pointers. numba itself loads this."""

from ctypes import _CFuncPtr  # type: ignore[attr-defined]
from typing import Any

from numba import TypingError, types
from numba.extending import models, register_model, typeof_impl


class _CheckedFunction(types.ExternalFunctionPointer):  # type: ignore[misc]
    """A C function whose optional arrays, by position, have a name and a type of item."""

    def __init__(self, plain: Any, optional: dict[int, tuple[str, str]]) -> None:
        self.optional = optional
        super().__init__(plain.sig, plain.get_pointer, plain.cconv)

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        for position, given in enumerate(arguments):
            if position in self.optional and isinstance(given, types.ArrayCTypes | types.CPointer):
                name, dtype = self.optional[position]
                if str(given.dtype) != dtype:
                    raise TypingError(f"rftree needs {name} as {dtype}, not {given.dtype}.")
        return super().get_call_type(context, arguments, keywords)


def register() -> None:
    register_model(_CheckedFunction)(models.ExternalFuncPointerModel)
    plain_type_of = typeof_impl.dispatch(_CFuncPtr)

    def type_of(function: Any, context: Any) -> Any:
        plain = plain_type_of(function, context)
        optional = getattr(function, "_rftree_optional", None)
        return _CheckedFunction(plain, optional) if optional else plain

    typeof_impl.register(_CFuncPtr, type_of)
