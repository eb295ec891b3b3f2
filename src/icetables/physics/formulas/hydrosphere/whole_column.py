"""Models that follow the stable ice down a moon's hydrosphere, or whatever phase is stable."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from icetables.physics import sources
from icetables.physics.branches import Branch, Branched
from icetables.physics.declaration import Array, Formula
from icetables.physics.formulas import elasticity, ice_heat, viscosity
from icetables.physics.formulas.hydrosphere import dense_ice
from icetables.physics.formulas.hydrosphere.gibbs import PROPERTIES
from icetables.physics.formulas.hydrosphere.melting import ARCS, melting_temperature
from icetables.physics.formulas.hydrosphere.phase_diagram import (
    ANY_ICE,
    ANY_PHASE,
    ice_branches,
    phase_branches,
)
from icetables.physics.formulas.hydrosphere.phases import (
    DENSE_ICES,
    IH,
    WATER,
    DenseIce,
    of_each_ice,
)
from icetables.physics.formulas.ranges import GRAIN_SIZES, STRAIN_RATES, STRESSES
from icetables.physics.registry import model


def _declare(
    name: str,
    about: str,
    formulas: Mapping[str, Formula | Branch],
    more_ranges: Mapping[str, Any] | None = None,
) -> None:
    model(
        name,
        source=sources.JOINED_BY_PHASE,
        ranges={**ANY_ICE, **(more_ranges or {})},
        _melting_curve="hydrosphere",
    )(
        Branched(
            f"That of the ice that `ice_phase` names: {about}. It jumps at every boundary.",
            ice_branches(formulas),
            jumps=True,
        )
    )


for _name in PROPERTIES:
    _declare(
        f"ice_{_name}:hydrosphere",
        "`iapws06` for Ih, and else this project's `gibbs` fits",
        of_each_ice(_name),
    )


def _shear_modulus_ih(temperature: Array, pressure: Array) -> Array:
    return elasticity.shear_modulus(temperature, IH["density"](temperature, pressure))


_declare(
    "ice_shear_modulus:hydrosphere",
    "the `journaux2020` models, which rest on one secondary source",
    {"ih": _shear_modulus_ih} | {ice.name: ice.shear_modulus for ice in DENSE_ICES},
)
_declare(
    "ice_thermal_conductivity:hydrosphere",
    "`wolfenbarger2021` for Ih, and else the `andersson_inaba2005` models, which rest on one "
    "secondary source",
    {"ih": ice_heat.conductivity_wolfenbarger}
    | {ice.name: ice.conduction.conductivity for ice in DENSE_ICES},
)

_CREEP = (
    "`goldsby_kohlstedt2001` for Ih, and else the `durham2001` models, which are upper bounds and "
    "rest on an abstract or one secondary source"
)
_declare(
    "ice_viscosity:hydrosphere",
    _CREEP,
    {"ih": Branch("ih", viscosity.goldsby_kohlstedt, jumps=viscosity.COMPOSITE_JUMPS)}
    | {ice.name: dense_ice.creep(ice) for ice in DENSE_ICES},
    GRAIN_SIZES | STRESSES,
)
_declare(
    "ice_viscosity:hydrosphere_rate",
    f"{_CREEP}, each solved for a given strain rate",
    {"ih": Branch("ih", viscosity.goldsby_kohlstedt_rate, jumps=viscosity.COMPOSITE_JUMPS)}
    | {ice.name: dense_ice.creep(ice, at_given_rate=True) for ice in DENSE_ICES},
    GRAIN_SIZES | STRAIN_RATES,
)


def _homologous_ih(temperature: Array, pressure: Array, grain_size: Array) -> Array:
    return viscosity.homologous(temperature, melting_temperature(pressure), grain_size)


def _homologous(ice: DenseIce, temperature: Array, pressure: Array) -> Array:
    return ice.melting_viscosity * ice.stiffening(temperature, melting_temperature(pressure))


_declare(
    "ice_viscosity:hydrosphere_homologous",
    "the `homologous` models on `melting_temperature:hydrosphere`. Those of the dense ices rest on "
    "one secondary source, and that of ice II is a guess",
    {"ih": Branch("ih", _homologous_ih, jumps={"pressure": [ARCS["iii"].pressure]})}
    | {
        ice.name: Branch(ice.name, partial(_homologous, ice), jumps=dense_ice.triple_points_in(ice))
        for ice in DENSE_ICES
    },
    GRAIN_SIZES,
)

_SOLVABLE = " It rises with temperature across each, so can be solved for that."
for _name in ("density", "heat_capacity", "enthalpy", "entropy", "thermal_expansivity"):
    model(f"h2o_{_name}:hydrosphere", source=sources.JOINED_BY_PHASE, ranges=ANY_PHASE)(
        Branched(
            "That of the phase that `stable_phase` names: `iapws06` for ice Ih, and else this "
            "project's `gibbs` fits. It jumps at every boundary."
            + (_SOLVABLE if _name in ("enthalpy", "entropy") else ""),
            phase_branches(of_each_ice(_name), getattr(WATER, _name)),
            jumps=True,
        )
    )
