"""Eight numbers that a kernel treats as one, so that it solves eight problems with the instructions for one.

The lanes are the last axis of a contiguous array. They become a generic LLVM vector, which the compiler cuts to
the width of the processor. Lanes never mix, so a NaN in a spare one does no harm.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model

from spatialedu.core.types import Floats

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)

#: In annotations, a value that exists only inside a kernel.
Lanes: TypeAlias = Any


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="lanes")


_lanes = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def lane_zeros(*shape: int) -> Floats:
    """Zeros of this shape with a further axis for the lanes, placed so that no load straddles two cache lines."""
    size = math.prod(shape) * LANES
    room = np.zeros(size + LANES)
    start = -room.ctypes.data // room.itemsize % LANES
    return room[start : start + size].reshape(*shape, LANES)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index_kind = signature.args[:2]
    several = isinstance(index_kind, types.BaseTuple)
    given = zip(cgutils.unpack_tuple(builder, arguments[1]), index_kind, strict=True) if several else None
    index = [context.cast(builder, i, of, types.intp) for i, of in given or [(arguments[1], index_kind)]]
    index += [context.get_constant(types.intp, 0)] * (kind.ndim - len(index))
    array = context.make_array(kind)(context, builder, arguments[0])
    return builder.bitcast(cgutils.get_item_pointer(context, builder, kind, array, index), _VECTOR.as_pointer())


def _holds_lanes(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype == types.float64


@intrinsic
def load(_typing: Any, array: Any, index: Any) -> Any:
    """The eight numbers from ``array[index]`` on. Axes that the index leaves out start at 0, and nothing is checked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return (_lanes(array, index), generate) if _holds_lanes(array) else None


@intrinsic
def store(_typing: Any, array: Any, index: Any, _value: Any) -> Any:
    """The reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return (numba.void(array, index, _lanes), generate) if _holds_lanes(array) else None


def repeated(builder: Any, value: Any) -> Any:
    """Within an intrinsic, the code that puts a value in every lane."""
    first = builder.insert_element(ir.VectorType(value.type, LANES)(ir.Undefined), value, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, LANES)(None))


@intrinsic
def spread(_typing: Any, _number: Any) -> Any:
    """One number in every lane."""
    return _lanes(types.float64), lambda _context, builder, _signature, values: repeated(builder, *values)


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    shape = ir.FunctionType(_VECTOR, [_VECTOR] * len(vectors))
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{LANES}f64"), vectors)


@intrinsic
def root(_typing: Any, _a: Any) -> Any:
    """The square root."""
    return _lanes(_lanes), lambda _context, builder, _signature, values: _call(builder, "sqrt", *values)


@intrinsic
def magnitude(_typing: Any, _a: Any) -> Any:
    """The absolute value."""
    return _lanes(_lanes), lambda _context, builder, _signature, values: _call(builder, "fabs", *values)


@intrinsic
def as_exponent(_typing: Any, _a: Any) -> Any:
    """The power of two whose sign and exponent field are the lowest twelve bits of a."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.VectorType(ir.IntType(64), LANES))
        return builder.bitcast(builder.shl(bits, bits.type([52] * LANES)), _VECTOR)

    return _lanes(_lanes), generate


@intrinsic
def split_exponent(_typing: Any, _a: Any) -> Any:
    """m from 1 to 2 and the integer k, for a normal positive a = m · 2ᵏ."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = ir.VectorType(ir.IntType(64), LANES)
        bits = builder.bitcast(values[0], whole)
        fraction = builder.or_(builder.and_(bits, whole([2**52 - 1] * LANES)), whole([1023 << 52] * LANES))
        exponent = builder.sub(builder.lshr(bits, whole([52] * LANES)), whole([1023] * LANES))
        short = builder.trunc(exponent, ir.VectorType(cgutils.int32_t, LANES))  # AVX2 converts no longer integers
        parts = builder.bitcast(fraction, _VECTOR), builder.sitofp(short, _VECTOR)
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(_lanes, 2)(_lanes), generate


@intrinsic
def if_less(_typing: Any, _a: Any, _b: Any, _then: Any, _otherwise: Any) -> Any:
    """``np.where(a < b, then, otherwise)``."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *values[:2]), *values[2:])

    return _lanes(_lanes, _lanes, _lanes, _lanes), generate


@intrinsic
def any_less(_typing: Any, _a: Any, _b: Any) -> Any:
    """Whether a < b in some lane."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", *values), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_lanes, _lanes), generate


@intrinsic
def fits_one_register(_typing: Any) -> Any:
    """Whether the code is compiled for a processor whose registers hold all the lanes. This is a constant."""

    def generate(context: Any, _builder: Any, _signature: Any, _arguments: Any) -> Any:
        return context.get_constant(types.boolean, "+avx512f" in str(context.codegen().magic_tuple()))

    return types.boolean(), generate


def _define(instruction: str, *operators: Callable[..., Any]) -> None:
    @intrinsic
    def apply(_typing: Any, _a: Any, _b: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            return getattr(builder, instruction)(*values, flags=["contract"])  # a product may fuse with a sum

        return _lanes(_lanes, _lanes), generate

    def choose(a, b):  # type: ignore[no-untyped-def]  # numba wants the very signature of the lambda
        return (lambda a, b: apply(a, b)) if a == b == _lanes else None

    for each in operators:
        overload(each)(choose)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv, operator.itruediv)
