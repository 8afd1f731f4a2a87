"""Machine instructions that Numba does not expose. They work inside kernels only."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [arguments[1]])


@intrinsic
def atomic_load(_: Any, array: Any, index: Any) -> Any:
    """`array[index]` as another thread last wrote it; a plain read would be hoisted out of loops."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, arguments), "monotonic", 8)

    return types.int64(array, types.int64), emit


@intrinsic
def atomic_add(_: Any, array: Any, index: Any, amount: Any) -> Any:
    """Add to `array[index]` as one step that is also a memory barrier; returns the old value."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return builder.atomic_rmw("add", address, arguments[2], "seq_cst")

    return types.int64(array, types.int64, types.int64), emit


@intrinsic
def count_bits(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, words: builder.ctpop(words[0])


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The index of the lowest set bit, or 64 for zero."""

    def emit(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        return builder.cttz(words[0], ir.Constant(ir.IntType(1), 0))

    return types.int64(types.int64), emit


@intrinsic
def shift_right(_: Any, word: Any, places: Any) -> Any:
    """A shift that brings in zeros, where `>>` copies the sign."""
    signature = types.int64(types.int64, types.int64)
    return signature, lambda context, builder, _, words: builder.lshr(*words)


@intrinsic
def wrapping_product(_: Any, left: Any, right: Any) -> Any:
    """A product modulo 2**64. The optimiser may assume that a plain `*` never overflows."""
    signature = types.int64(types.int64, types.int64)
    return signature, lambda context, builder, _, words: builder.mul(*words)
