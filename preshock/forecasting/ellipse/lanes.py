"""Sixteen single-precision numbers as one Numba value.

Numba keeps an array's running sums in memory, which makes a short loop several times slower
than its arithmetic. These values stay in registers; LLVM splits them to suit the processor.
`das.lanes` says why it is a type apart.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

Table = NDArray[np.float32]  # WIDTH columns

WIDTH = 16
LOG_ERROR = 0.0131
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: Any) -> None:
        super().__init__(manager, lanes_type, _VECTOR)


def _lanes(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """Each argument as a vector; a plain number fills every lane."""

    def widen(value: Any, kind: Any) -> Any:
        if kind == _LANES:
            return value
        single = context.cast(builder, value, kind, types.float32)
        first = builder.insert_element(_VECTOR(None), single, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))

    return list(map(widen, arguments, signature.args))


@intrinsic
def _load(_: Any, table: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(table)(context, builder, arguments[0]).data
        rows = builder.bitcast(data, _VECTOR.as_pointer())
        return builder.load(builder.gep(rows, [arguments[1]]), align=4, typ=_VECTOR)

    fits = table == types.float32[:, ::1]
    return (_LANES(table, types.intp), generate) if fits else None


@intrinsic
def _rough_log10(_: Any, lanes: Any) -> Any:
    """Read off the bits of a positive number, to within LOG_ERROR."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], ir.VectorType(ir.IntType(32), WIDTH))
        log2 = builder.fmul(builder.sitofp(bits, _VECTOR), _VECTOR([2.0**-23] * WIDTH))
        centred = builder.fsub(log2, _VECTOR([127 - 0.043] * WIDTH))
        return builder.fmul(centred, _VECTOR([math.log10(2)] * WIDTH))

    return _LANES(lanes), generate


def _binary(build: Callable[..., Any], result: Any = _LANES) -> Any:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return build(builder, *_lanes(context, builder, signature, arguments))

        return result(left, right), generate

    return apply


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    build = getattr(ir.IRBuilder, instruction)
    apply = _binary(lambda builder, left, right: build(builder, left, right, flags=["contract"]))

    @overload(symbol, strict=False)
    def _on_lanes(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if _LANES in (left, right) else None


def _bits(builder: Any, left: Any, right: Any) -> Any:
    mask = builder.bitcast(builder.fcmp_unordered("<=", left, right), ir.IntType(WIDTH))
    return builder.zext(mask, ir.IntType(64))


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")

load: Any = _load  # load(table, row)
rough_log10: Any = _rough_log10
larger = _binary(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))  # y if x is NaN
smaller = _binary(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))
not_above = _binary(_bits, types.int64)  # a bit for each lane, set for NaN too


def table_of(values: np.ndarray) -> Table:
    """Rows from the last axis, padded by repeating its end, and each in one cache line."""
    padded = values[..., np.minimum(np.arange(WIDTH), values.shape[-1] - 1)].ravel()
    room = np.empty(padded.size + WIDTH, np.float32)
    table = room[-room.ctypes.data // room.itemsize % WIDTH :][: padded.size]
    table[:] = padded
    return table.reshape(-1, WIDTH)
