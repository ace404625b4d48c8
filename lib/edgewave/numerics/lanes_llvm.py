"""The functions of `lanes` as LLVM vector instructions. Imported only to compile a kernel."""

import operator
import sys
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_WIDTH = 8
_VECTOR = ir.VectorType(ir.FloatType(), _WIDTH)
_FAST = ["fast"]


class _Lanes(types.Type):
    def __init__(self, width: int) -> None:
        super().__init__(f"lanes{width}")
        self.width = width


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.FloatType(), kind.width))


_LANES, _WIDE, _STRIP = _Lanes(_WIDTH), _Lanes(2 * _WIDTH), _Lanes(4 * _WIDTH)


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return context.make_array(kind)(context, builder, array).data


def _vector_at(builder: Any, data: Any, at: Any, vector: Any = _VECTOR) -> Any:
    return builder.bitcast(builder.gep(data, [at]), vector.as_pointer())


def _shuffle(builder: Any, one: Any, other: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(one, other, ir.VectorType(ir.IntType(32), len(order))(order))


def _swapped(builder: Any, one: Any, other: Any, size: int) -> list[Any]:
    """Two rows with their off-diagonal blocks of this size exchanged."""
    low = [k + _WIDTH - size if k & size else k for k in range(_WIDTH)]
    return [_shuffle(builder, one, other, [lane + by for lane in low]) for by in (0, size)]


def _spread(builder: Any, value: Any, width: int = _WIDTH) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return _shuffle(builder, first, first, [0] * width)


def _result(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, _Lanes)), types.float32)


def _alike(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """The arguments as float32, and as lanes if any of them is."""
    values, widest = [], _result(*signature.args)
    for kind, value in zip(signature.args, args, strict=True):
        if not isinstance(kind, _Lanes):
            value = context.cast(builder, value, kind, types.float32)
            value = _spread(builder, value, widest.width) if isinstance(widest, _Lanes) else value
        values.append(value)
    return values


def _float_name(kind: Any) -> str:
    return f"v{kind.width}f32" if isinstance(kind, _Lanes) else "f32"


@intrinsic
def splat(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _spread(builder, args[0])

    return _LANES(types.float32), emit


@intrinsic
def counting(_: Any) -> Any:
    return _LANES(), lambda *_: _VECTOR([float(lane) for lane in range(_WIDTH)])


@intrinsic
def zero_strip(_: Any) -> Any:
    return _STRIP(), lambda context, *_: context.get_constant_null(_STRIP)


@intrinsic
def joined(_: Any, one: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _shuffle(builder, args[0], args[1], list(range(_WIDE.width)))

    return _WIDE(_LANES, _LANES), emit


def _loader(kind: _Lanes) -> Any:
    @intrinsic
    def read(_: Any, array: Any, at: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            data, vector = _data(context, builder, array, args[0]), context.get_value_type(kind)
            return builder.load(_vector_at(builder, data, args[1], vector), align=4)

        return (kind(array, types.int64), emit) if array.dtype == types.float32 else None

    return read


load, load_strip = _loader(_LANES), _loader(_STRIP)


@intrinsic
def store(_: Any, array: Any, at: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = _data(context, builder, array, args[0])
        builder.store(args[2], _vector_at(builder, data, args[1], args[2].type), align=4)

    fits = array.dtype == types.float32 and isinstance(values, _Lanes)
    return (types.void(array, types.int64, values), emit) if fits else None


@intrinsic
def prefetch(_: Any, array: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        place = builder.gep(_data(context, builder, array, args[0]), [args[1]])
        kind = ir.FunctionType(ir.VoidType(), [place.type, _SHORT, _SHORT, _SHORT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [place, _SHORT(0), _SHORT(2), _SHORT(1)])  # to read data, soon

    return types.void(array, types.int64), emit


@intrinsic
def item(_: Any, array: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(builder.gep(_data(context, builder, array, args[0]), [args[1]]))

    return array.dtype(array, types.int64), emit


@intrinsic
def put(_: Any, array: Any, at: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], builder.gep(_data(context, builder, array, args[0]), [args[1]]))

    return types.void(array, types.int64, array.dtype), emit


@intrinsic
def total(_: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), args[0].type])
        name = f"llvm.vector.reduce.fadd.{_float_name(values)}"
        add = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(add, [ir.FloatType()(0), args[0]], fastmath=_FAST)

    return types.float32(values), emit


@intrinsic
def totals(_: Any, a: Any, b: Any, c: Any, d: Any, e: Any, f: Any, g: Any, h: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = list(args)
        for size in (1, 2, 4):
            pairs = zip(rows[::2], rows[1::2], strict=True)
            rows = [builder.fadd(*_swapped(builder, *pair, size), flags=_FAST) for pair in pairs]
        return rows[0]

    return _LANES(*[_LANES] * _WIDTH), emit


@intrinsic
def where_greater(_: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = _alike(context, builder, signature, args)
        return builder.select(builder.fcmp_ordered(">", *values[:2]), *values[2:])

    return _result(one, other, then, otherwise)(one, other, then, otherwise), emit


def _extreme(comparison: str) -> Any:
    @intrinsic
    def choose(_: Any, one: Any, other: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            values = _alike(context, builder, signature, args)
            return builder.select(builder.fcmp_ordered(comparison, *values, flags=_FAST), *values)

        return _result(one, other)(one, other), emit

    return choose


def _elementwise(name: str) -> Any:
    @intrinsic
    def apply(_: Any, values: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            (value,) = _alike(context, builder, signature, args)
            full = f"llvm.{name}.{_float_name(values)}"
            kind = ir.FunctionType(value.type, [value.type])
            function = cgutils.get_or_insert_function(builder.module, kind, full)
            return builder.call(function, [value], fastmath=_FAST)

        return _result(values)(values), emit

    return apply


larger, smaller = _extreme(">"), _extreme("<")
root, size, whole = _elementwise("sqrt"), _elementwise("fabs"), _elementwise("trunc")


@intrinsic
def greater_bits(_: Any, one: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        truths = builder.fcmp_ordered(">", *_alike(context, builder, signature, args))
        return builder.zext(builder.bitcast(truths, ir.IntType(one.width)), ir.IntType(64))

    return types.int64(one, other), emit


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(1))

    return types.int64(types.int64), emit


_SHORT, _LONG = ir.IntType(32), ir.IntType(64)
_PLACES, _PAIRS = ir.VectorType(_SHORT, _WIDTH), ir.VectorType(_LONG, _WIDTH // 2)


def _picked(builder: Any, data: Any, pairs: list[Any]) -> Any:
    """Plain loads, with the places taken out two at a time, beat the gather instruction."""
    values = _VECTOR(ir.Undefined)
    for lane in range(_WIDTH):
        pair, high = pairs[lane // 2], lane % 2 == (sys.byteorder == "little")
        place = builder.lshr(pair, _LONG(32)) if high else builder.and_(pair, _LONG(2**32 - 1))
        value = builder.load(builder.gep(data, [place]))
        values = builder.insert_element(values, value, _SHORT(lane))
    return values


@intrinsic
def pick(_: Any, array: Any, at: Any, places: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = builder.gep(_data(context, builder, array, args[0]), [args[1]])
        both = builder.bitcast(builder.fptosi(args[2], _PLACES), _PAIRS)
        pairs = [builder.extract_element(both, _SHORT(k)) for k in range(_PAIRS.count)]
        return _picked(builder, data, pairs)

    return (_LANES(array, types.int64, _LANES), emit) if array.dtype == types.float32 else None


@intrinsic
def store_whole(_: Any, index: Any, at: Any, places: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        whole = ir.VectorType(_SHORT, places.width)
        to = _vector_at(builder, _data(context, builder, index, args[0]), args[1], whole)
        builder.store(builder.fptosi(args[2], whole), to, align=4)

    fits = index.dtype == types.int32 and isinstance(places, _Lanes)
    return (types.void(index, types.int64, places), emit) if fits else None


@intrinsic
def pick_stored(_: Any, array: Any, index: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = _vector_at(builder, _data(context, builder, index, args[1]), args[2], _LONG)
        pairs = [builder.load(builder.gep(first, [_LONG(k)]), align=4) for k in range(_PAIRS.count)]
        return _picked(builder, _data(context, builder, array, args[0]), pairs)

    fits = (array.dtype, index.dtype) == (types.float32, types.int32)
    return (_LANES(array, index, types.int64), emit) if fits else None


def _times_i(builder: Any, values: Any) -> Any:
    swapped = _shuffle(builder, values, values, [lane ^ 1 for lane in range(_WIDTH)])
    return builder.fmul(swapped, _VECTOR([-1.0, 1.0] * (_WIDTH // 2)), flags=_FAST)


@intrinsic
def times_i(_: Any, values: Any) -> Any:
    return _LANES(_LANES), lambda context, builder, signature, args: _times_i(builder, args[0])


@intrinsic
def product(_: Any, one: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        real, imaginary = (
            _shuffle(builder, args[1], args[1], [lane & ~1 | part for lane in range(_WIDTH)])
            for part in (0, 1)
        )
        turned = builder.fmul(_times_i(builder, args[0]), imaginary, flags=_FAST)
        return builder.fadd(builder.fmul(args[0], real, flags=_FAST), turned, flags=_FAST)

    return _LANES(_LANES, _LANES), emit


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
        for size in (1, 2, 4):
            for k in (k for k in range(_WIDTH) if not k & size):
                rows[k], rows[k + size] = _swapped(builder, rows[k], rows[k + size], size)
        for values, row in zip(rows, rows_of(out, *args[3:]), strict=True):
            builder.store(values, row, align=4)

    whole = types.int64
    return types.void(source, whole, whole, out, whole, whole), emit


def _arithmetic(symbol: Callable[..., Any], instruction: str) -> None:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(
            *_alike(context, builder, signature, args), flags=_FAST
        )

    def typer(one: Any, other: Any) -> Any:
        kinds = {kind for kind in (one, other) if isinstance(kind, _Lanes)}
        return kinds.pop() if len(kinds) == 1 else None

    type_callable(symbol)(lambda context: typer)
    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Float), (types.Float, _Lanes)):
        lower_builtin(symbol, *kinds)(emit)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _arithmetic(getattr(operator, _name), _instruction)
    _arithmetic(getattr(operator, f"i{_name}"), _instruction)
