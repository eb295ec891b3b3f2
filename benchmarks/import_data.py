"""The time and memory of `from_dataset` on lazy data, beside xarray's own `to_zarr`.

python benchmarks/import_data.py [--values 1e9] [--scratch DIR] [--alone]

Each case runs in a process of its own, on two threads. 1e9 values take about 6 GB of disk, and the
run leaves nothing. --alone leaves the peer out.
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import dask.array as da
import dask.config
import numpy as np
import xarray as xr

from icetables import from_dataset

# Slabs of 1e7 values, as a user gets who stacks the results of one run for each few temperatures.
CHUNK_VALUES = 10**7


def lazy_data(values: float) -> xr.Dataset:
    side = round(values ** (1 / 3))
    t, p, m = np.linspace(60, -20, side), np.linspace(0.1, 800, side), np.linspace(0, 3, side)
    slabs = da.from_array(t, max(CHUNK_VALUES // side**2, 1))[:, None, None]
    density = np.exp(-4e-4 * slabs) * ((1 + p[:, None] / 300) ** 0.14 * (1 + 0.1 * m))
    axes = {"temperature": (t, "degC"), "pressure": (p, "MPa"), "molality": (m, "mol/kg")}
    return xr.Dataset(
        {"density": (list(axes), density, {"units": "g/cm3"})},
        {name: (name, nodes, {"units": units}) for name, (nodes, units) in axes.items()},
    )


def run(case: str, values: float, scratch: str | None) -> tuple[float, float, float]:
    """Seconds, seconds of CPU, and the peak of resident memory in GB."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder, dask.config.set(num_workers=2):
        data, target = lazy_data(values), Path(folder, "data.zarr")
        start, cpu = time.perf_counter(), time.process_time()
        if case == "from_dataset":
            from_dataset(data, target)
        else:
            data.to_zarr(target, consolidated=False)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        return time.perf_counter() - start, time.process_time() - cpu, peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--values", type=float, default=1e9)
    parser.add_argument("--scratch")
    parser.add_argument("--alone", action="store_true")
    options = parser.parse_args()
    for case in ["from_dataset"] if options.alone else ["from_dataset", "to_zarr"]:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            seconds, cpu, peak = pool.submit(run, case, options.values, options.scratch).result()
        print(f"{case:13} {seconds:6.1f} s  {cpu:6.1f} s of CPU  {peak:.2f} GB")


if __name__ == "__main__":
    main()
