"""Sixteen 32-bit integers that kernels work on at once, with whatever vectors the processor has.

numba's own vectoriser was four times slower on the short loops that these replace.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core.cgutils import unpack_tuple
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

WIDTH = 16
HAS_LANES = not numba.config.DISABLE_JIT  # they exist only in compiled code

_CACHE_LINE = 64  # bytes
_INTEGER = ir.IntType(32)
_VECTOR, _DOUBLES = ir.VectorType(_INTEGER, WIDTH), ir.VectorType(ir.DoubleType(), WIDTH)


class Lanes(numba.types.Type):  # type: ignore[misc]
    pass


_LANES = Lanes("Lanes")
register_model(Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def new_rows(*shape: int, kind: type = np.int32) -> NDArray[Any]:
    """Zeros, in rows of WIDTH. Each begins a cache line, since a split load is far slower."""
    size = math.prod(shape) * WIDTH * np.dtype(kind).itemsize
    room = np.zeros(size + _CACHE_LINE, np.uint8)
    return room[-room.ctypes.data % _CACHE_LINE :][:size].view(kind).reshape(*shape, WIDTH)


def _operation(name: str, emit: Callable[..., Any], result: Any = _LANES) -> Any:
    """A function for kernels, from the code that it emits. It gets an array as its address."""

    def resolve(_: Any, *kinds: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, packed: Any) -> Any:
            values = [
                context.make_array(kind)(context, builder, value).data
                if isinstance(kind, numba.types.Array)
                else value
                for kind, value in zip(kinds, unpack_tuple(builder, packed[0]), strict=True)
            ]
            return emit(builder, *values) or context.get_dummy_value()

        kind = result or (_LANES if _LANES in kinds else numba.int64)
        return kind(numba.types.StarArgTuple.from_types(kinds)), generate

    resolve.__name__ = name
    return intrinsic(resolve)


def _build(builder: Any, element: Callable[[Any], Any]) -> Any:
    vector = _VECTOR(ir.Undefined)
    for lane in map(_INTEGER, range(WIDTH)):
        vector = builder.insert_element(vector, element(lane), lane)
    return vector


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    return _build(
        builder, lambda _: value if value.type == _INTEGER else builder.trunc(value, _INTEGER)
    )


def _row(builder: Any, data: Any) -> Any:
    return builder.bitcast(data, _VECTOR.as_pointer())


def _pick(order: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        one, other, *choices = (_spread(builder, each) for each in values)
        return builder.select(builder.icmp_signed(order, one, other), *choices or (one, other))

    return emit


def _arithmetic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, one: Any, other: Any) -> Any:
        if _VECTOR in (one.type, other.type):
            one, other = _spread(builder, one), _spread(builder, other)
        return getattr(builder, name)(one, other)

    return emit


def _look_up(builder: Any, data: Any, indices: Any) -> Any:
    if indices.type != _VECTOR:
        return builder.sext(builder.load(builder.gep(data, [indices])), ir.IntType(64))
    return _build(
        builder,
        lambda lane: builder.load(builder.gep(data, [builder.extract_element(indices, lane)])),
    )


def _store(builder: Any, data: Any, lanes: Any) -> None:
    builder.store(_spread(builder, lanes), _row(builder, data), align=4)


def _are_equal(builder: Any, lanes: Any) -> Any:
    first, bits = _spread(builder, builder.extract_element(lanes, _INTEGER(0))), ir.IntType(WIDTH)
    differ = builder.bitcast(builder.icmp_signed("!=", lanes, first), bits)
    return builder.icmp_unsigned("==", differ, bits(0))


def _add_product(builder: Any, data: Any, *factors: Any) -> None:
    row = builder.bitcast(data, _DOUBLES.as_pointer())
    product = builder.fmul(*(builder.sitofp(_spread(builder, each), _DOUBLES) for each in factors))
    builder.store(builder.fadd(builder.load(row, align=8), product), row, align=8)


# A row is a contiguous int32 array of WIDTH. A plain integer stands for the same in every lane.
load = _operation("load", lambda builder, row: builder.load(_row(builder, row), align=4))
store = _operation("store", _store, numba.types.none)
masked = _operation("masked", lambda builder, one, mask: builder.and_(one, _spread(builder, mask)))
lesser = _operation("lesser", _pick("<"))
greater = _operation("greater", _pick(">"))
if_less = _operation("if_less", _pick("<"))  # the third if the first is less, else the fourth
are_equal = _operation("are_equal", _are_equal, numba.types.boolean)
add_product = _operation("add_product", _add_product, numba.types.none)  # to a row of floats
# Of plain integers alone, these give a plain integer.
look_up = _operation("look_up", _look_up, None)
plus = _operation("plus", _arithmetic("add"), None)
times = _operation("times", _arithmetic("mul"), None)
minus = _operation("minus", _arithmetic("sub"), None)
