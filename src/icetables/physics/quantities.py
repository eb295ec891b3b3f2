"""Every input and property: its units, its physical limits and its usual size."""

import math
from functools import partial

from icetables._bounds import ABOVE_ZERO
from icetables.physics.constants import ATMOSPHERE
from icetables.physics.declaration import Quantity

_positive = partial(Quantity, low=ABOVE_ZERO)
_fraction = partial(Quantity, low=0, high=1, fraction=True)

_STATE = (
    _positive("temperature", "K", "temperature"),
    Quantity("undercooling", "K", "melting temperature less temperature"),
    Quantity("pressure", "Pa", "absolute pressure", low=0, default=ATMOSPHERE),
    _positive("density", "kg/m^3", "bulk density"),
    Quantity("salinity", "kg/kg", "bulk salinity", low=0, high=1),
    _positive("grain_size", "m", "grain diameter"),
    _positive("stress", "Pa", "second invariant of the deviatoric stress"),
    _positive("strain_rate", "1/s", "second invariant of the strain rate"),
)

_OTHER_INPUTS = (
    _positive("lab_temperature", "K", "temperature at which a core was weighed", high=273.16),
    Quantity("temperature_gradient", "K/m", "temperature gradient"),
    Quantity("temperature_curvature", "K/m^2", "second derivative of temperature with depth"),
    Quantity("vapor_diffusivity", "m^2/s", "diffusivity of vapour in snow", low=0),
    Quantity("vapor_diffusivity_slope", "m^2/(s K)", "change of that diffusivity with temperature"),
    Quantity("air_flux", "kg/(m^2 s)", "mass flux of air through snow", low=0),
    Quantity("overburden", "Pa", "weight of the snow above", low=0),
    _positive("reference_viscosity", "Pa s", "viscosity of snow at zero density and 273.15 K"),
    Quantity("settling_rate", "1/s", "settling rate of light snow at 273.15 K", low=0),
    Quantity("settling_slope", "1/K", "relative change of the settling rate with temperature"),
    Quantity("settling_density", "kg/m^3", "density above which settling slows", low=0),
    Quantity("accumulation", "kg/(m^2 s)", "accumulation rate", low=0),
    _positive("mean_temperature", "K", "long-term mean temperature of a site"),
    _fraction("volumetric_water", "1", "volume of liquid water in a volume of snow"),
    _fraction("effective_saturation", "1", "share of the drainable pores of snow that water fills"),
    _fraction("air_content", "1", "volume fraction of air"),
    Quantity("precipitate_slope", "1/K", "change of precipitated salt with temperature", high=0),
    _positive("hydrate_heat_capacity", "J/(kg K)", "heat capacity of the precipitated hydrate"),
    _fraction("water_content", "1", "mass fraction of liquid water in temperate ice or snow"),
    _positive("permeability_exponent", "1", "power of the melt fraction in permeability"),
    Quantity("melt_weakening", "1", "melt-weakening factor"),
    Quantity("bulk_exponent", "1", "power of the melt fraction in bulk viscosity", low=0),
    _positive("melt_viscosity", "Pa s", "viscosity of the melt"),
    _positive("angular_frequency", "1/s", "angular frequency of the tide"),
    Quantity("tidal_strain_rate", "1/s", "amplitude of the tidal strain rate", low=0),
    _positive("melting_viscosity", "Pa s", "viscosity of a dense ice at melting"),
    _fraction("porosity", "1", "volume fraction of empty pores"),
    Quantity("cohesion", "Pa", "yield stress at no pressure and no friction", low=0),
    Quantity("friction_angle", "rad", "angle of internal friction", low=0, high=math.pi / 2),
    _positive("driving_stress", "Pa", "load on a wire over its diameter and length"),
    _positive("wire_radius", "m", "wire radius"),
    _positive("wire_conductivity", "W/(m K)", "thermal conductivity of the wire"),
    Quantity("coating_resistance", "m^2 K/W", "thermal resistance of the wire's coating", low=0),
    _positive("film_thickness", "m", "thickness of the liquid-like layer on the wire"),
)

_MELTING = (
    Quantity("melting_pressure", "Pa", "melting pressure of ice", low=0, usual_size=1e7),
    _positive("melting_temperature", "K", "melting temperature of ice"),
    Quantity("melting_slope", "K/Pa", "slope of the melting curve", usual_size=2e-8),
    _positive("latent_heat_of_fusion", "J/kg", "latent heat of fusion"),
    _positive("melt_water_density", "kg/m^3", "density of water at the melting point", "water"),
    _fraction("confined_ice_mass_fraction", "1", "mass of sealed water that is frozen", "water"),
    _fraction("confined_ice_volume_fraction", "1", "share of a vessel that is ice", "water"),
    _positive("freezing_temperature", "K", "freezing temperature of salt water", "water"),
)

_ICES = ((1, "ice Ih"), (2, "ice II"), (3, "ice III"), (5, "ice V"), (6, "ice VI"))
_PHASES = (
    _positive("transition_pressure", "Pa", "pressure at which one ice turns to another", "other"),
    Quantity("ice_phase", "1", "the stable phase of ice", codes=_ICES),
    Quantity("stable_phase", "1", "the stable phase", "other", codes=((0, "liquid"), *_ICES)),
)


def _thermodynamics(prefix: str, of: str, material: str) -> tuple[Quantity, ...]:
    signed = partial(Quantity, material=material)
    return (
        _positive(f"{prefix}_density", "kg/m^3", f"density of {of}", material),
        _positive(
            f"{prefix}_heat_capacity", "J/(kg K)", f"isobaric heat capacity of {of}", material
        ),
        signed(f"{prefix}_enthalpy", "J/kg", f"specific enthalpy of {of}", usual_size=1e5),
        signed(f"{prefix}_entropy", "J/(kg K)", f"specific entropy of {of}", usual_size=1e3),
        signed(
            f"{prefix}_thermal_expansivity", "1/K", f"volume expansivity of {of}", usual_size=1.5e-4
        ),
    )


_water = partial(_positive, material="water")
_WATER = (
    *_thermodynamics("water", "water", "water"),
    _water("water_compressibility", "1/Pa", "compressibility of cold water"),
    _water("water_isothermal_compressibility", "1/Pa", "isothermal compressibility of water"),
    _water("water_adiabatic_compressibility", "1/Pa", "adiabatic compressibility of water"),
    _water("water_viscosity", "Pa s", "viscosity of water"),
    _water("water_thermal_conductivity", "W/(m K)", "thermal conductivity of water"),
    *_thermodynamics("h2o", "the stable phase", "other"),
)

_ICE = (
    _positive("ice_density", "kg/m^3", "density of ice"),
    _positive("ice_heat_capacity", "J/(kg K)", "isobaric heat capacity of ice"),
    _positive("ice_isochoric_heat_capacity", "J/(kg K)", "isochoric heat capacity of ice"),
    Quantity("ice_enthalpy", "J/kg", "specific enthalpy of ice", usual_size=1e5),
    Quantity("ice_entropy", "J/(kg K)", "specific entropy of ice"),
    Quantity("ice_thermal_expansivity", "1/K", "volume expansivity of ice", usual_size=1.5e-4),
    Quantity("ice_linear_expansivity", "1/K", "linear expansivity of ice", usual_size=5e-5),
    _positive("ice_isothermal_compressibility", "1/Pa", "isothermal compressibility of ice"),
    _positive("ice_adiabatic_compressibility", "1/Pa", "adiabatic compressibility of ice"),
    _positive("ice_thermal_conductivity", "W/(m K)", "thermal conductivity of ice"),
    _positive("ice_thermal_diffusivity", "m^2/s", "thermal diffusivity of ice"),
    _positive("ice_shear_modulus", "Pa", "shear modulus of ice"),
    _positive("ice_s_wave_speed", "m/s", "S-wave speed in ice"),
    _positive("ice_p_wave_speed", "m/s", "P-wave speed in ice"),
    _positive("ice_vapor_pressure", "Pa", "saturation vapour pressure over ice"),
    _positive("ice_vapor_density", "kg/m^3", "saturation vapour density over ice"),
)

_glacier = partial(_positive, material="glacier ice")
_GLACIER = (
    _glacier("bubbly_ice_poisson_ratio", "1", "Poisson's ratio of bubbly ice"),
    _glacier("bubbly_ice_youngs_modulus", "Pa", "Young's modulus of bubbly ice"),
    _glacier("in_situ_density", "kg/m^3", "density of a core in the glacier"),
    _glacier("bubbly_ice_thermal_conductivity", "W/(m K)", "thermal conductivity of bubbly ice"),
    _glacier("glen_rate_factor", "1/(Pa^3 s)", "rate factor of Glen's flow law"),
)

_snow = partial(_positive, material="snow")
_snow_rate = partial(Quantity, material="snow", usual_size=1e-7)
_SNOW = (
    _snow("snow_thermal_conductivity", "W/(m K)", "thermal conductivity of snow"),
    _snow("snow_thermal_diffusivity", "m^2/s", "thermal diffusivity of snow"),
    _snow("snow_vapor_conductivity", "W/(m K)", "conductivity of snow due to vapour"),
    _snow_rate("snow_vapor_densification_rate", "kg/(m^3 s)", "densification of snow by vapour"),
    _snow("ventilated_snow_conductivity", "W/(m K)", "thermal conductivity of ventilated snow"),
    _snow("ventilated_snow_vapor_diffusivity", "m^2/s", "vapour diffusivity of ventilated snow"),
    _snow("snow_viscosity", "Pa s", "compactive viscosity of snow"),
    _snow_rate("snow_compaction_rate", "1/s", "relative densification of snow under load"),
    _snow("snow_settling_rate", "1/s", "relative densification of snow by metamorphism"),
    _snow("snow_permeability", "m^2", "permeability of snow"),
    _snow_rate(
        "firn_densification_rate", "kg/(m^3 s)", "densification rate of firn", usual_size=1e-9
    ),
    _snow("grain_growth_rate", "m/s", "growth rate of the diameter of snow grains"),
)

_snow_or_zero = partial(Quantity, material="snow", low=0)
_WET_SNOW = (
    _snow_or_zero("irreducible_water", "1", "water that snow holds, by volume", usual_size=1e-3),
    _snow("snow_saturated_conductivity", "m/s", "hydraulic conductivity of saturated snow"),
    _snow("snow_hydraulic_conductivity", "m/s", "hydraulic conductivity of unsaturated snow"),
    _snow_or_zero("snow_suction_head", "m", "suction in snow, as a head of water", usual_size=1e-3),
    _snow("wet_snow_thermal_conductivity", "W/(m K)", "thermal conductivity of wet snow"),
    _snow("snow_volumetric_heat_capacity", "J/(m^3 K)", "heat capacity of wet snow by volume"),
)

_isotope = partial(_snow_or_zero, usual_size=1e-13)
_FIRN_AIR = (
    _snow("close_off_density", "kg/m^3", "mean density at which firn traps air"),
    _fraction("closed_porosity", "1", "volume of closed pores in a volume of firn", "snow"),
    _snow_or_zero("firn_gas_diffusivity", "m^2/s", "diffusivity of CO2 in firn", usual_size=1e-8),
    _isotope("firn_oxygen18_diffusivity", "m^2/s", "diffusivity of oxygen-18 in firn"),
    _isotope("firn_deuterium_diffusivity", "m^2/s", "diffusivity of deuterium in firn"),
)

_sea = partial(Quantity, material="sea ice")
_sea_positive = partial(_positive, material="sea ice")
_SEA_ICE = (
    _fraction("brine_salinity", "kg/kg", "salinity of the brine", "sea ice"),
    _sea_positive("brine_density", "kg/m^3", "density of the brine"),
    _sea_positive("brine_thermal_conductivity", "W/(m K)", "thermal conductivity of the brine"),
    _fraction("liquid_fraction", "1", "volume fraction of brine or melt", "sea ice"),
    _fraction("gas_fraction", "1", "volume fraction of gas", "sea ice"),
    _sea_positive("sea_ice_density", "kg/m^3", "density of sea ice"),
    _sea_positive("sea_ice_heat_capacity", "J/(kg K)", "effective heat capacity of sea ice"),
    _sea("sea_ice_latent_heat", "J/kg", "heat to melt sea ice wholly", usual_size=3e5),
    _sea("sea_ice_enthalpy", "J/m^3", "enthalpy of sea ice by volume", usual_size=3e8),
    _sea_positive("sea_ice_thermal_conductivity", "W/(m K)", "thermal conductivity of sea ice"),
    _sea_positive("sea_ice_thermal_diffusivity", "m^2/s", "thermal diffusivity of sea ice"),
    _sea("sea_ice_permeability", "m^2", "permeability of sea ice", low=0, usual_size=1e-11),
)

_OCEANS = (
    _sea_positive("eutectic_temperature", "K", "temperature at which the last brine freezes"),
    _fraction("brine_mass_fraction", "kg/kg", "mass fraction of brine", "sea ice"),
    _fraction("salt_mass_fraction", "kg/kg", "mass fraction of solid salts", "sea ice"),
    *(
        _fraction(f"{salt}_mass_fraction", "kg/kg", f"mass fraction of {words}", "sea ice")
        for salt, words in (
            ("gypsum", "gypsum (CaSO4.2H2O)"),
            ("mirabilite", "mirabilite (Na2SO4.10H2O)"),
            ("hydrohalite", "hydrohalite (NaCl.2H2O)"),
            ("sylvite", "sylvite (KCl)"),
            ("meridianiite", "meridianiite (MgSO4.11H2O)"),
            ("mgcl2_12h2o", "MgCl2.12H2O"),
            ("nahcolite", "nahcolite (NaHCO3)"),
            ("natron", "natron (Na2CO3.10H2O)"),
        )
    ),
)

_FLOW = (
    _positive("ice_viscosity", "Pa s", "viscosity of ice"),
    Quantity("melt_permeability", "m^2", "permeability to melt", low=0, usual_size=1e-14),
    _positive("shear_viscosity", "Pa s", "shear viscosity of partially molten ice"),
    _positive("bulk_viscosity", "Pa s", "bulk viscosity of partially molten ice"),
    _positive("compaction_length", "m", "compaction length"),
    _positive("maxwell_time", "s", "Maxwell time"),
    _positive("loss_modulus", "Pa", "imaginary part of the complex shear modulus"),
    Quantity("tidal_heating", "W/m^3", "heating by tides", low=0),
    Quantity("yield_stress", "Pa", "stress at which ice yields", low=0),
    Quantity("viscoplastic_viscosity", "Pa s", "viscosity of ice that can yield", low=0),
    _positive("porous_ice_density", "kg/m^3", "density of porous ice"),
    _positive("porous_ice_thermal_conductivity", "W/(m K)", "thermal conductivity of porous ice"),
    _positive("regelation_speed", "m/s", "speed of a loaded wire through ice"),
    _positive("regelation_film_thickness", "m", "thickness of the water film on a loaded wire"),
)

QUANTITIES = (
    *_STATE,
    *_OTHER_INPUTS,
    *_MELTING,
    *_PHASES,
    *_WATER,
    *_ICE,
    *_GLACIER,
    *_SNOW,
    *_WET_SNOW,
    *_FIRN_AIR,
    *_SEA_ICE,
    *_OCEANS,
    *_FLOW,
)
BUILT_IN = {quantity.name: quantity for quantity in QUANTITIES}
