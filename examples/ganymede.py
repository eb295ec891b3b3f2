"""Ganymede from its surface, through an ocean of pure water, down into ice VI.

    python examples/ganymede.py outputs/hydrosphere.zarr ganymede.png

The shell conducts heat, and ends where it melts. The ocean convects, so it keeps the entropy of its
top, and ends where it freezes. The ice below convects too. Each adiabat comes from `solve`.
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq

import icetables

G, RADIUS, MASS = 6.6743e-11, 2631.2e3, 1.4819e23  # SI
SURFACE = 110.0  # K
SHELL_BASE, ROCK = 80e6, 1200e6  # Pa
LEVELS = 101  # in each layer


def hydrostatic(pressure, density):
    """The radius at each pressure. Gravity there is that of the mass that is left below."""
    radius = np.full_like(pressure, RADIUS)
    for _ in range(20):
        mass_above = -cumulative_trapezoid(4 * np.pi * radius**2 * density, radius, initial=0)
        gravity = G * (MASS - mass_above) / radius**2
        radius = RADIUS - cumulative_trapezoid(1 / (density * gravity), pressure, initial=0)
    return radius


def conducting_shell(table):
    """Pressure, temperature and density. The same heat flows through every sphere."""
    pressure = np.linspace(0, SHELL_BASE, LEVELS)
    base = table.ice.lookup("melting_temperature", pressure=SHELL_BASE)
    temperature = np.linspace(SURFACE, base, LEVELS)
    for _ in range(20):
        state = {"temperature": temperature, "pressure": pressure}
        density = table.ice.lookup("ice_density", on_invalid="clamp", **state)
        k = table.ice.lookup("ice_thermal_conductivity", on_invalid="clamp", **state)
        resistance = cumulative_trapezoid(1 / k, 1 / hydrostatic(pressure, density), initial=0)
        temperature = SURFACE + (base - SURFACE) * resistance / resistance[-1]
    return pressure, temperature, density


def adiabat(table, phase, top):
    """Temperature by pressure, in "water" or "ice" that is at its melting point at `top`."""
    name = f"{phase}_entropy"
    melting = table.ice.lookup("melting_temperature", pressure=top)
    # The melting point is interpolated too, and its own error may put it just past the ice.
    entropy = table.ice.lookup(name, temperature=melting, pressure=top, on_invalid="clamp")
    return lambda pressure: table.ice.solve("temperature", pressure=pressure, **{name: entropy})


def convecting_layer(table, phase, top, bottom):
    pressure = np.linspace(top, bottom, LEVELS)
    temperature = adiabat(table, phase, top)(pressure)
    density = table.ice.lookup(f"{phase}_density", temperature=temperature, pressure=pressure)
    return pressure, temperature, density


def profile(table):
    """Depth, pressure, temperature and density, each with a row for shell, ocean and dense ice."""
    ocean = adiabat(table, "water", SHELL_BASE)
    melting = table.ice.interpolator("melting_temperature")
    sea_floor = brentq(lambda p: ocean(p) - melting(pressure=p), SHELL_BASE + 1e6, ROCK)
    layers = [
        conducting_shell(table),
        convecting_layer(table, "water", SHELL_BASE, sea_floor),
        convecting_layer(table, "ice", sea_floor, ROCK),
    ]
    pressure, temperature, density = np.stack(layers, axis=1)
    depth = RADIUS - hydrostatic(pressure.ravel(), density.ravel()).reshape(pressure.shape)
    return depth, pressure, temperature, density


def draw(table, depth, pressure, temperature, density):
    figure = Figure((9, 3.8), layout="constrained")
    phases, by_depth = figure.subplots(1, 2, width_ratios=(2, 1))
    table.ice.plot("stable_phase", ax=phases, temperature=(100, 320), pressure=(0, ROCK))
    phases.plot(temperature.ravel(), pressure.ravel(), "k", linewidth=2.5)
    phases.set(title="", ylim=(ROCK, 0))
    by_depth.plot(density.ravel(), depth.ravel() / 1e3, "k")
    for name, rho, z in zip(("ice Ih", "ocean", "ice VI"), density, depth / 1e3, strict=True):
        by_depth.annotate(name, (rho.mean(), z.mean()), (8, 0), textcoords="offset points")
    by_depth.set(xlabel="density [kg/m³]", ylabel="depth [km]")
    by_depth.set(xlim=(880, 1540), ylim=(depth.max() / 1e3, 0))
    return figure


if __name__ == "__main__":
    table = icetables.open(sys.argv[1])
    columns = profile(table)
    print("# depth [m]  pressure [Pa]  temperature [K]  density [kg/m^3]")
    for row in zip(*map(np.ravel, columns), strict=True):
        print("{:11.1f} {:14.1f} {:16.7f} {:17.5f}".format(*row))
    if len(sys.argv) > 2:
        draw(table, *columns).savefig(sys.argv[2], dpi=90)
