"""The models of ices II, III, V and VI, each on its own, stable or not."""

from functools import partial

from icetables.physics import sources
from icetables.physics.branches import Branch, Branched
from icetables.physics.declaration import Array, Boundary, Formula, our_range
from icetables.physics.formulas.hydrosphere.gibbs import PROPERTIES
from icetables.physics.formulas.hydrosphere.melting import AT_TRIPLE_POINTS, melting_temperature
from icetables.physics.formulas.hydrosphere.phases import DENSE_ICES, II, DenseIce
from icetables.physics.formulas.ranges import STRESSES
from icetables.physics.registry import model

_UPPER_BOUND = (
    "At a moon's stresses other mechanisms probably soften it, so this is an upper bound."
)


def creep(ice: DenseIce, *, at_given_rate: bool = False) -> Formula:
    """Its viscosity at a given stress or strain rate. Of two laws, the quicker applies."""
    formulas = [law.viscosity_at_rate if at_given_rate else law.viscosity for law in ice.creep]
    if len(formulas) == 1:
        return formulas[0]
    cold, warm = ice.creep
    suffix = "_at_rate" if at_given_rate else ""
    switch = Boundary(
        f"ice_{ice.name}_creep_switch{suffix}",
        f"the temperature at which ice {ice.numeral} changes its creep law, less temperature",
        partial(cold.crossing_at_rate if at_given_rate else cold.crossing, warm),
        along="temperature",
        units="K",
        curve_name=f"temperature at which ice {ice.numeral} changes its creep law",
    )
    branches = [Branch("warm", formulas[1], (switch.at_or_above,)), Branch("cold", formulas[0])]
    return Branched("", branches, jumps=False)


def triple_points_in(ice: DenseIce) -> dict[str, list[float]]:
    """Where the melting curve jumps, within the pressures of that ice."""
    low, high = ice.pressures
    return {"pressure": [p for p in AT_TRIPLE_POINTS["pressure"] if low < p < high]}


def _homologous(ice: DenseIce) -> Formula:
    def viscosity(
        temperature: Array,
        pressure: Array,
        melting_viscosity: Array | float = ice.melting_viscosity,
    ) -> Array:
        return melting_viscosity * ice.stiffening(temperature, melting_temperature(pressure))

    return viscosity


def _about_creep(ice: DenseIce) -> str:
    if ice.creep_source is sources.DURHAM_1996:
        return (
            f"A power law for ice {ice.numeral}, taken from the paper's abstract alone. It was "
            f"deformed at 209-270 K, 400-800 MPa and 7e-7 1/s or faster. {_UPPER_BOUND}"
        )
    laws, rule = "A power law", ""
    if len(ice.creep) > 1:
        laws = "The quicker of two power laws"
        rule = " That rule is this project's; it bends at 205-230 K."
    return (
        f"{laws} for ice {ice.numeral}.{rule} It rests on one secondary source, GeoParams.jl, "
        f"though PlanetProfile has the same activation energy. {_UPPER_BOUND}"
    )


def _declare(ice: DenseIce) -> None:
    ranges = {"temperature": our_range(*ice.temperatures), "pressure": our_range(*ice.pressures)}
    declare = partial(model, ranges=ranges, _melting_curve="hydrosphere")
    for name in PROPERTIES:
        declare(
            f"ice_{name}:gibbs_{ice.name}",
            source=sources.FITTED_TO_SEAFREEZE,
            _description=f"From a Gibbs function of ice {ice.numeral} that this project fitted. "
            + ice.distances.in_words(name),
        )(getattr(ice.gibbs, name))
    declare(
        f"ice_shear_modulus:journaux2020_{ice.name}",
        source=sources.JOURNAUX_2020,
        _description=f"Ice {ice.numeral}: linear in temperature and in this project's fitted "
        "density. It rests on one secondary source, SeaFreeze, and is within 0.11 % of that.",
    )(ice.shear_modulus)
    declare(
        f"ice_thermal_conductivity:andersson_inaba2005_{ice.name}",
        source=sources.ANDERSSON_INABA_2005,
        _description=f"Ice {ice.numeral}, measured at {ice.conduction.measured} K. It rests on one "
        "secondary source, PlanetProfile. The product of their isobaric and isothermal fits is "
        "this project's; the two agree within 3 % where they cross.",
    )(ice.conduction.conductivity)
    declare(
        f"ice_viscosity:durham2001_{ice.name}",
        source=ice.creep_source,
        ranges=ranges | STRESSES,
        _description=_about_creep(ice),
    )(creep(ice))
    warning, weak = "", ""
    if ice is II:
        warning = "Ice II never melts, so its viscosity at melting is a guess."
        weak = " Weak for this ice."
    declare(
        f"ice_viscosity:homologous_{ice.name}",
        source=sources.PLANETPROFILE,
        jumps=triple_points_in(ice),
        warning=warning,
        _description=f"Newtonian ice {ice.numeral}, by an Arrhenius law from its viscosity at "
        "`melting_temperature:hydrosphere`, which is rough. It rests on one secondary "
        f"source.{weak}",
    )(_homologous(ice))


for _ice in DENSE_ICES:
    _declare(_ice)
