"""Draw the pictures of the README and of docs/plots.md, from the tables in outputs/."""

from pathlib import Path

from matplotlib.figure import Figure

import icetables

ROOT = Path(__file__).parents[2]

if __name__ == "__main__":
    brine, snow = (Figure(size, layout="constrained") for size in ((7.2, 3.6), (9, 5)))
    briny = icetables.open(ROOT / "outputs" / "briny-ice.zarr")
    briny.ice.plot("liquid_fraction", ax=brine.subplots(), density=900, salinity=5e-4)
    icetables.plot_models("snow_thermal_conductivity", ax=snow.subplots())
    brine.savefig(ROOT / "docs" / "images" / "brine-fraction.png", dpi=90)
    snow.savefig(ROOT / "docs" / "images" / "snow-models.png", dpi=90)
