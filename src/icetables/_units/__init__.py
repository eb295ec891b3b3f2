"""Conversion to SI. This is the one place where units are read.

Pint is imported only for the rarer units, and the user's registry is never changed.
"""

import math
import re
from functools import cache, lru_cache
from typing import Any

from icetables._errors import UsageError
from icetables._units.everyday import EVERYDAY
from icetables._units.scaling import Conversion
from icetables._units.spellings import MINUS_SIGNS, Factors, readings
from icetables._units.temperature_names import is_difference, is_temperature

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL)
_COHERENT = {*"1.0 m kg s K mol A Pa J W N Hz C V ohm S F H T rad sr".split()}  # noqa: SIM905
_EXAMPLES = {
    "K": "K or degC",
    "Pa": "Pa, kPa, MPa, bar, dbar or atm",
    "kg/m^3": "kg/m3 or g/cm3",
    "kg/kg": "kg/kg, g/kg or psu",
    "m": "m, cm, mm or um",
    "1": "1 or %",
}


def convert(values: Any, given: str, wanted: str, name: str) -> Any:
    """`values`, in units that a user spelt `given`, in the SI units `wanted` of input `name`."""
    return conversion(given, wanted, name)(values)


def magnitude(quantity: Any, wanted: str, name: str) -> Any:
    """A pint quantity of any registry as bare SI numbers."""
    return conversion_of(quantity, wanted, name)(quantity.magnitude)


def parse(text: str | float, wanted: str, name: str) -> float:
    """A value as typed, such as "-5degC" or "5 g/kg", in SI. A bare number is SI already."""
    number, units = split(text, name)
    return float(convert(number, units, wanted, name))


def split(text: str | float, name: str) -> tuple[float, str]:
    """The number in a value as typed, and the units after it."""
    found = _NUMBER.fullmatch(str(text).translate(MINUS_SIGNS).strip())
    if not found or not math.isfinite(float(found[1])):
        raise UsageError(f"{name} = {text!r} is not a finite number, with or without units.")
    if re.match(r",\d|\d{3}\b", found[2]):
        raise UsageError(
            f"{name} = {text!r}: write one number, with a decimal point and no thousands separator."
        )
    return float(found[1]), found[2].strip()


@lru_cache(maxsize=1024)
def conversion(given: str, wanted: str, name: str) -> Conversion:
    """From the units that a user spelt `given` to the SI units `wanted`. No units means SI."""
    if given.strip() in ("", wanted):
        return Conversion()
    if re.search(r"\bMm(?![a-zA-Z])", given):
        raise UsageError(f"{name}: {given!r} reads as megametres. Write mm, or km.")
    target = _powers(next(readings(wanted, {}), ()))
    known = False
    for factors in readings(given, _settled(wanted, name)):
        if _powers(factors) == target:
            return Conversion()
        if everyday := EVERYDAY.get(wanted, {}).get(_canonical(factors)):
            return _for_input(everyday, given, name)
        if (one := _quantity(factors)) is not None:
            known = True
            if one.is_compatible_with(wanted):
                tens = math.prod(float(s) ** power for s, power in factors if s[0].isdigit())
                return conversion_of(one, wanted, name, times=tens)
    for base in ("Pa", "g", "W", "J", "N"):
        found = re.search(rf"(?i)\bm{base}(?![a-z])", given)
        if found and found[0][1:] != base:
            raise UsageError(f"{name}: {given!r} may be milli or mega. Write m{base} or M{base}.")
    raise _mismatch(given, wanted, name) if known else _unknown(given, wanted, name)


def conversion_of(quantity: Any, wanted: str, name: str, *, times: float = 1.0) -> Conversion:
    """From the units of a pint quantity to `wanted`, by the definitions in its own registry."""
    import pint

    spelt = f"{quantity.units:D}"
    if spelt in ("psu", "practical_salinity_unit"):  # Some registries define it as just 1.
        return conversion("psu", wanted, name)
    if "angular" in name and "hertz" in spelt:
        raise UsageError(f"{name} is in radians a second: give 2π times a frequency in {spelt}.")
    zero, one = (type(quantity)(value, quantity.units) for value in (0.0, 1.0))
    try:
        offset = float(zero.m_as(wanted))
        scale = float((one - zero if offset else one).m_as(wanted))
    except pint.PintError as error:
        raise _mismatch(spelt, wanted, name) from error
    return _for_input(Conversion(_tidy(scale * times), _tidy(offset)), spelt, name)


def _for_input(to_si: Conversion, spelt: str, name: str) -> Conversion:
    """`to_si`, with no offset if the input `name` is a difference of temperatures."""
    if to_si.offset and is_difference(name):
        return Conversion(to_si.scale)
    if to_si.offset and not is_temperature(name):
        raise UsageError(
            f"{name} may be a temperature or a difference of two, so {spelt} is ambiguous. "
            "Give it in K."
        )
    return to_si


def require_si(units: str, name: str) -> None:
    """Refuse units that are not coherent SI, or that pint or UDUNITS could not read as stored."""
    factors = next(readings(units, {}), ()) if isinstance(units, str) else ()
    symbols = re.findall(r"[^\W\d]+|[%‰]", str(units))
    if not factors or not {*symbols, *(symbol for symbol, _ in factors)} <= _COHERENT:
        raise UsageError(
            f"{name} needs SI symbols with no prefixes and whole powers, such as 'W/(m K)', or "
            f"'1' for a pure number; not {units!r}."
        )
    stored = _canonical(factors)
    is_simple = re.fullmatch(r"(?:[A-Za-z]+|\^-?\d+|\*\*-?\d+|\b1\b|[ */()])+", units)
    # Pint reads "W/(m K)" as meant, but not always "1/m K" or "kg (m s)".
    if not is_simple or _registry().Unit(units) != _registry().Unit(stored):
        raise UsageError(
            f"{name}: write {units!r} as {stored!r}, which pint and UDUNITS both read."
        )


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _settled(wanted: str, name: str) -> dict[str, str]:
    """Where only one of milli and mega is sane, for a spelling that has lost its letter case."""
    if wanted == "Pa" and "vapo" not in name:
        return {"mpa": "MPa"}
    if wanted == "kg/m^3" and "vapo" not in name:
        return {"mg": "Mg"}
    return {"mg": "mg"} if wanted == "kg/kg" else {}


def _powers(factors: Factors) -> dict[str, float]:
    powers: dict[str, float] = {}
    for symbol, power in factors:
        if symbol not in ("1", "1.0"):
            powers[symbol] = powers.get(symbol, 0) + power
    return powers


def _canonical(factors: Factors) -> str:
    terms = (
        s if power == 1 else f"{s}^{power:g}" for s, power in _powers(factors).items() if power
    )
    return " ".join(terms) or "1"


def _quantity(factors: Factors) -> Any:
    """One of the units `factors`, less their powers of ten; None if pint lacks a symbol."""
    import pint

    registry = _registry()
    symbols = [(symbol, power) for symbol, power in factors if not symbol[0].isdigit()]
    try:
        for symbol, _ in symbols:
            # Pint also knows pure numbers, such as "pi" and "count", that nobody means as units.
            pure = registry.Unit(symbol).dimensionless
            if pure and symbol not in ("permille", "percent", "ppm", "rad"):
                return None
        # In a product, pint takes degC as a difference.
        units = registry.Unit(" * ".join(f"({symbol})**{power}" for symbol, power in symbols))
    except (pint.PintError, ValueError):
        return None
    return registry.Quantity(1.0, units)


def _tidy(factor: float) -> float:
    """Undo pint's round-off, which makes 1 g/cm3 into 999.9999999999999 kg/m3."""
    short = float(f"{factor:.12g}")
    return short if math.isclose(short, factor, rel_tol=2e-15) else factor


def _mismatch(given: str, wanted: str, name: str) -> UsageError:
    like = _EXAMPLES.get(wanted, wanted)
    try:
        measure = str(_registry().Unit(given).dimensionality)
    except Exception:  # Pint's parser fails in many ways on spellings that only we read.
        measure = ""
    kind = f", which is a {measure[1:-1]}" if re.fullmatch(r"\[\w+\]", measure) else ""
    return UsageError(f"{name} needs units such as {like}, not {given!r}{kind}.")


def _unknown(given: str, wanted: str, name: str) -> UsageError:
    like = _EXAMPLES.get(wanted, wanted)
    return UsageError(f"{name} has the unknown units {given!r}. Use units such as {like}.")
