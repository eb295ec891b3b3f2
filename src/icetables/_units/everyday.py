"""The units that people type most, converted without pint, which is slow to import and set up."""

from icetables._units.scaling import Conversion

_PER_MILLE = {"permille": Conversion(1e-3), "percent": Conversion(1e-2), "ppm": Conversion(1e-6)}
_PER_YEAR = Conversion(1 / 31_557_600)

# By SI units, and then by the most literal reading of a spelling. A test compares each with pint.
EVERYDAY = {
    "K": {"degC": Conversion(1.0, 273.15), "C": Conversion(1.0, 273.15)},
    "Pa": {
        "hPa": Conversion(1e2),
        "kPa": Conversion(1e3),
        "MPa": Conversion(1e6),
        "GPa": Conversion(1e9),
        "mbar": Conversion(1e2),
        "dbar": Conversion(1e4),
        "bar": Conversion(1e5),
        "kbar": Conversion(1e8),
        "atm": Conversion(101325.0),
    },
    "kg/m^3": {"g cm^-3": Conversion(1e3), "Mg m^-3": Conversion(1e3)},
    "kg/kg": {"g kg^-1": Conversion(1e-3), **_PER_MILLE},
    "1": _PER_MILLE,
    "m": {"cm": Conversion(1e-2), "mm": Conversion(1e-3), "um": Conversion(1e-6)},
    "1/s": {"year^-1": _PER_YEAR, "a^-1": _PER_YEAR},
    "J/kg": {"kJ kg^-1": Conversion(1e3)},
    "J/m^3": {"kJ m^-3": Conversion(1e3), "MJ m^-3": Conversion(1e6)},
}
