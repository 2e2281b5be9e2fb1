"""Arithmetic on rows of `LANES` single-precision numbers, for use inside kernels.

The compiler does not vectorise loops this short, so these name the vectors themselves. Each takes
contiguous arrays whose last axis is the lanes, and flat indices of rows. Nothing checks the bounds.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types

LANES = 16
intrinsic: Any = extending.intrinsic  # its callers leave out the first argument


def _rows(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """A pointer for each pair of an array and a row."""
    vector = ir.VectorType(ir.FloatType(), LANES)
    pairs = zip(signature.args[::2], arguments[::2], arguments[1::2], strict=True)
    return [
        builder.gep(
            builder.bitcast(
                context.make_array(kind)(context, builder, array).data, vector.as_pointer()
            ),
            [row],
        )
        for kind, array, row in pairs
    ]


@intrinsic
def multiply(typing: Any, y: Any, i: Any, a: Any, j: Any) -> Any:
    """y[i] *= a[j]"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        rows = _rows(context, builder, signature, arguments)
        builder.store(builder.fmul(*(builder.load(row, align=4) for row in rows)), rows[0], align=4)

    return types.void(y, types.intp, a, types.intp), generate


@intrinsic
def subtract_product(typing: Any, y: Any, i: Any, a: Any, j: Any, b: Any, k: Any) -> Any:
    """y[i] -= a[j] * b[k]"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        rows = _rows(context, builder, signature, arguments)
        total, *factors = (builder.load(row, align=4) for row in rows)
        builder.store(builder.fsub(total, builder.fmul(*factors)), rows[0], align=4)

    return types.void(y, types.intp, a, types.intp, b, types.intp), generate
