"""What an array of a user's Dataset holds: its name, its units, and their conversion to SI."""

import re
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

from icetables import _units
from icetables._errors import UsageError
from icetables._units import Conversion
from icetables._units.coherent import si_units
from icetables.physics.quantities import BUILT_IN
from icetables.physics.vetting import OPTIONS
from icetables.table.axis import UNDERCOOLING
from icetables.table.parts import MELTING_AXIS, MELTING_CURVE

# These mean something to the table format, or are options of a lookup.
_RESERVED = (UNDERCOOLING, MELTING_CURVE, MELTING_AXIS, "threads", *OPTIONS)


class Meaning(NamedTuple):
    name: str
    units: str  # SI
    long_name: str
    to_si: Conversion


def _units_in(attrs: Mapping[Any, Any]) -> str:
    """Files that do not follow CF also have "unit" and "Units"."""
    stated = (units for key, units in attrs.items() if str(key).lower() in ("units", "unit"))
    return str(attrs.get("units", next(stated, ""))).strip()


def meaning_of(name: Hashable, attrs: Mapping[Any, Any]) -> Meaning:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
        raise UsageError(
            f"{name!r} cannot be a name in a table, which takes a letter and then letters, digits "
            f"and underscores. {_rename(name)}"
        )
    if name in _RESERVED:
        raise UsageError(f"{name} has a meaning of its own in a table. {_rename(name)}")
    if not (given := _units_in(attrs)):
        raise UsageError(
            f'{name} has no units. Give them, as with dataset["{name}"].attrs["units"] = "UNITS"; '
            "those of a pure number are 1."
        )
    known = BUILT_IN.get(name)
    if known:
        try:
            units, to_si = known.units, _units.conversion(given, known.units, name)
        except UsageError as error:
            raise UsageError(f"{error} Or is it another quantity? {_rename(name)}") from error
    else:
        units = si_units(given, name)
        to_si = _units.conversion(given, units, name)
    long_name = attrs.get("long_name") or (known.long_name if known else name.replace("_", " "))
    return Meaning(name, units, str(long_name), to_si)


def _rename(name: Hashable) -> str:
    return f'Rename it, as with dataset.rename({{"{name}": "NAME"}}).'
