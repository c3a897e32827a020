"""Steps of the pair sums on eight numbers at a time, which the compiler does not vectorise by itself.

This is generic LLVM IR. A processor with shorter vectors splits each operation, and still needs no branch.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from spatialedu.core._lanes import LANES, repeated

_BYTE, _INTEGER, _FLOAT = ir.IntType(8), ir.IntType(64), ir.DoubleType()


def _vector_at(builder: Any, data: Any, index: Any, element: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), ir.VectorType(element, LANES).as_pointer())


def _before(builder: Any, start: Any, stop: Any) -> Any:
    offsets = ir.VectorType(_INTEGER, LANES)(list(range(LANES)))
    return builder.icmp_signed("<", offsets, repeated(builder, builder.sub(stop, start)))


def _set_lanes(context: Any, builder: Any, mask: Any) -> Any:
    """The numbers of the bits that are set in a byte, followed by those of the others."""
    orders = bytearray(lane for bits in range(256) for lane in sorted(range(LANES), key=lambda k: ~bits >> k & 1))
    table = context.insert_unique_const(builder.module, "set_lanes", cgutils.make_bytearray(orders))
    row = builder.mul(builder.zext(mask, _INTEGER), _INTEGER(LANES))
    lanes = builder.load(_vector_at(builder, builder.bitcast(table, _BYTE.as_pointer()), row, _BYTE), align=1)
    return builder.zext(lanes, ir.VectorType(_INTEGER, LANES))


@intrinsic
def append_close(
    _typing: Any, table: Any, start: Any, stop: Any, centre: Any, limits: Any, columns: Any, squares: Any, count: Any
) -> Any:
    """Append those of `LANES` columns from `start` that are before `stop` and close to `centre`; give the new count.

    The first three rows of the contiguous `table` are coordinates. Close means a squared distance in (low, high] of
    `limits`. The numbers go into `columns` and the squares into `squares`, which both need `LANES` entries to spare.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        points, numbers, kept = (
            context.make_array(signature.args[k])(context, builder, arguments[k]) for k in (0, 5, 6)
        )
        first, last, filled, width = arguments[1], arguments[2], arguments[7], builder.extract_value(points.shape, 1)
        square = None
        for axis, coordinate in enumerate(cgutils.unpack_tuple(builder, arguments[3])):
            place = _vector_at(builder, points.data, builder.add(builder.mul(width, _INTEGER(axis)), first), _FLOAT)
            lag = builder.fsub(builder.load(place, align=8), repeated(builder, coordinate))
            square = builder.fmul(lag, lag) if square is None else builder.fadd(square, builder.fmul(lag, lag))
        low, high = (repeated(builder, limit) for limit in cgutils.unpack_tuple(builder, arguments[4]))
        close = builder.and_(builder.fcmp_ordered(">", square, low), builder.fcmp_ordered("<=", square, high))
        mask = builder.bitcast(builder.and_(close, _before(builder, first, last)), _BYTE)
        lanes, packed = _set_lanes(context, builder, mask), ir.VectorType(_FLOAT, LANES)(ir.Undefined)
        for lane in map(_INTEGER, range(LANES)):
            value = builder.extract_element(square, builder.extract_element(lanes, lane))
            packed = builder.insert_element(packed, value, lane)
        builder.store(packed, _vector_at(builder, kept.data, filled, _FLOAT), align=8)
        chosen = builder.add(lanes, repeated(builder, first))
        builder.store(chosen, _vector_at(builder, numbers.data, filled, _INTEGER), align=8)
        return builder.add(filled, builder.zext(builder.ctpop(mask), _INTEGER))

    return numba.int64(table, numba.int64, numba.int64, centre, limits, columns, squares, numba.int64), generate


@intrinsic
def add_bump(_typing: Any, r: Any, start: Any, stop: Any, centre: Any, half: Any, weight: Any, sums: Any) -> Any:
    """Add ``weight * (1 - ((r[k] - centre) / half)**2)`` to ``sums[k]`` wherever the bracket is positive.

    That is for those of `LANES` entries from `start` that are before `stop`. Both contiguous arrays need `LANES`
    entries to spare.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        radii, totals = (context.make_array(signature.args[k])(context, builder, arguments[k]).data for k in (0, 6))
        middle, width, height = (repeated(builder, value) for value in arguments[3:6])
        scale = repeated(builder, builder.fdiv(_FLOAT(1), arguments[4]))
        lag = builder.fsub(builder.load(_vector_at(builder, radii, arguments[1], _FLOAT), align=8), middle)
        bump = builder.fmul(
            builder.fmul(builder.fsub(width, lag), scale), builder.fmul(builder.fadd(width, lag), scale)
        )
        zeros = ir.VectorType(_FLOAT, LANES)([0.0] * LANES)
        within = builder.and_(builder.fcmp_ordered(">", bump, zeros), _before(builder, arguments[1], arguments[2]))
        place, terms = _vector_at(builder, totals, arguments[1], _FLOAT), builder.fmul(height, bump)
        builder.store(builder.fadd(builder.load(place, align=8), builder.select(within, terms, zeros)), place, align=8)

    return numba.void(r, numba.int64, numba.int64, numba.float64, numba.float64, numba.float64, sums), generate
