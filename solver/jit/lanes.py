"""Sixteen 32-bit integers that kernels work on at once, with whatever vectors the processor has.

numba's own vectoriser was four times slower on the short loops that these replace.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core.cgutils import unpack_tuple
from numba.extending import intrinsic, models, register_model

WIDTH = 16
HAS_LANES = not numba.config.DISABLE_JIT  # they exist only in compiled code

_INTEGER = ir.IntType(32)
_VECTOR = ir.VectorType(_INTEGER, WIDTH)


class _LanesType(numba.types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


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

        return result(numba.types.StarArgTuple.from_types(kinds)), generate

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
    return lambda builder, one, other: builder.select(
        builder.icmp_signed(order, one, other), one, other
    )


def _look_up(builder: Any, data: Any, indices: Any) -> Any:
    return _build(
        builder,
        lambda lane: builder.load(builder.gep(data, [builder.extract_element(indices, lane)])),
    )


def _store(builder: Any, data: Any, lanes: Any) -> None:
    builder.store(_spread(builder, lanes), _row(builder, data), align=4)


# A row is a contiguous int32 array of WIDTH. What is stored, or masks, may be a plain integer.
load = _operation("load", lambda builder, row: builder.load(_row(builder, row), align=4))
store = _operation("store", _store, numba.types.none)
look_up = _operation("look_up", _look_up)
masked = _operation("masked", lambda builder, one, mask: builder.and_(one, _spread(builder, mask)))
plus = _operation("plus", lambda builder, one, other: builder.add(one, other))
lesser = _operation("lesser", _pick("<"))
greater = _operation("greater", _pick(">"))
