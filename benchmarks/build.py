"""The time and memory of a build, beside those of the obvious xarray script.

python benchmarks/build.py [--quick] [--scratch DIR]

Each case runs in a process of its own, which is timed from after its imports. The full run takes
some minutes and 9 GB of disk, and leaves nothing. --quick makes the grids a tenth the size.
"""

import argparse
import math
import multiprocessing
import resource
import runpy
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import dask.array
import numpy as np
import xarray as xr
from dask.system import CPU_COUNT

from icetables import build

# Plain numpy on five axes, so that both sides run the very same function. It has the form and the
# cost of a composite flow law; its constants are only of the right size.
MODEL = """
import numpy as np
import icetables

@icetables.model("viscosity:benchmark", source="none", units="Pa s", material="other")
def viscosity(temperature, pressure, stress, grain_size, liquid_fraction):
    def arrhenius(energy):
        return np.exp(-(energy - 13e-6 * pressure) / (8.314 * temperature))

    dislocation = 4e-19 * stress**4 * arrhenius(60e3)
    sliding = 6e-14 * stress**1.8 * grain_size**-1.4 * arrhenius(49e3)
    diffusion = 9e-8 * stress / (temperature * grain_size**2) * arrhenius(59e3)
    return stress / (2 * (dislocation + sliding + diffusion) * np.exp(30 * liquid_fraction))
"""
AXES = {
    "temperature": (150, 250, "linear"),
    "pressure": (0, 2e8, "linear"),
    "stress": (1e3, 1e6, "log"),
    "grain_size": (1e-4, 1e-2, "log"),
    "liquid_fraction": (0, 0.1, "linear"),
}


class Result(NamedTuple):
    values: int
    seconds: float
    memory: int
    size: int

    @property
    def rate(self):
        return self.values / self.seconds


def nodes_for(values):
    """Node counts, as nearly equal as they can be, that give at least this many values."""
    counts = [int(values**0.2)] * 5
    while math.prod(counts) < values:
        counts[counts.index(min(counts))] += 1
    return dict(zip(AXES, counts, strict=True))


def ours(folder, values, chunk=None):
    lines = ['modules = ["model.py"]', 'variables = { viscosity = "viscosity" }', "[axes]"]
    for name, count in nodes_for(values).items():
        low, high, scale = AXES[name]
        lines.append(f'{name} = {{min = {low}, max = {high}, scale = "{scale}", points = {count}}}')
    if chunk:
        lines += ["[chunks]", *(f"{name} = {chunk}" for name in AXES)]
    (folder / "recipe.toml").write_text("\n".join(lines))
    return build(folder / "recipe.toml", folder / "table.zarr")


def obvious(folder, values):
    """Broadcast the axes, apply_ufunc, and to_zarr with its defaults."""
    formula = runpy.run_path(str(folder / "model.py"))["viscosity"]
    axes = {}
    for name, count in nodes_for(values).items():
        low, high, scale = AXES[name]
        axes[name] = (np.geomspace if scale == "log" else np.linspace)(low, high, count)
    # Dask broadcasts lazily, in chunks like ours. xarray.broadcast is slower, and needs many GB.
    chunked = (dask.array.from_array(nodes, 16) for nodes in axes.values())
    with warnings.catch_warnings(action="ignore"):
        grid = (xr.DataArray(it, axes) for it in dask.array.meshgrid(*chunked, indexing="ij"))
        viscosity = xr.apply_ufunc(formula, *grid, dask="parallelized", output_dtypes=[float])
        table = viscosity.to_dataset(name="viscosity")
        table.to_zarr(folder / "table.zarr")
    return table


def atlas(folder, _):
    return build("atlas", folder / "table.zarr")


def clustered(folder, values, chunk=None):
    """The scheduler is in this process, and the workers are not."""
    from distributed import Client

    with Client(n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0"):
        ours(folder, 10**3)  # The workers do their imports.
        start, cpu = time.perf_counter(), time.process_time()
        table = ours(folder, values, chunk)
        return (
            table.viscosity.data.npartitions,
            time.perf_counter() - start,
            time.process_time() - cpu,
        )


def scheduling(values, scratch):
    """Values a second on two worker processes, and the scheduler's CPU seconds for a tile."""
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        folder = Path(name)
        (folder / "model.py").write_text(MODEL)
        _, seconds, _ = clustered(folder, values)
        (few, _, less), (many, _, more) = (clustered(folder, 10**5, chunk) for chunk in (5, 2))
    return math.prod(nodes_for(values).values()) / seconds, (more - less) / (many - few)


def timed(case, values, scratch):
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        folder = Path(name)
        (folder / "model.py").write_text(MODEL)
        start = time.perf_counter()
        table = case(folder, values)
        seconds = time.perf_counter() - start
        files = (path for path in (folder / "table.zarr").rglob("*") if path.is_file())
        size = sum(path.stat().st_size for path in files)
    unit = 1 if sys.platform == "darwin" else 1024
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return Result(sum(array.size for array in table.values()), seconds, memory, size)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="smaller grids, and no atlas")
    parser.add_argument("--scratch", help="where to write; by default the temporary folder")
    given = parser.parse_args()
    large = 10**8 if given.quick else 10**9

    def apart(case, values):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            return process.submit(timed, case, values, given.scratch).result()

    def row(label, case, values=0):
        it = apart(case, values)
        print(
            f"| {label} | {it.values:.2e} | {it.seconds:.1f} | {it.rate / 1e6:.0f} "
            f"| {it.memory / 1e6:,.0f} | {it.size / 1e6:,.0f} |",
            flush=True,
        )
        return it

    apart(ours, 10**3)  # Fills numba's cache, as a user's first lookup does.
    print(f"On {CPU_COUNT} cores.\n")
    print("| Build | Values | Seconds | Million values/s | Peak memory, MB | On disk, MB |")
    print("|---|--:|--:|--:|--:|--:|")
    small, big = (row("icetables", ours, values) for values in (large // 10, large))
    small_peer, big_peer = (row("obvious script", obvious, n) for n in (large // 10, large))
    if not given.quick:
        row("icetables, `atlas`", atlas)
    on_workers, per_tile = scheduling(large, given.scratch)
    print("\n| Figure | |\n|---|--:|")
    print(
        f"| Values/s over the obvious script's, smaller grid | {small.rate / small_peer.rate:.1f} |"
    )
    print(f"| Values/s over the obvious script's, larger grid | {big.rate / big_peer.rate:.1f} |")
    print(f"| Time for ten times the values | {10 * small.rate / big.rate:.1f} |")
    print(f"| Memory for ten times the values | {big.memory / small.memory:.2f} |")
    print(f"| Million values/s on two worker processes, larger grid | {on_workers / 1e6:.0f} |")
    print(f"| CPU time of scheduler and client for one tile, ms | {per_tile * 1e3:.1f} |")


if __name__ == "__main__":
    main()
