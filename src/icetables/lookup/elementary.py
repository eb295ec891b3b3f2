"""log and exp without branches or calls, so that a loop over them vectorises. Good to 2 ulp."""

import math
from functools import cache
from typing import Any

import numba
import numpy as np

from icetables.lookup.machine import (
    address_of,
    compile_entry,
    doubles,
    from_bits,
    inlined,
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
_EXP_EVEN = tuple(1 / math.factorial(n) for n in range(12, 1, -2))
_EXP_ODD = tuple(1 / math.factorial(n) for n in range(13, 2, -2))


@inlined
def _horner(coefficients: tuple[float, ...], x: float) -> float:
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = multiply_add(total, x, coefficient)
    return total


@inlined
def log(x: float) -> float:
    """For a positive, normal x. With x = m 2^e and m near 1, ln m = 2 atanh((m - 1) / (m + 1))."""
    biased = ((to_bits(x) - _ROOT_HALF_BITS + _ONE_BITS) >> 52) & 0x7FF
    m = from_bits(to_bits(x) - (biased << 52) + _ONE_BITS)
    e = from_bits(_ROUNDER_BITS + biased) - (_ROUNDER + 1023)
    s = (m - 1) / (m + 1)
    small = multiply_add(s * (s * s), _horner(_ATANH_SERIES, s * s), e * _LN2_TAIL)
    return multiply_add(e, _LN2_HEAD, multiply_add(2.0, s, small))


@inlined
def exp(y: float) -> float:
    """For NaN, or the logarithm of any positive double. With y = k ln 2 + r, it is 2^k exp(r)."""
    rounded = multiply_add(y, 1 / math.log(2), _ROUNDER)
    k = rounded - _ROUNDER
    r = multiply_add(k, -_LN2_TAIL, multiply_add(k, -_LN2_HEAD, y))
    rest = multiply_add(_horner(_EXP_ODD, r * r), r, _horner(_EXP_EVEN, r * r))
    # 2^k itself may be out of range, so it is applied in halves.
    half = multiply_add(k, 0.5, _ROUNDER)
    first = from_bits((to_bits(half) << 52) + _ONE_BITS)
    second = from_bits(((to_bits(rounded) - to_bits(half)) << 52) + _ONE_BITS)
    return (1 + multiply_add(rest, r * r, r)) * first * second


def logarithms(values: np.ndarray) -> np.ndarray:
    """`log` of an array. Scaling nodes as the kernel scales inputs gives a node the weight 0."""
    result = np.array(values, dtype=float)
    _log_in_place()(address_of(result), result.size)
    return result


@cache
def _log_in_place() -> Any:
    digest = source_digest()

    def run(values: int, count: int) -> None:
        _ = digest
        for i in range(count):
            doubles(values)[i] = log(doubles(values)[i])

    return compile_entry(numba.njit, run, "void(int64, int64)")
