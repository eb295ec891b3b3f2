"""Heat and vapour in a temperature profile of snow (Yen 1981, eq 40-49)."""

import math
from typing import Any, NamedTuple

import numpy as np

from icetables._bounds import ABOVE_ZERO
from icetables._errors import OutOfRangeError, UsageError
from icetables.methods._readings import Readings, require
from icetables.physics.chain import resolve
from icetables.physics.constants import (
    ATMOSPHERE,
    HEAT_OF_SUBLIMATION,
    VAPOR_DIFFUSIVITY,
    VAPOR_GAS_CONSTANT,
)
from icetables.physics.declaration import Array
from icetables.physics.formulas import vapor
from icetables.physics.validity import evaluate_checked

_AIR_HEAT_CAPACITY = 1005
_MOLAR_MASS_RATIO = 0.622  # of water to air


def warming_rate(
    depth: Any,
    temperature: Any,
    *,
    density: Any,
    conductivity: Any = None,
    heat_capacity: Any = None,
    vapor_diffusivity: Any = VAPOR_DIFFUSIVITY,
    heat_of_sublimation: Any = HEAT_OF_SUBLIMATION,
    vapor_storage: bool = True,
) -> Any:
    """∂T/∂t of a snow profile in K/s, by conduction and by the latent heat of saturated vapour.

    `density`, `conductivity` and `heat_capacity` are one value or one for each `depth`; the last
    two come from the default models if left out. They are taken as locally uniform: the heat
    that a change of conductivity with depth makes converge is not counted. `vapor_storage=False`
    leaves out the latent heat that the pores hold, as Yen's eq 44 does.

    Derivatives come from the parabola through each reading and its neighbours, so the two ends
    are NaN, as are a missing reading and its neighbours.
    """
    readings = Readings("depth", depth, "m", may_fall=True)
    kelvin = readings.series("temperature", temperature, "K")
    rho = _above_zero(readings, "density", density, "kg/m^3")
    if conductivity is None:
        conductivity = _model("snow_thermal_conductivity", temperature=kelvin, density=rho)
    if heat_capacity is None:
        heat_capacity = _model("ice_heat_capacity", temperature=kelvin)
    k = _above_zero(readings, "conductivity", conductivity, "W/(m K)")
    capacity = rho * _above_zero(readings, "heat_capacity", heat_capacity, "J/(kg K)")
    d = readings.number("vapor_diffusivity", vapor_diffusivity, "m^2/s", low=0)
    latent_heat = readings.number("heat_of_sublimation", heat_of_sublimation, "J/kg", low=0)

    gradient, curvature = _derivatives(readings.coordinate, kelvin)
    # At unit diffusivity this model is the slope of vapour density times the latent heat.
    per_diffusivity = _model("snow_vapor_conductivity", temperature=kelvin, vapor_diffusivity=1.0)
    vapor_slope = per_diffusivity / HEAT_OF_SUBLIMATION
    deposition = vapor.densification_rate(
        vapor_slope, _vapor_curvature(kelvin), gradient, curvature, d
    )
    if vapor_storage:
        capacity = capacity + vapor_slope * latent_heat
    rate = (k * curvature + latent_heat * deposition) / capacity
    return readings.profile("warming_rate", rate, "K/s", like=temperature)


def _vapor_curvature(kelvin: Array) -> Array:
    """The second derivative of saturated vapour density by temperature, within 1e-6.

    Released results are held to 1e-8, and so depend on this very difference. The model
    `snow_vapor_densification_rate` takes a wider and smoother one, which tables need.
    """
    step = 2.0**-6
    around = (kelvin - step, kelvin, kelvin + step)
    colder, here, warmer = (vapor.density_ideal(it, vapor.pressure_iapws(it)) for it in around)
    return (warmer - 2 * here + colder) / step**2


class VentilatedSnowFit(NamedTuple):
    conductivity: Any  # W/(m K)
    vapor_diffusivity: Any  # m^2/s; None without a densification rate


def ventilated_snow(
    height: Any,
    temperature: Any,
    *,
    air_flux: Any,
    densification_rate: Any = None,
    pressure: Any = ATMOSPHERE,
) -> VentilatedSnowFit:
    """The effective `conductivity` and `vapor_diffusivity` of snow that air is forced through.

    They are fitted to a steady profile of `temperature`. `air_flux`, in kg/(m^2 s), is positive
    toward lower `height`. The diffusivity needs the `densification_rate` ∂ρ/∂t in kg/(m^3 s), as
    one value or one for each height. Heights with a missing reading are skipped.
    """
    readings = Readings("height", height, "m", may_fall=True)
    kelvin = readings.series("temperature", temperature, "K")
    flux = readings.number("air_flux", air_flux, "kg/(m^2 s)", low=-math.inf)
    vapor_flux = flux * _MOLAR_MASS_RATIO / readings.number("pressure", pressure, "Pa")  # per Pa
    given_rate = 0 if densification_rate is None else densification_rate
    rate = readings.field("densification_rate", given_rate, "kg/(m^3 s)")
    used = ~np.isnan(kelvin + rate)
    if used.sum() < 4:
        raise UsageError(f"The fit needs readings at four heights, and has {used.sum()}.")
    z, kelvin, rate = readings.coordinate[used], kelvin[used], rate[used]
    saturation = _model("ice_vapor_pressure", temperature=kelvin)

    heat = flux * _AIR_HEAT_CAPACITY * kelvin + vapor_flux * HEAT_OF_SUBLIMATION * saturation
    conductivity = _diffusion_coefficient("conductivity", z, kelvin, carried=heat)
    diffusivity = None
    if densification_rate is not None:
        mean_temperature = np.average((kelvin[1:] + kelvin[:-1]) / 2, weights=np.diff(z))
        mass_flux = vapor_flux * saturation - _integral(z, rate)
        carried = VAPOR_GAS_CONSTANT * mean_temperature * mass_flux
        diffusivity = _diffusion_coefficient("vapour diffusivity", z, saturation, carried)
    return VentilatedSnowFit(
        readings.result(conductivity, "W/(m K)"), readings.result(diffusivity, "m^2/s")
    )


def _diffusion_coefficient(name: str, z: Array, field: Array, carried: Array) -> float:
    """The k with which k field″ + carried′ = 0.

    Integrated twice, this says that the field is a straight line less ∫carried dz / k. Fitting
    that takes no derivative of the readings, which would magnify their noise.
    """
    # What is left of each once its best straight line is taken out.
    bow, bow_of_carried = (
        y - np.polynomial.Polynomial.fit(z, y, 1)(z) for y in (field, _integral(z, carried))
    )
    covariance = -np.dot(bow, bow_of_carried)
    if np.ptp(bow) <= 1e-9 * field.max() or covariance <= 0:
        raise UsageError(
            f"No positive {name} fits: the profile is straight, or bows against the flow. "
            "air_flux must not be zero, and is positive toward lower height."
        )
    return float(np.dot(bow_of_carried, bow_of_carried) / covariance)


def _integral(z: Array, values: Array) -> Array:
    from scipy.integrate import cumulative_simpson

    direction = np.sign(z[-1] - z[0])  # It wants a rising coordinate.
    return direction * cumulative_simpson(values, x=direction * z, initial=0)


def _derivatives(z: Array, values: Array) -> tuple[Array, Array]:
    slopes = np.diff(values) / np.diff(z)
    second = 2 * np.diff(slopes) / (z[2:] - z[:-2])
    first = slopes[:-1] + second * np.diff(z)[:-1] / 2
    return np.pad(first, 1, constant_values=np.nan), np.pad(second, 1, constant_values=np.nan)


def _above_zero(readings: Readings, name: str, value: Any, units: str) -> Array:
    values = readings.field(name, value, units)
    require(name, values, units, ABOVE_ZERO, math.inf, "nature")
    return values


def _model(name: str, **state: Any) -> Array:
    arrays = {key: np.asarray(value) for key, value in state.items()}
    try:
        return evaluate_checked(resolve(name, arrays, {}), arrays, strict=True)
    except OutOfRangeError as error:
        # The methods have no on_invalid to offer.
        raise OutOfRangeError(str(error).partition("; on_invalid")[0] + ".") from None
