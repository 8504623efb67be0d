"""Twelve doubles as one Numba value, which LLVM keeps in the vector registers of any processor.

Numba vectorises long loops over memory, but not a dozen running sums. Lanes take +, − and *
with each other and with floats. Numba's cache does not watch this file: after editing it, touch
the kernel's.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 12
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _Lanes(types.Type):
    pass


LANES = _Lanes("Lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _define(operation: Callable, instruction: str) -> None:
    operands = [(LANES, LANES), (LANES, types.float64), (types.float64, LANES)]

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = (_spread(builder, value) for value in values)
        return getattr(builder, instruction)(left, right, flags=("contract",))

    type_callable(operation)(lambda _: lambda a, b: LANES if (a, b) in operands else None)
    for pair in operands:
        lower_builtin(operation, *pair)(generate)


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


@intrinsic
def zeros(typing: Any) -> Any:
    return LANES(), lambda *_: _VECTOR(None)


@intrinsic
def load(typing: Any, table: Any, row: Any) -> Any:
    """A row of a C-ordered table of doubles that is WIDTH wide."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(table)(context, builder, values[0])
        at = [values[1], values[1].type(0)]
        first = cgutils.get_item_pointer(context, builder, table, array, at)
        return builder.load(builder.bitcast(first, _VECTOR.as_pointer()), align=8)

    return LANES(table, types.intp), generate


@intrinsic
def lane(typing: Any, lanes: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return types.float64(LANES, types.intp), generate


@intrinsic
def below(typing: Any, left: Any, right: Any) -> Any:
    """An integer whose bit k says whether lane k is smaller on the left."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", *values), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(LANES, LANES), generate
