"""log and exp of a row of doubles, in loops that vectorise. They are good to 2 ulp.

Each takes two loops and a spare row: one long loop would wait on its own results.
"""

import math
from functools import cache
from typing import Any

import numba
import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from icetables.lookup.machine import (
    address_of,
    compile_entry,
    doubles,
    from_bits,
    inlined,
    longs,
    multiply_add,
    source_digest,
    to_bits,
)

# ln 2 in two parts. The first has 32 bits, so its product with any exponent is exact.
_LN2_HEAD = 2977044471 / 2**32
_LN2_TAIL = 1.9082149292705877e-10
# Adding this rounds a small number to a whole one, which is then the low bits of the sum.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = 0x4338 << 48
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_ONE_BITS = 1023 << 52

_ATANH_SERIES = tuple(2 / n for n in range(19, 1, -2))
# (exp(r) - 1 - r) / r^2 for |r| up to ln(2) / 2. Chebyshev's series needs two terms fewer.
_TAYLOR = Polynomial([1 / math.factorial(n) for n in range(2, 18)])
_EXP = _TAYLOR.convert([-0.35, 0.35], Chebyshev).cutdeg(9).convert(kind=Polynomial).coef.tolist()
_EXP_EVEN, _EXP_ODD = tuple(_EXP[-2::-2]), tuple(_EXP[::-2])


@inlined
def _horner(coefficients: tuple[float, ...], x: float) -> float:
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = multiply_add(total, x, coefficient)
    return total


@inlined
def log_row(given: int, out: int, spare: int, count: int) -> None:
    """For positive, normal x = m 2^e with m near 1, ln m = 2 atanh((m - 1) / (m + 1))."""
    for i in range(count):
        bits = to_bits(doubles(given)[i])
        biased = ((bits - _ROOT_HALF_BITS + _ONE_BITS) >> 52) & 0x7FF
        m = from_bits(bits - (biased << 52) + _ONE_BITS)
        doubles(spare)[i] = from_bits(_ROUNDER_BITS + biased) - (_ROUNDER + 1023)
        doubles(out)[i] = (m - 1) / (m + 1)
    for i in range(count):
        s, e = doubles(out)[i], doubles(spare)[i]
        small = multiply_add(s * (s * s), _horner(_ATANH_SERIES, s * s), e * _LN2_TAIL)
        doubles(out)[i] = multiply_add(e, _LN2_HEAD, multiply_add(2.0, s, small))


@inlined
def exp_row(values: int, spare: int, count: int) -> None:
    """For plain NaN, or the logarithm of a normal double. With y = k ln 2 + r, it is 2^k exp(r)."""
    for i in range(count):
        y = doubles(values)[i]
        rounded = multiply_add(y, 1 / math.log(2), _ROUNDER)
        k = rounded - _ROUNDER
        doubles(values)[i] = multiply_add(k, -_LN2_TAIL, multiply_add(k, -_LN2_HEAD, y))
        longs(spare)[i] = to_bits(rounded) << 52
    for i in range(count):
        r = doubles(values)[i]
        rest = multiply_add(_horner(_EXP_ODD, r * r), r, _horner(_EXP_EVEN, r * r))
        longs(values)[i] = to_bits(1 + multiply_add(rest, r * r, r)) + longs(spare)[i]


def logarithms(values: np.ndarray) -> np.ndarray:
    """Those of an array. Scaling nodes as the kernel scales inputs gives a node the weight 0."""
    result, spare = np.array(values, dtype=float), np.empty(np.size(values))
    _log_in_place()(address_of(result), address_of(spare), result.size)
    return result


@cache
def _log_in_place() -> Any:
    digest = source_digest()

    def run(values: int, spare: int, count: int) -> None:
        _ = digest
        log_row(values, values, spare, count)

    return compile_entry(numba.njit, run, "void(int64, int64, int64)")
