"""The sum of many Chebyshev series at one argument, for compiled code.

Compilers keep such sums in memory. Written as vectors they stay in the processor's
registers, which is five times as fast.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from obspy_strain.core.arrays import Floats
from obspy_strain.synthetics.static_table import WIDTH

_EIGHT = ir.VectorType(ir.DoubleType(), 8)
_FUSED = ["contract"]


def sum_series(
    rows: Floats, first: int, step: int, terms: int, x: float, out: Floats, at: int
) -> None:
    """``out[at] = sum(T_n(x) * rows[first + n * step])`` over n below `terms`.

    Both arrays are contiguous and `WIDTH` wide.
    """
    out[at] = np.polynomial.chebyshev.chebval(x, rows[first::step][:terms])


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows, first, step, terms, x, out, at = arguments

    def row_of(array: Any, kind: Any, number: Any) -> list[Any]:
        data = context.make_array(kind)(context, builder, array).data
        start = builder.gep(data, [builder.mul(number, number.type(WIDTH))])
        start = builder.bitcast(start, _EIGHT.as_pointer())
        return [builder.gep(start, [number.type(i)]) for i in range(WIDTH // 8)]

    totals = [cgutils.alloca_once_value(builder, _EIGHT(None)) for _ in range(WIDTH // 8)]
    weight, before = (cgutils.alloca_once_value(builder, value) for value in (x.type(1.0), x))
    twice, index = builder.fadd(x, x), ir.IntType(32)
    with cgutils.for_range(builder, terms) as loop:
        number, now = builder.add(first, builder.mul(loop.index, step)), builder.load(weight)
        one = builder.insert_element(_EIGHT(None), now, index(0))
        every = builder.shuffle_vector(one, one, ir.VectorType(index, 8)(None))
        for total, part in zip(totals, row_of(rows, signature.args[0], number), strict=True):
            term = builder.fmul(every, builder.load(part, align=8), flags=_FUSED)
            builder.store(builder.fadd(builder.load(total), term, flags=_FUSED), total)
        following = builder.fmul(twice, now, flags=_FUSED)
        builder.store(builder.fsub(following, builder.load(before), flags=_FUSED), weight)
        builder.store(now, before)
    for total, part in zip(totals, row_of(out, signature.args[5], at), strict=True):
        builder.store(builder.load(total), part, align=8)
    return context.get_dummy_value()


@extending.intrinsic
def _compiled(
    _: Any, rows: Any, first: Any, step: Any, terms: Any, x: Any, out: Any, at: Any
) -> Any:
    whole = types.intp
    return types.void(rows, whole, whole, whole, types.float64, out, whole), _generate


@extending.overload(sum_series, inline="always")
def _overload(rows, first, step, terms, x, out, at):  # type: ignore[no-untyped-def]
    return lambda rows, first, step, terms, x, out, at: _compiled(
        rows, first, step, terms, x, out, at
    )
