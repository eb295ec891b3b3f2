"""Perple_X's own columns: the name and the SI units that each has in a table."""

from typing import NamedTuple


class PerplexColumn(NamedTuple):
    name: str
    units: str
    scale: float = 1.0  # the size of Perple_X's unit in `units`


BAR = 1e5  # Pa

# In the only order that BurnMan reads rightly.
COLUMNS = {
    "rho,kg/m3": PerplexColumn("density", "kg/m^3"),
    "alpha,1/K": PerplexColumn("thermal_expansivity", "1/K"),
    "beta,1/bar": PerplexColumn("isothermal_compressibility", "1/Pa", 1 / BAR),
    "Ks,bar": PerplexColumn("adiabatic_bulk_modulus", "Pa", BAR),
    "Gs,bar": PerplexColumn("shear_modulus", "Pa", BAR),
    "v0,km/s": PerplexColumn("bulk_sound_speed", "m/s", 1e3),
    "vp,km/s": PerplexColumn("p_wave_speed", "m/s", 1e3),
    "vs,km/s": PerplexColumn("s_wave_speed", "m/s", 1e3),
    "s,J/K/kg": PerplexColumn("entropy", "J/(kg K)"),
    "h,J/kg": PerplexColumn("enthalpy", "J/kg"),
    "cp,J/K/kg": PerplexColumn("heat_capacity", "J/(kg K)"),
    "V,J/bar/mol": PerplexColumn("molar_volume", "m^3/mol", 1 / BAR),
}
