"""Matrix products in which one side is as short as a node's factors.

BLAS first copies both matrices into a layout of its own, which at these shapes takes longer than
the arithmetic. Here eight rows of the result are summed in registers, straight from the operands.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from lfbm.engine.kernels.arithmetic import VECTOR, F
from lfbm.runtime import kernel

_VECTOR_TYPE = ir.VectorType(ir.FloatType(), VECTOR)
_FLAGS = ("reassoc", "contract", "nsz")
_intrinsic: Callable[[Any], Callable[..., Any]] = intrinsic  # callers omit the first argument


@_intrinsic
def _square(_: Any, out: Any, left: Any, right: Any, top: Any, first: Any, adds: Any) -> Any:
    """The square of `out` from row `top` and column `first`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        out, left, right = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:3], values, strict=False)
        )
        top, first, adds = values[3:]

        def cell(array: Any, row: Any, column: Any, kind: Any) -> Any:
            down, across = cgutils.unpack_tuple(builder, array.strides)
            offset = builder.add(builder.mul(row, down), builder.mul(column, across))
            start = builder.bitcast(array.data, ir.IntType(8).as_pointer())
            return builder.bitcast(builder.gep(start, [offset]), kind.as_pointer())

        rows = [builder.add(top, top.type(k)) for k in range(VECTOR)]
        places = [cell(out, row, first, _VECTOR_TYPE) for row in rows]
        sums = [cgutils.alloca_once_value(builder, _VECTOR_TYPE(None)) for _ in rows]
        lane, lanes = ir.IntType(32)(0), ir.VectorType(ir.IntType(32), VECTOR)(None)
        with cgutils.for_range(builder, builder.extract_value(left.shape, 1)) as loop:
            theirs = builder.load(cell(right, loop.index, first, _VECTOR_TYPE), align=4)
            for row, total in zip(rows, sums, strict=True):
                value = builder.load(cell(left, row, loop.index, ir.FloatType()))
                own = builder.insert_element(_VECTOR_TYPE(None), value, lane)
                product = builder.fmul(
                    builder.shuffle_vector(own, own, lanes), theirs, flags=_FLAGS
                )
                builder.store(builder.fadd(builder.load(total), product, flags=_FLAGS), total)
        with builder.if_then(adds):
            for place, total in zip(places, sums, strict=True):
                builder.store(
                    builder.fadd(builder.load(total), builder.load(place, align=4)), total
                )
        for place, total in zip(places, sums, strict=True):
            builder.store(builder.load(total), place, align=4)

    return types.void(out, left, right, types.intp, types.intp, types.boolean), build


@kernel
def multiply(out: np.ndarray, left: np.ndarray, right: np.ndarray, adds: bool) -> None:
    """Set `out` to left·right, or add that to it. Both sides of `out` are multiples of VECTOR, and
    its rows and those of `right` are contiguous."""
    for top in range(0, out.shape[0], VECTOR):
        for first in range(0, out.shape[1], VECTOR):
            _square(out, left, right, top, first, adds)


@kernel
def whole_vectors(length: int) -> int:
    return -(-length // VECTOR) * VECTOR


@kernel
def layouts(factors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(ends, nodes, d) factors with d padded to whole vectors, and as (ends, d, nodes)."""
    n_ends, n, d = factors.shape
    by_node, by_factor = np.zeros((n_ends, n, whole_vectors(d)), F), np.empty((n_ends, d, n), F)
    for end in range(n_ends):
        for i in range(n):
            for k in range(d):
                by_node[end, i, k] = by_factor[end, k, i] = factors[end, i, k]
    return by_node, by_factor
