"""Single values that the sources work out in their text."""

from collections.abc import Iterator
from typing import Any

from icetables._evaluate import evaluate
from icetables.validation.comparison import Comparison

_SHELL = {
    "temperature": 273,
    "grain_size": 1e-3,
    "liquid_fraction": 0.01,
    "using": {"ice_viscosity": "barr_showman2009"},
}
_SOLID = {"density": 917, "temperature": 273.15, "extrapolate": True}
_SNOW = "snow_thermal_conductivity"

# Source, subject, model, state, printed value, and half a unit of its last digit.
_TO_THE_DIGIT: tuple[tuple[str, str, str, dict[str, Any], float, float], ...] = (
    ("Ice shell", "permeability", "melt_permeability", _SHELL, 6.2500e-14, 5e-19),
    ("Ice shell", "shear viscosity", "shear_viscosity", _SHELL, 6.9979e14, 5e9),
    ("Ice shell", "bulk viscosity", "bulk_viscosity", _SHELL, 6.9979e16, 5e11),
    ("Ice shell", "compaction length", "compaction_length", _SHELL, 2091.3, 0.05),
    ("IAPWS 2011", "melting at 260 K", "melting_pressure", {"temperature": 260}, 138.268e6, 500),
    ("IAPWS 2011", "vapour at 230 K", "ice_vapor_pressure", {"temperature": 230}, 8.94735, 5e-6),
    ("Nordell", "slope at 0 °C", "melting_slope:nordell1989", {}, -7.369e-8, 5e-12),
    ("Aggarwal", "conductivity at 917 kg/m^3", f"{_SNOW}:aggarwal2009", _SOLID, 2.22, 0.005),
)
# The same, with the relative difference allowed.
_ROUGHLY: tuple[tuple[str, str, str, dict[str, Any], float, float], ...] = (
    ("Yen", "eq 35 at 917 kg/m^3, 0 °C", f"{_SNOW}:pitman_zuckerman1967", _SOLID, 4.98, 0.002),
    (
        "Yen",
        "eq 38 at 400 kg/m^3",
        f"{_SNOW}:schwerdtfeger1963_light",
        {"density": 400},
        0.7023,
        0.006,
    ),
    ("Yen", "eq 47 at 0 °C", "snow_vapor_conductivity", {"temperature": 273.15}, 0.094, 0.03),
    (
        "Bader",
        "E at 886 kg/m^3",
        "bubbly_ice_youngs_modulus:nakaya1959",
        {"density": 886},
        7.3e9,
        0.005,
    ),
)


def worked_values() -> Iterator[Comparison]:
    for source, subject, model, state, printed, rounding in _TO_THE_DIGIT:
        yield Comparison(
            source, subject, evaluate(model, **state), printed, rounding / abs(printed)
        )
    for source, subject, model, state, printed, allowed in _ROUGHLY:
        yield Comparison(source, subject, evaluate(model, **state), printed, allowed)


def not_reproduced() -> str:
    film = evaluate("regelation_film_thickness:nye1967", wire_radius=0.5e-3, wire_conductivity=50)
    return (
        "Not reproduced, and not counted: Yen quotes Nye's film on a 1 mm steel wire as 0.36 µm, "
        f"and we get {1e6 * film:.2f}."
    )
