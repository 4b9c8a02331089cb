"""The float32 building blocks of the kernels, written so that they use vector instructions."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from scipy import sparse

from lfbm.runtime import N_SHARDS, inlined, kernel, side_by_side

F = np.float32

# Rows that `row_dot` and `row_add` touch are padded to a multiple of this many floats.
VECTOR = 8
CACHED_FLOATS = 250_000  # the rows of a larger matrix are worth prefetching
ROWS_AHEAD = 16  # about as many as a core can wait for at once
_WORTH_THREADS = 2_000_000  # stored cells times columns, in a product
_WORTH_ALIGNING = 4096  # floats; for fewer, finding the address costs more than it saves


@inlined
def exp_minus(x: np.float32) -> np.float32:
    """e^-x for x >= 0, as a power of two times a Taylor polynomial."""
    x = F(40) if not x < F(40) else x  # keeps products clear of slow subnormal numbers
    halvings = np.int32(x * F(1.4426950409) + F(0.5))
    r = F(halvings) * F(0.6931471806) - x
    tail = F(1 / 6) + r * (F(1 / 24) + r * (F(1 / 120) + r * F(1 / 720)))
    power_of_two = np.int32((127 - halvings) << 23).view(np.float32)
    return (F(1) + r * (F(1) + r * (F(0.5) + r * tail))) * power_of_two


@inlined
def logistic(h: np.float32) -> tuple[np.float32, np.float32]:
    """σ(h), and log(1 + e^-|h|), which is log(1 + e^h) less max(h, 0)."""
    t = exp_minus(abs(h))
    inverse = F(1) / ((F(1) + t) * (F(2) + t))  # one division serves both results
    larger = inverse * (F(2) + t)
    s = t * (F(1) + t) * inverse  # log(1 + t) = 2 artanh(t / (2 + t))
    q = s * s
    tail = F(2 / 7) + q * (F(2 / 9) + q * F(2.3 / 11))
    return (larger if h >= 0 else larger * t), s * (F(2) + q * (F(2 / 3) + q * (F(0.4) + q * tail)))


@inlined
def loss_and_residual(h: np.float32, is_link: bool) -> tuple[np.float32, np.float32]:
    """One pair's negative log-likelihood, and S − σ(h)."""
    against = -h if is_link else h
    miss, smooth_part = logistic(against)
    return (F(0) if against < 0 else against) + smooth_part, (miss if is_link else -miss)


# The compiler leaves loops as short as a row of factors unvectorised, so these two spell it out.
_VECTOR_TYPE = ir.VectorType(ir.FloatType(), VECTOR)
_FLAGS = ("reassoc", "contract", "nsz")
_intrinsic: Callable[[Any], Callable[..., Any]] = intrinsic  # callers omit the first argument


def _row_vectors(context: Any, builder: Any, kind: Any, matrix: Any, row: Any) -> tuple[Any, Any]:
    """A pointer to a row of a C-contiguous matrix as vectors, and how many it holds."""
    array = context.make_array(kind)(context, builder, matrix)
    width = builder.extract_value(array.shape, 1)
    start = builder.gep(array.data, [builder.mul(row, width)])
    return builder.bitcast(start, _VECTOR_TYPE.as_pointer()), builder.udiv(
        width, width.type(VECTOR)
    )


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), VECTOR)(order))


@_intrinsic
def row_dot(_: Any, left: Any, i: Any, right: Any, j: Any) -> Any:
    """left[i] · right[j]"""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        x, count = _row_vectors(context, builder, left, args[0], args[1])
        y, _ = _row_vectors(context, builder, right, args[2], args[3])
        total = cgutils.alloca_once_value(builder, _VECTOR_TYPE([0.0] * VECTOR))
        with cgutils.for_range(builder, count) as loop:
            pair = [builder.load(builder.gep(row, [loop.index]), align=4) for row in (x, y)]
            product = builder.fmul(*pair, flags=_FLAGS)
            builder.store(builder.fadd(builder.load(total), product, flags=_FLAGS), total)
        sums = builder.load(total)
        for half in (4, 2, 1):
            sums = builder.fadd(sums, _shuffle(builder, sums, [k ^ half for k in range(VECTOR)]))
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float32(left, types.intp, right, types.intp), generate


@_intrinsic
def row_add(_: Any, target: Any, i: Any, factor: Any, source: Any, j: Any) -> Any:
    """target[i] += factor * source[j]"""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        y, count = _row_vectors(context, builder, target, args[0], args[1])
        x, _ = _row_vectors(context, builder, source, args[3], args[4])
        scale = builder.insert_element(_VECTOR_TYPE(None), args[2], ir.IntType(32)(0))
        scale = _shuffle(builder, scale, [0] * VECTOR)
        with cgutils.for_range(builder, count) as loop:
            term = builder.load(builder.gep(x, [loop.index]), align=4)
            place = builder.gep(y, [loop.index])
            product = builder.fmul(scale, term, flags=_FLAGS)
            total = builder.fadd(builder.load(place, align=4), product, flags=_FLAGS)
            builder.store(total, place, align=4)
        return context.get_dummy_value()

    return types.void(target, types.intp, types.float32, source, types.intp), generate


@_intrinsic
def row_prefetch(_: Any, matrix: Any, i: Any) -> Any:
    """Ask for matrix[i] ahead of its use, so that many waits for memory overlap."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        x, count = _row_vectors(context, builder, matrix, args[0], args[1])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        prefetch = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        how = [cgutils.int32_t(value) for value in (0, 3, 1)]  # to read; keep it near; data
        with cgutils.for_range(builder, count) as loop:
            place = builder.bitcast(builder.gep(x, [loop.index]), cgutils.voidptr_t)
            builder.call(prefetch, [place, *how])
        return context.get_dummy_value()

    return types.void(matrix, types.intp), generate


def padded_width(width: int) -> int:
    return -(-width // VECTOR) * VECTOR


def aligned_zeros(n_rows: int, width: int) -> np.ndarray:
    """A float32 matrix that starts on a cache line, so that no vector straddles two."""
    if n_rows * width < _WORTH_ALIGNING:
        return np.zeros((n_rows, width), dtype=F)
    memory = np.zeros(n_rows * width + 16, dtype=F)
    start = -memory.ctypes.data % 64 // 4
    return memory[start : start + n_rows * width].reshape(n_rows, width)


def padded(matrix: np.ndarray) -> np.ndarray:
    """A float32 copy with zero columns added, fit for `row_dot` and `row_add`."""
    result = aligned_zeros(len(matrix), padded_width(matrix.shape[1]))
    result[:, : matrix.shape[1]] = matrix
    return result


def gaussian(
    precision: np.ndarray, slope: np.ndarray, rng: np.random.Generator | None
) -> np.ndarray:
    """A draw from the normal whose log density has this slope at 0; with no `rng`, its mean."""
    if rng is not None:
        slope = slope + np.linalg.cholesky(precision) @ rng.standard_normal(len(slope))
    return np.linalg.solve(precision, slope)


class SparseOperator:
    """A sparse matrix whose product with a thin float32 one is several times SciPy's speed."""

    def __init__(self, matrix: sparse.sparray) -> None:
        rows = sparse.csr_array(matrix)
        self.arrays = (rows.indptr.astype(np.int64), rows.indices.astype(np.int32, copy=False))
        self.values = rows.data.astype(F)

    def __call__(self, dense: np.ndarray) -> np.ndarray:
        width = dense.shape[1]
        ready = dense.dtype == F and dense.flags.c_contiguous and dense.flags.writeable
        source = dense if ready and width % VECTOR == 0 else padded(dense)
        result = aligned_zeros(len(self.arrays[0]) - 1, source.shape[1])
        multiply = partial(_multiply, *self.arrays, self.values, source, result)
        if len(self.values) * source.shape[1] < _WORTH_THREADS:
            multiply(0, len(result))
        else:
            cuts = [len(result) * shard // N_SHARDS for shard in range(N_SHARDS + 1)]
            side_by_side(partial(multiply, *rows) for rows in pairwise(cuts))
        return result[:, :width]


@kernel
def _multiply(
    indptr: np.ndarray,
    indices: np.ndarray,
    values: np.ndarray,
    dense: np.ndarray,
    out: np.ndarray,
    first: int,
    last: int,
) -> None:
    ahead = np.uint64(ROWS_AHEAD)
    n_prefetched = np.uint64(max(len(indices) - ROWS_AHEAD, 0) * (dense.size > CACHED_FLOATS))
    for i in range(first, last):
        for k in range(np.uint64(indptr[i]), np.uint64(indptr[i + 1])):
            if k < n_prefetched:
                row_prefetch(dense, indices[k + ahead])
            row_add(out, i, values[k], dense, indices[k])
