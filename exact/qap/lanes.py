"""Sixteen single-precision numbers as one value, for kernels. LLVM maps them to the machine's vectors.

The loops of the dual bound are too short for the compiler to vectorise by itself. Arrays here are flat.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from permopt.core.types import Array

LANES = 16
_FLOATS, _BITS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(32), LANES)
_BYTES = 64
_MANTISSA, _BIAS = 2.0**23, 127


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def aligned_zeros(*shape: int) -> Array:
    """Rows start on a cache line if their length is a multiple of LANES."""
    count = int(np.prod(shape))
    room = np.zeros(count + LANES, dtype=np.float32)
    skipped = -room.ctypes.data % _BYTES // room.itemsize
    return room[skipped : skipped + count].reshape(shape)


def _constant(number: float) -> Any:
    return ir.Constant(_FLOATS, [number] * LANES)


def _shuffle(builder: Any, left: Any, right: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.Constant(_BITS, picks))


def _pointer(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    fields = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        for index in (start, builder.add(start, start.type(LANES - 1))):
            cgutils.do_boundscheck(context, builder, index, fields.nitems, 0)
    return builder.bitcast(builder.gep(fields.data, [start]), _FLOATS.as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, array, *arguments), align=4)

    return _lanes(array, types.int64), emit


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _pointer(context, builder, array, *arguments[:2]), align=4)

    return types.void(array, types.int64, _lanes), emit


@intrinsic
def spread(_: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_constant(0), arguments[0], ir.IntType(32)(0))
        return _shuffle(builder, first, first, [0] * LANES)

    return _lanes(types.float32), emit


@intrinsic
def transpose(_: Any, source: Any, start: Any, target: Any, place: Any, stride: Any) -> Any:
    """A square of LANES rows, which are `stride` apart in both arrays."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def row(kind: Any, array: Any, first: Any, number: int) -> Any:
            offset = builder.mul(arguments[4], first.type(number))
            return _pointer(context, builder, kind, array, builder.add(first, offset))

        half = LANES // 2
        rows = [
            builder.load(row(source, arguments[0], arguments[1], number), align=4) for number in range(LANES)
        ]
        zips = [[base + lane // 2 + LANES * (lane % 2) for lane in range(LANES)] for base in (0, half)]
        for _ in range(half.bit_length()):
            rows = [
                _shuffle(builder, rows[low], rows[low + half], picks) for low in range(half) for picks in zips
            ]
        for number, lanes in enumerate(rows):
            builder.store(lanes, row(target, arguments[2], arguments[3], number), align=4)

    return types.void(source, types.int64, target, types.int64, types.int64), emit


def _unary(build: Callable[[Any, Any], Any], result: Any = _lanes) -> Any:
    return intrinsic(lambda _, lanes: (result(_lanes), lambda _, builder, __, given: build(builder, *given)))


def _binary(build: Callable[[Any, Any, Any], Any]) -> Any:
    def typed(_: Any, left: Any, right: Any) -> Any:
        return _lanes(_lanes, _lanes), lambda _, builder, __, given: build(builder, *given)

    return intrinsic(typed)


def _operator(symbol: Any, instruction: str) -> None:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=["contract"])

    type_callable(symbol)(lambda context: lambda left, right: _lanes if left == right == _lanes else None)
    lower_builtin(symbol, _lanes, _lanes)(emit)


def _lesser(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def _greater(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _across(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def build(builder: Any, lanes: Any) -> Any:
        for gap in (8, 4, 2, 1):
            lanes = combine(builder, lanes, _shuffle(builder, lanes, lanes, [k ^ gap for k in range(LANES)]))
        return builder.extract_element(lanes, ir.IntType(32)(0))

    return _unary(build, types.float32)


def _exp2(builder: Any, lanes: Any) -> Any:
    scaled = builder.fmul(_greater(builder, lanes, _constant(-40)), _constant(_MANTISSA), flags=["contract"])
    bits = builder.fadd(scaled, _constant(_BIAS * _MANTISSA), flags=["contract"])
    return builder.bitcast(builder.fptosi(bits, _BITS), _FLOATS)


def _log2(builder: Any, lanes: Any) -> Any:
    bits = builder.sitofp(builder.bitcast(lanes, _BITS), _FLOATS)
    return builder.fsub(builder.fmul(bits, _constant(1 / _MANTISSA)), _constant(_BIAS))


lesser, greater = _binary(_lesser), _binary(_greater)
least_lane, greatest_lane = _across(_lesser), _across(_greater)
sum_of_lanes = _across(lambda builder, left, right: builder.fadd(left, right))
# Linear between powers of two, so within 7%. The exponent is at most 0, and counts as at least -40.
rough_exp2, rough_log2 = _unary(_exp2), _unary(_log2)

_operator(operator.add, "fadd")
_operator(operator.sub, "fsub")
_operator(operator.mul, "fmul")
_operator(operator.truediv, "fdiv")
