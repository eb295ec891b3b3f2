"""How a slow function's build gains from a second worker process, and what a kill costs it.

python benchmarks/slow_function.py
"""

import multiprocessing
import tempfile
import time
from functools import partial
from pathlib import Path

import dask.config
import numpy as np

import icetables

SECONDS_A_CALL = 0.02


def slow(log, pressure, temperature):
    time.sleep(SECONDS_A_CALL)
    with log.open("a") as file:
        file.write(f"{pressure!r} {temperature!r}\n")
    return 1000 * np.exp(
        pressure / 2200 - ((temperature - 277) / 350) ** 2 + np.sin(temperature / 20) / 100
    )


def build(folder, workers):
    """Returns the seconds that it took, the start of the processes included."""
    start = time.perf_counter()
    with dask.config.set(num_workers=workers):
        icetables.tabulate(
            partial(slow, folder / "calls"),
            folder / "slow.zarr",
            axes={
                "pressure": {"min": 0.1, "max": 200, "units": "MPa"},
                "temperature": {"min": 255, "max": 350},
            },
            variables={"density": "kg/m^3"},
            tolerance=1e-6,
            calls="points",
            scheduler="processes",
        )
    return time.perf_counter() - start


def calls_in(folder):
    return (folder / "calls").read_text().splitlines() if (folder / "calls").exists() else []


if __name__ == "__main__":
    assert icetables.tabulate  # so that neither build pays for the imports
    with tempfile.TemporaryDirectory() as name:
        one, two, killed = (Path(tempfile.mkdtemp(dir=name)) for _ in range(3))
        alone, together, count = build(one, 1), build(two, 2), len(calls_in(one))
        print(f"{count:,} calls: {alone:.1f} s on one process and {together:.1f} s on two")
        print(f"Two are {alone / together:.2f} times as fast")

        victim = multiprocessing.get_context("spawn").Process(target=build, args=(killed, 2))
        victim.start()
        while victim.is_alive() and len(calls_in(killed)) < count / 2:
            time.sleep(0.2)
        victim.kill()
        victim.join()
        build(killed, 2)
        repeated = len(calls_in(killed)) - len(set(calls_in(killed)))
        print(f"Killed midway and run again, it repeats {repeated} calls ({repeated / count:.1%})")
