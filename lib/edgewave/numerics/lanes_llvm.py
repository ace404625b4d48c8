"""The functions of `lanes` as LLVM vector instructions. Imported only to compile a kernel."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

_WIDTH = 8
_VECTOR = ir.VectorType(ir.FloatType(), _WIDTH)
_FAST = ["fast"]


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes()


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return context.make_array(kind)(context, builder, array).data


def _vector_at(builder: Any, data: Any, at: Any) -> Any:
    return builder.bitcast(builder.gep(data, [at]), _VECTOR.as_pointer())


def _shuffle(builder: Any, one: Any, other: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(one, other, ir.Constant(ir.VectorType(ir.IntType(32), 8), order))


@intrinsic
def splat(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), args[0], ir.IntType(32)(0))
        return _shuffle(builder, first, first, [0] * _WIDTH)

    return _LANES(types.float32), emit


@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = _data(context, builder, array, args[0])
        return builder.load(_vector_at(builder, data, args[1]), align=4)

    return (_LANES(array, types.int64), emit) if array.dtype == types.float32 else None


@intrinsic
def store(_: Any, array: Any, at: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = _data(context, builder, array, args[0])
        builder.store(args[2], _vector_at(builder, data, args[1]), align=4)

    return (types.void(array, types.int64, _LANES), emit) if array.dtype == types.float32 else None


@intrinsic
def item(_: Any, array: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(builder.gep(_data(context, builder, array, args[0]), [args[1]]))

    return array.dtype(array, types.int64), emit


@intrinsic
def total(_: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), _VECTOR])
        add = cgutils.get_or_insert_function(builder.module, kind, "llvm.vector.reduce.fadd.v8f32")
        return builder.call(add, [ir.FloatType()(0), args[0]], fastmath=_FAST)

    return types.float32(_LANES), emit


@intrinsic
def larger(_: Any, one: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *args), *args)

    return _LANES(_LANES, _LANES), emit


@intrinsic
def where_greater(_: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *args[:2]), *args[2:])

    return _LANES(_LANES, _LANES, _LANES, _LANES), emit


@intrinsic
def transpose_square(
    _: Any, source: Any, at: Any, step: Any, out: Any, to: Any, out_step: Any
) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def rows_of(kind: Any, array: Any, first: Any, step: Any) -> list[Any]:
            data = _data(context, builder, kind, array)
            starts = (builder.add(first, builder.mul(step, step.type(k))) for k in range(_WIDTH))
            return [_vector_at(builder, data, start) for start in starts]

        rows = [builder.load(row, align=4) for row in rows_of(source, *args[:3])]
        # Swap the off-diagonal blocks of size 1, then 2, then 4.
        for size in (1, 2, 4):
            low = [k + _WIDTH - size if k & size else k for k in range(_WIDTH)]
            for k in (k for k in range(_WIDTH) if not k & size):
                pair = rows[k], rows[k + size]
                rows[k] = _shuffle(builder, *pair, low)
                rows[k + size] = _shuffle(builder, *pair, [lane + size for lane in low])
        for values, row in zip(rows, rows_of(out, *args[3:]), strict=True):
            builder.store(values, row, align=4)

    whole = types.int64
    return types.void(source, whole, whole, out, whole, whole), emit


def _arithmetic(symbol: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, one: Any, other: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args, flags=_FAST)

        return _LANES(_LANES, _LANES), emit

    @overload(symbol, jit_options={"forceinline": True, "_nrt": False})  # type: ignore[typeddict-unknown-key]
    def choose(one, other):  # type: ignore[no-untyped-def]  # numba compares the two signatures
        if one == other == _LANES:
            return lambda one, other: apply(one, other)


_arithmetic(operator.add, "fadd")
_arithmetic(operator.sub, "fsub")
_arithmetic(operator.mul, "fmul")
_arithmetic(operator.truediv, "fdiv")
