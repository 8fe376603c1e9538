"""A weighted sum of table rows in vector registers.

Rows are too short for the compiler to vectorise a loop over them, and that loop is most of the
kernel's time, so it is spelt out in LLVM's portable vector type.
"""

from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
CHAINS = 3  # partial sums, so that the additions do not all wait on each other


@intrinsic
def add_rows(
    _: Any, out: Any, start: Any, length: Any, table: Any, offsets: Any, weights: Any
) -> Any:
    """Add the sum of `weights[j] * table[offsets[j]:][:length]` to `out[start:][:length]`.

    Both arrays are flat, contiguous float32, `offsets` and `weights` are tuples, and `length` is
    a multiple of LANES. Bounds are not checked.
    """
    flat, count = types.Array(types.float32, 1, "C"), len(offsets)
    rows, factors = types.UniTuple(types.intp, count), types.UniTuple(types.float32, count)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        out, start, length, table, offsets, weights = arguments
        vector = ir.VectorType(ir.FloatType(), LANES)
        everywhere = ir.Constant(ir.VectorType(ir.IntType(32), LANES), [0] * LANES)

        def pointer(array: Any, offset: Any, index: Any) -> Any:
            first = builder.gep(context.make_array(flat)(context, builder, array).data, [index])
            return builder.bitcast(builder.gep(first, [offset]), vector.as_pointer())

        with cgutils.for_range_slice(builder, length.type(0), length, length.type(LANES)) as (k, _):
            target = pointer(out, start, k)
            sums: list[Any] = [None] * min(CHAINS, count)
            for j in range(count):
                row = builder.load(pointer(table, builder.extract_value(offsets, j), k), align=4)
                weight = builder.extract_value(weights, j)
                first = builder.insert_element(vector(None), weight, ir.IntType(32)(0))
                spread = builder.shuffle_vector(first, first, everywhere)
                term, chain = builder.fmul(spread, row, flags=["contract"]), j % CHAINS
                if sums[chain] is not None:
                    term = builder.fadd(sums[chain], term, flags=["contract"])
                sums[chain] = term
            builder.store(reduce(builder.fadd, [*sums, builder.load(target, align=4)]), target, 4)
        return context.get_dummy_value()

    return types.void(flat, types.intp, types.intp, flat, rows, factors), generate
