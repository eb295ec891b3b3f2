"""A small table, made by hand, with every feature that a reader of the format must follow."""

import math

import numpy as np

from icetables.table.axis import Axis
from icetables.table.schema import Fixed, Schema, StoredLimit, Variable, melting_curve

JUMP = 600.0


def melting(pressure):
    return 273.16 - 7.4e-8 * pressure - 1.5e-16 * pressure**2


def awkward_table(thermal="undercooling"):
    """`thermal` is the first axis: "undercooling" or "temperature"."""
    first = {
        "undercooling": Axis(thermal, "K", "undercooling", "log", np.geomspace(0.05, 40, 9)),
        "temperature": Axis(
            thermal, "K", "temperature", "linear", np.array([233.15, 245, 255, 262, 270, 273.16])
        ),
    }[thermal]
    densities = np.array([300, 450, JUMP * (1 - 1e-12), JUMP, 800, 917])
    axes = [
        first,
        Axis("pressure", "Pa", "pressure", "linear", np.array([0, 2e7, 5e7, 1.2e8, 2e8])),
        Axis("density", "kg/m^3", "density", "linear", densities),
        Axis("grain_size", "m", "grain size", "log", np.array([1e-4, 3e-4, 2e-3, 1e-2])),
    ]
    axes = {axis.name: axis for axis in axes}
    t, p, rho, d = np.meshgrid(*(axis.nodes for axis in axes.values()), indexing="ij")
    cold = t if thermal == "undercooling" else 274 - t
    values = {}

    def array(name, on, data, interpolation="linear", ranges=(), dtype=float, **more):
        on = tuple(thermal if axis == "thermal" else axis for axis in on.split())
        values[name] = np.array(data[tuple(slice(None) if a in on else 0 for a in axes)], dtype)
        whole = {axis: (axes[axis].nodes[0], axes[axis].nodes[-1]) for axis in on}
        if thermal in on and "pressure" in on:
            whole = {"temperature": (233.15, 273.16), "undercooling": (0, math.inf)} | whole
        whole |= dict(ranges)
        return Variable(name, on, more.pop("units", "1"), name, interpolation, whole, **more)

    gas = 1 - rho / 900 + 0.02 / cold**0.5 + p / 4e9
    limit_arrays = [
        array("limit_gas", "thermal pressure density", gas),
        array("limit_size", "grain_size", d * 100, "log"),
    ]
    limits = (StoredLimit("limit_gas", 0, 0.55, 1e-4), StoredLimit("limit_size", -math.inf, 0.8, 0))
    viscosity = 1e14 * np.exp(cold / 7 + p / 1e8) * (d / 1e-3) ** 1.4 * (1 + (rho >= JUMP))
    holed = np.where((rho == 917) & (d == 1e-2), np.nan, rho * d)
    about = {"max_error": 2e-3, "p99_error": 1e-3, "references": "Ångström (1861)"}
    variables = [
        array("viscosity", "thermal pressure density grain_size", viscosity, "log",
              dtype=np.float32, units="Pa s", limits=limits, **about),
        array("enthalpy", "thermal pressure", 2e3 * (9 - cold) + p / 1e4 + cold * p / 1e6,
              units="J/kg", error_floor=1e4, **about),
        array("conductivity", "density", (rho / 600) ** 2 + (rho >= JUMP),
              ranges={"density": (320, 800)}, units="W/(m K)", **about),
        array("holed", "density grain_size", holed, **about),
        array("huge", "grain_size", 1e40 * (d / 1e-3) ** 9, "log", **about),
        array("latent_heat", "", 0 * t + 333e3, units="J/kg"),
    ]  # fmt: skip
    pressure = np.linspace(0, 2e8, 257)
    schema = Schema(
        name="awkward",
        title="Every feature of the format",
        axes=axes,
        variables={variable.name: variable for variable in variables},
        limit_arrays={array.name: array for array in limit_arrays},
        curves={"undercooling": melting_curve(pressure, melting(pressure))},
        fixed={"melt_weakening": Fixed(30.0, "1")},
        tolerance=1e-2,
    )
    return schema.to_dataset(values)
