"""Draw the Europa shell of docs/aspect.md, from ASPECT's output of europa.prm.

Its argument is that run's output folder. With none, as in `make docs`, it draws nothing.
"""

import re
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

ROOT = Path(__file__).parents[2]


def last_fields(output: Path) -> dict[str, np.ndarray]:
    """Each column of the last gnuplot file of a run on one rank, once for each node."""
    path = max((output / "solution").glob("*.gnuplot"))
    rows = np.loadtxt(path)
    rows = rows[np.unique(rows[:, :2], axis=0, return_index=True)[1]]
    names = re.findall(r"<(\w+)>", path.read_text())
    names[2:4] = "u", "w"
    return dict(zip(names, rows.T, strict=True))


def draw(at: dict[str, np.ndarray]) -> Figure:
    across, depth = at["x"] / 1e3, (at["y"].max() - at["y"]) / 1e3
    mesh = Triangulation(across, depth)
    figure = Figure((8.4, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)

    # Nearly all of the contrast is in the lid, so the colours are spent on the warm ice.
    warmth = left.tricontourf(mesh, at["T"], np.arange(246, 273), cmap="inferno", extend="min")
    lid = left.tricontour(mesh, at["T"], [120, 160, 200, 240], colors="white", linewidths=0.6)
    left.clabel(lid, fmt="%d K", fontsize=8)
    figure.colorbar(warmth, label="temperature [K]", ticks=range(250, 271, 5))

    levels = np.arange(12.5, 18.8, 0.25)
    stiffness = right.tricontourf(mesh, np.log10(at["viscosity"]), levels, extend="max")
    figure.colorbar(stiffness, label="log₁₀ viscosity [Pa s]", ticks=range(13, 19))
    speed = np.hypot(at["u"], at["w"])
    shown = (across % 1.25 == 0.625) & (depth % 1.25 == 0.625) & (speed > 0.02 * speed.max())
    right.quiver(across[shown], depth[shown], at["u"][shown], at["w"][shown], color="white")

    left.set(ylabel="depth [km]", ylim=(depth.max(), 0))
    for axes in (left, right):
        axes.set(xlabel="distance [km]", aspect="equal")
    return figure


if __name__ == "__main__" and sys.argv[1:]:
    draw(last_fields(Path(sys.argv[1]))).savefig(ROOT / "docs" / "images" / "europa.png", dpi=90)
