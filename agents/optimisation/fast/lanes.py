"""Four numbers that compiled code treats as one, so that a formula runs on all of them at once.

Numba vectorises a loop only if its steps are independent. A store's are not, but four stores can
go through them side by side. Lanes mix with plain numbers in +, −, ×, ÷, <, >, `min` and `max`.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 4
_AS_WRITTEN = ("nnan", "nsz")
"""An operation that has flags of its own is not regrouped."""


class Vector(types.Type):
    def __init__(self, of: str) -> None:
        super().__init__(f"{WIDTH} lanes of {of}")


_NUMBERS, _TRUTHS = Vector("numbers"), Vector("truths")
_IN_LLVM: Any = {
    _NUMBERS: ir.VectorType(ir.DoubleType(), WIDTH),
    _TRUTHS: ir.VectorType(ir.IntType(1), WIDTH),
}
register_model(Vector)(lambda known, kind: models.PrimitiveModel(known, kind, _IN_LLVM[kind]))


def _joined(code: Any, numbers: Any) -> Any:
    vector = _IN_LLVM[_NUMBERS](None)
    for lane, number in enumerate(numbers):
        vector = code.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _instruction(result: Any, emit: Callable[..., Any]) -> Any:
    """A compiled function of a tuple of operands, in which a number stands for four of itself."""

    def typed(_: Any, kinds: Any) -> Any:
        def build(context: Any, code: Any, _: Any, arguments: Any) -> Any:
            operands = [code.extract_value(arguments[0], at) for at in range(len(kinds))]
            for at, kind in enumerate(kinds):
                if not isinstance(kind, Vector):
                    number = context.cast(code, operands[at], kind, types.float64)
                    operands[at] = _joined(code, [number] * WIDTH)
            return emit(code, *operands)

        return result(kinds), build

    return intrinsic(typed)


def _define(function: Any, result: Any, emit: Callable[..., Any]) -> None:
    instruction = _instruction(result, emit)

    @overload(function)
    def _(a: Any, b: Any) -> Any:
        def on_lanes(a: Any, b: Any) -> Any:
            return instruction((a, b))

        return on_lanes if _NUMBERS in (a, b) else None


def _less(code: Any, a: Any, b: Any) -> Any:
    return code.fcmp_ordered("<", a, b, flags=_AS_WRITTEN)


def _divided(code: Any, a: Any, b: Any) -> Any:
    """By the reciprocal, which can be found outside the loop."""
    return code.fmul(a, code.fdiv(b.type([1.0] * WIDTH), b, flags=_AS_WRITTEN), flags=_AS_WRITTEN)


_define(operator.add, _NUMBERS, lambda code, a, b: code.fadd(a, b, flags=_AS_WRITTEN))
_define(operator.sub, _NUMBERS, lambda code, a, b: code.fsub(a, b, flags=_AS_WRITTEN))
_define(operator.mul, _NUMBERS, lambda code, a, b: code.fmul(a, b, flags=_AS_WRITTEN))
_define(operator.truediv, _NUMBERS, _divided)
_define(operator.lt, _TRUTHS, _less)
_define(operator.gt, _TRUTHS, lambda code, a, b: _less(code, b, a))
_define(min, _NUMBERS, lambda code, a, b: code.select(_less(code, a, b), a, b))
_define(max, _NUMBERS, lambda code, a, b: code.select(_less(code, b, a), a, b))


def _lanes(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    return _NUMBERS(*[types.float64] * WIDTH), lambda _, code, __, each: _joined(code, each)


def _bits(_: Any, truths: Any) -> Any:
    def build(_: Any, code: Any, __: Any, arguments: Any) -> Any:
        return code.zext(code.bitcast(arguments[0], ir.IntType(WIDTH)), ir.IntType(32))

    return types.uint32(truths), build


def _ones(_: Any, number: Any) -> Any:
    return number(number), lambda _, code, __, arguments: code.ctpop(arguments[0])


lanes: Any = intrinsic(_lanes)
"""From four numbers."""
bits: Any = intrinsic(_bits)
"""Four truths as a whole number. The first is its lowest bit."""
ones: Any = intrinsic(_ones)
"""How many bits of a whole number are set."""
pick: Any = _instruction(_NUMBERS, lambda code, holds, a, b: code.select(holds, a, b))
"""Of a tuple (truths, a, b): lane by lane, a where it is true and otherwise b."""
