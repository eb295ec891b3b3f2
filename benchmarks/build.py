"""The time and memory of a build, beside a bare loop and the obvious xarray script.

python benchmarks/build.py [--quick | --huge] [--scratch DIR]

Each case runs in a process of its own, which is timed from after its imports. The run takes about
two minutes and 3 GB of disk, and leaves nothing. --quick makes the grids a tenth the size. --huge
builds 1e10 values instead, once, which takes 27 GB of disk.
"""

import argparse
import itertools
import math
import multiprocessing
import resource
import runpy
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import dask.array
import numpy as np
import tensorstore
import xarray as xr
from distributed import Client
from numcodecs import Blosc

from icetables import build

THREADS = 2
# The nodes of a chunk along each axis, much as a build would choose.
SIDE = 16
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
    cpu_seconds: float  # of this process alone
    memory: int
    size: int
    files: int

    @property
    def rate(self):
        return self.values / self.seconds


def nodes_for(values):
    """Node counts, as nearly equal as they can be, that give at least this many values."""
    counts = [int(values**0.2)] * 5
    while math.prod(counts) < values:
        counts[counts.index(min(counts))] += 1
    return dict(zip(AXES, counts, strict=True))


def axes_for(values):
    spacing = {"linear": np.linspace, "log": np.geomspace}
    counts = nodes_for(values)
    return {name: spacing[scale](*ends, counts[name]) for name, (*ends, scale) in AXES.items()}


def formula_in(folder):
    return runpy.run_path(str(folder / "model.py"))["viscosity"]


def on_threads(folder, values):
    lines = ['modules = ["model.py"]', 'variables = { viscosity = "viscosity" }']
    lines += ['dtype = "float32"', "[axes]"]
    for name, count in nodes_for(values).items():
        low, high, scale = AXES[name]
        lines.append(f'{name} = {{min = {low}, max = {high}, scale = "{scale}", points = {count}}}')
    (folder / "recipe.toml").write_text("\n".join(lines))
    with dask.config.set(num_workers=THREADS):
        build(folder / "recipe.toml", folder / "table.zarr", max_values=math.inf)


def on_workers(folder, values):
    """The same, while `timed` keeps a Client active. Its scheduler is in this process."""
    on_threads(folder, values)


def bare_loop(folder, values):
    """Compute, compress and write each chunk: no checks, no metadata, no measured error."""
    formula, axes = formula_in(folder), axes_for(values).values()
    blosc = Blosc("lz4", 5, Blosc.SHUFFLE)
    (folder / "table.zarr").mkdir()

    def write(corner):
        nodes = (along[at : at + SIDE] for along, at in zip(axes, corner, strict=True))
        block = formula(*np.meshgrid(*nodes, indexing="ij", sparse=True)).astype(np.float32)
        (folder / "table.zarr" / str(corner)).write_bytes(blosc.encode(block))

    with ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(write, itertools.product(*(range(0, along.size, SIDE) for along in axes))))


def obvious_script(folder, values):
    """Broadcast the axes, apply_ufunc, and to_zarr with its defaults."""
    formula, axes = formula_in(folder), axes_for(values)
    # Dask broadcasts lazily. xarray.broadcast is slower, and needs many GB.
    chunked = (dask.array.from_array(nodes, SIDE) for nodes in axes.values())
    with warnings.catch_warnings(action="ignore"), dask.config.set(num_workers=THREADS):
        grid = (xr.DataArray(it, axes) for it in dask.array.meshgrid(*chunked, indexing="ij"))
        viscosity = xr.apply_ufunc(formula, *grid, dask="parallelized", output_dtypes=[float])
        viscosity.to_dataset(name="viscosity").to_zarr(folder / "table.zarr")


def check_other_readers(folder):
    """Plain xarray and tensorstore must give the formula's values, across the edges of shards."""
    table = xr.open_zarr(folder / "table.zarr")
    store = {"driver": "file", "path": str(folder / "table.zarr" / "viscosity")}
    array = tensorstore.open({"driver": "zarr3", "kvstore": store}).result()
    for axis in AXES:
        region = {name: slice(table.sizes[name] - 2, None) for name in AXES} | {axis: slice(None)}
        part = table.viscosity.isel(region)
        nodes = np.meshgrid(*(part[name] for name in AXES), indexing="ij", sparse=True)
        for found in (part.to_numpy(), array[tuple(region.values())].read().result()):
            np.testing.assert_allclose(found, formula_in(folder)(*nodes), rtol=1e-6)


def timed(case, values, scratch):
    with tempfile.TemporaryDirectory(dir=scratch) as name, ExitStack() as stack:
        warm, folder = Path(name, "warm").resolve(), Path(name, "timed").resolve()
        for each in (warm, folder):
            each.mkdir()
            (each / "model.py").write_text(MODEL)
        if case is on_workers:
            loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
            stack.enter_context(Client(n_workers=THREADS, threads_per_worker=1, **loopback))
        case(warm, 3 * 10**6)  # For the imports, on the workers too.
        start, cpu = time.perf_counter(), time.process_time()
        case(folder, values)
        seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
        unit = 1 if sys.platform == "darwin" else 1024
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
        sizes = [it.stat().st_size for it in (folder / "table.zarr").rglob("*") if it.is_file()]
        if case is on_threads:
            check_other_readers(folder)
    return Result(
        math.prod(nodes_for(values).values()), seconds, cpu, memory, sum(sizes), len(sizes)
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="grids a tenth the size")
    parser.add_argument("--huge", action="store_true", help="only a build of 1e10 values")
    parser.add_argument("--scratch", help="where to write; by default the temporary folder")
    given = parser.parse_args()
    large = 10**8 if given.quick else 10**9

    def apart(case, values):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            return process.submit(timed, case, values, given.scratch).result()

    def rows(cases, values, runs):
        """The quickest of some runs of each case, which take turns."""
        found = [[apart(case, values) for case in cases.values()] for _ in range(runs)]
        best = [min(each, key=lambda it: it.seconds) for each in zip(*found, strict=True)]
        for label, it in zip(cases, best, strict=True):
            print(
                f"| {label} | {it.values:.2e} | {it.seconds:.1f} | {it.cpu_seconds:.1f} "
                f"| {it.rate / 1e6:.0f} | {it.memory / 1e6:,.0f} | {it.size / 1e6:,.0f} "
                f"| {it.files:,} |",
                flush=True,
            )
        return [it.rate for it in best]

    print(
        "| Build | Values | Seconds | CPU seconds | Million values/s | Peak memory, MB "
        "| On disk, MB | Files |\n|---" + "|--:" * 7 + "|"
    )
    ours = {"icetables, two threads": on_threads}
    if given.huge:
        rows(ours, 10**10, runs=1)
        return
    small, obvious = rows(ours | {"obvious script": obvious_script}, large // 10, runs=1)
    others = {"icetables, two workers": on_workers, "bare loop": bare_loop}
    threads, workers, bare = rows(ours | others, large, runs=2)
    print("\n| Values/s of | over those of | |\n|---|---|--:|")
    print(f"| two threads | the obvious script | {small / obvious:.1f} |")
    print(f"| two threads | the bare loop | {threads / bare:.2f} |")
    print(f"| two worker processes | two threads | {workers / threads:.2f} |")


if __name__ == "__main__":
    main()
