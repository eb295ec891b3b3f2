"""Draw the pictures of the README, docs/concepts.md and docs/plots.md, from outputs/."""

from pathlib import Path

from matplotlib.figure import Figure

import icetables

ROOT = Path(__file__).parents[2]


def table(name):
    return icetables.open(ROOT / "outputs" / f"{name}.zarr")


def draw(name, size, plot, variable, **pins):
    figure = Figure(size, layout="constrained")
    plot(variable, ax=figure.subplots(), **pins)
    figure.savefig(ROOT / "docs" / "images" / f"{name}.png", dpi=90)


if __name__ == "__main__":
    draw("phases", (7.2, 3.2), table("hydrosphere").ice.plot, "stable_phase")
    briny = table("briny-ice").ice.plot
    draw("brine-fraction", (7.2, 3.6), briny, "liquid_fraction", density=900, salinity=5e-4)
    draw("snow-models", (9, 5), icetables.plot_models, "snow_thermal_conductivity")
