"""Vectors for kernels: 32 short integers, or 8 reals. LLVM maps them to whatever SIMD registers the processor has."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as _intrinsic
from numba.extending import models, register_model

WIDTH, REALS = 32, 8
HIGHEST, LOWEST = 32767, -32768

_INDEX = ir.IntType(32)


class _VectorType(types.Type):
    def __init__(self, name: str, element: ir.Type, width: int) -> None:
        super().__init__(name=name)
        self.layout = ir.VectorType(element, width)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, kind.layout)


_shorts, _reals = _VectorType("ShortVector", ir.IntType(16), WIDTH), _VectorType("RealVector", ir.DoubleType(), REALS)


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Kernels call it without its first argument."""
    return _intrinsic(definition)


def _vector_of(element: Any) -> _VectorType:
    return _reals if isinstance(element, types.Float) else _shorts


def _pointer(context: Any, builder: Any, kind: Any, array: Any, at: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), _vector_of(kind.dtype).layout.as_pointer())


def _call(builder: Any, name: str, result: Any, arguments: Any) -> Any:
    kind = ir.FunctionType(result, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _is_less(builder: Any, first: Any, second: Any) -> Any:
    return (builder.fcmp_ordered if first.type == _reals.layout else builder.icmp_signed)("<", first, second)


def _greater(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(_is_less(builder, second, first), first, second)


def _folded(builder: Any, vector: Any, join: Callable[[Any, Any], Any]) -> Any:
    for power in reversed(range(REALS.bit_length() - 1)):
        swapped = ir.Constant(ir.VectorType(_INDEX, REALS), [at ^ 1 << power for at in range(REALS)])
        vector = join(vector, builder.shuffle_vector(vector, vector, swapped))
    return builder.extract_element(vector, _INDEX(0))


@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    """The entries of a contiguous array from this flat position on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature.args[0], *arguments), align=2)

    return _vector_of(array.dtype)(array, types.int64), emit


@intrinsic
def store(_: Any, array: Any, at: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, signature.args[0], *arguments[:2]), align=2)

    return types.void(array, types.int64, _vector_of(array.dtype)), emit


@intrinsic
def prefetch(_: Any, array: Any, at: Any) -> Any:
    """Start to bring this position into the cache. It may lie outside the array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.bitcast(_pointer(context, builder, signature.args[0], *arguments), cgutils.voidptr_t)
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), [pointer, _INDEX(0), _INDEX(2), _INDEX(1)])

    return types.void(array, types.int64), emit


@intrinsic
def filled(_: Any, value: Any) -> Any:
    kind = _vector_of(value)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(ir.Constant(kind.layout, ir.Undefined), arguments[0], _INDEX(0))
        return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, kind.layout.count), None))

    return kind(types.float64 if kind is _reals else types.int16), emit


@intrinsic
def add(_: Any, first: Any, second: Any) -> Any:
    """Sums of integers stop at ``HIGHEST`` and ``LOWEST``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if first == _reals:
            return builder.fadd(*arguments)
        return _call(builder, f"llvm.sadd.sat.v{WIDTH}i16", _shorts.layout, arguments)

    return first(first, first), emit


@intrinsic
def add_where(_: Any, first: Any, second: Any, bits: Any) -> Any:
    """As ``add`` of integers, at the positions whose bits are set. The others keep the first."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        is_set = builder.bitcast(builder.trunc(arguments[2], ir.IntType(WIDTH)), ir.VectorType(ir.IntType(1), WIDTH))
        summed = _call(builder, f"llvm.sadd.sat.v{WIDTH}i16", _shorts.layout, arguments[:2])
        return builder.select(is_set, summed, arguments[0])

    return _shorts(_shorts, _shorts, types.int64), emit


@intrinsic
def subtract(_: Any, first: Any, second: Any) -> Any:
    return _reals(_reals, _reals), lambda context, builder, signature, arguments: builder.fsub(*arguments)


@intrinsic
def multiply(_: Any, first: Any, second: Any) -> Any:
    return _reals(_reals, _reals), lambda context, builder, signature, arguments: builder.fmul(*arguments)


@intrinsic
def minimum(_: Any, first: Any, second: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(_is_less(builder, *arguments), *arguments)

    return first(first, first), emit


@intrinsic
def maximum(_: Any, first: Any, second: Any) -> Any:
    return first(first, first), lambda context, builder, signature, arguments: _greater(builder, *arguments)


@intrinsic
def if_equal(_: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("==", *arguments[:2]), *arguments[2:])

    return _reals(_reals, _reals, _reals, _reals), emit


@intrinsic
def highest(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _folded(builder, arguments[0], lambda first, second: _greater(builder, first, second))

    return types.float64(_reals), emit


@intrinsic
def total(_: Any, vector: Any) -> Any:
    return types.float64(_reals), lambda context, builder, signature, each: _folded(builder, each[0], builder.fadd)


@intrinsic
def below(_: Any, first: Any, second: Any) -> Any:
    """A bit for each position at which the first is less."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(_is_less(builder, *arguments), ir.IntType(first.layout.count))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(first, first), emit


@intrinsic
def disjoint(_: Any, first: Any, second: Any) -> Any:
    """A bit for each position at which two integers have no bit in common."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        is_zero = builder.icmp_signed("==", builder.and_(*arguments), ir.Constant(_shorts.layout, None))
        return builder.zext(builder.bitcast(is_zero, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(_shorts, _shorts), emit


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest bit that is set."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit
