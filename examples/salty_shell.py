"""The brine and the solid salts through a conducting shell on Europa, for two oceans.

    python examples/salty_shell.py outputs/frozen-oceans.zarr salty-shell.png

The base of the shell is at the ocean's freezing point, where the table's brine is as salty as the
ocean. The ice is taken to keep a tenth of the ocean's salt at every depth.
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import brentq

import icetables

THICKNESS, SURFACE = 20e3, 100.0  # m, K
WEIGHT = 920 * 1.315  # Pa/m
OCEANS = {"europa_chloride": 3.082e-3, "europa_sulfate": 5.219e-3}  # their salinities, kg/kg
SALT_KEPT = 0.1
SALTS = {
    "mirabilite": "mirabilite",
    "meridianiite": "meridianiite",
    "hydrohalite": "hydrohalite",
    "mgcl2_12h2o": "MgCl₂·12H₂O",
}
DEPTH = np.linspace(0, THICKNESS, 4001)


def freezing_point(table, ocean, pressure):
    brine = table.ice.interpolator(f"brine_salinity__{ocean}")
    melting = icetables.evaluate("melting_temperature", pressure=pressure)

    def excess(temperature):
        return brine(temperature=temperature, pressure=pressure) - OCEANS[ocean]

    return brentq(excess, melting - 3, melting - 0.02)


def shell(table, ocean):
    """Temperature by depth, and the mass fractions of the brine and of each salt."""
    pressure = WEIGHT * DEPTH
    base = freezing_point(table, ocean, pressure[-1])
    # With a conductivity of 612/T, a steady profile is exponential.
    temperature = SURFACE * (base / SURFACE) ** (DEPTH / THICKNESS)
    state = {
        "temperature": temperature,
        "pressure": pressure,
        "salinity": SALT_KEPT * OCEANS[ocean],
    }
    fractions = {"brine": table.ice.lookup(f"brine_mass_fraction__{ocean}", **state)}
    # The table has single salts only for seawater, so these come from their models.
    for salt in SALTS:
        model = f"{salt}_mass_fraction:{ocean}"
        forms = icetables.models(model)
        fractions[salt] = icetables.evaluate(model, **state) if forms else np.zeros_like(DEPTH)
    return temperature, fractions


def draw(shells):
    figure = Figure((9, 3.8), layout="constrained")
    panels = figure.subplots(1, len(shells), sharex=True, sharey=True)
    for ax, (ocean, (temperature, fractions)) in zip(panels, shells.items(), strict=True):
        for name, fraction in fractions.items():
            # Zero is drawn off the logarithmic axis, so that each jump shows as a level line.
            grams, dashes = (
                np.maximum(1000 * fraction, 1e-9),
                "--" if name == "mgcl2_12h2o" else "-",
            )
            ax.semilogx(grams, DEPTH / 1e3, dashes, label=SALTS.get(name, name))
        eutectic = DEPTH[fractions["brine"] > 0][0] / 1e3
        ax.axhspan(0, eutectic, color="0.93", linewidth=0)
        kelvins = temperature[fractions["brine"] > 0][0]
        ax.text(90, eutectic - 0.15, f"eutectic, {kelvins:.0f} K", ha="right")
        ax.set(title=ocean, xlabel="mass fraction [g/kg]", xlim=(0.01, 100))
    panels[0].set(ylabel="depth [km]", ylim=(THICKNESS / 1e3, 15.5))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    return figure


if __name__ == "__main__":
    table = icetables.open(sys.argv[1])
    shells = {ocean: shell(table, ocean) for ocean in OCEANS}
    for ocean, (temperature, fractions) in shells.items():
        print(f"# {ocean}: depth [m], temperature [K], and in kg/kg:", ", ".join(fractions))
        for depth, kelvins, *row in np.transpose([DEPTH, temperature, *fractions.values()])[::50]:
            print(f"{depth:7.0f} {kelvins:12.7f}", *(f"{value:14.7e}" for value in row))
    if len(sys.argv) > 2:
        draw(shells).savefig(sys.argv[2], dpi=90)
