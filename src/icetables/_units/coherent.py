"""The SI units in which to keep a quantity that is known only by the units that a user gave."""

import re

from icetables import _units
from icetables._errors import UsageError
from icetables._units.spellings import Factors, readings

# Each stands for any symbol of its dimension. The rest are spelt in base units.
_SYMBOLS = ("m", "kg", "s", "K", "mol", "A", "Pa", "J", "W", "N", "V", "ohm", "S", "F")
_PRODUCT_AFTER_A_SLASH = re.compile(r"/[^/()]*\w[\s*.·]+[^\W\d]")
_VISCOSITY: Factors = (("Pa", 1), ("s", 1))


def si_units(given: str, name: str) -> str:
    """`given` with a coherent SI symbol in place of each of its own: "J/mol" for "kcal/mol"."""
    if _PRODUCT_AFTER_A_SLASH.search(given.replace("**", "^")):
        raise UsageError(f"{name}: {given!r} can be read two ways. Use brackets, as in J/(kg K).")
    for factors in readings(given, {}):
        # Nobody here means coulombs or farads by a bare C or F.
        if factors not in ((("C", 1),), (("F", 1),)) and _units._quantity(factors) is not None:
            return _spelt([(si, by * power) for it, power in factors for si, by in _in_si(it)])
    raise UsageError(f"{name} has the unknown units {given!r}. Use units such as kg/m3 or MPa.")


def _in_si(symbol: str) -> Factors:
    if symbol[0].isdigit() or symbol == "rad":
        return (("rad", 1),) if symbol == "rad" else ()
    registry = _units._registry()
    one = registry.Quantity(1.0, symbol)
    if one.is_compatible_with("Pa s"):
        return _VISCOSITY
    for si in _SYMBOLS:
        if one.is_compatible_with(si):
            return ((si, 1),)
    base = one.to_base_units().unit_items()
    return tuple((registry.get_symbol(unit), power) for unit, power in base)


def _spelt(factors: list[tuple[str, float]]) -> str:
    """As in "W/(m K)", which pint and UDUNITS both read. A ratio such as "kg/kg" is kept."""

    def side(sign: int) -> list[str]:
        powers = ((symbol, sign * power) for symbol, power in factors if sign * power > 0)
        return [symbol if power == 1 else f"{symbol}^{power:g}" for symbol, power in powers]

    above, below = " ".join(side(1)) or "1", side(-1)
    if not below:
        return above
    return f"{above}/{below[0]}" if len(below) == 1 else f"{above}/({' '.join(below)})"
