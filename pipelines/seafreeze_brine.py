"""Tabulate SeaFreeze's NaCl brine, export it, and have a Fortran program read it.

python pipelines/seafreeze_brine.py FOLDER

It needs `pip install SeaFreeze`, gcc and gfortran.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from seafreeze.seafreeze import defpath, getProp

import icetables

MOLALITIES = (0.1, 2.0, 4.0)  # mol/kg
TEMPERATURE = 280.0  # K


def brine(pressure, temperature, molality):
    """SeaFreeze is thousands of times quicker on a grid than at scattered states."""
    grid = np.empty(3, dtype=object)
    grid[:] = pressure, temperature, molality
    found = getProp(grid, "NaClaq", defpath, "rho", "Cp")
    return {"density": found.rho, "heat_capacity": found.Cp}


def tabulate(folder):
    table = icetables.tabulate(
        brine,
        folder / "nacl.zarr",
        axes={
            "pressure": {"min": 0.1, "max": 1000, "units": "MPa"},
            "temperature": {"min": 250, "max": 350},
            "molality": {"min": 0.01, "max": 5, "units": "mol/kg"},
        },
        variables={"density": "kg/m^3", "heat_capacity": "J/(kg K)"},
        tolerance=1e-5,
        calls="grid",
        title="NaCl brine",
        source="SeaFreeze 1.1",
    )
    table.ice.export(folder / "nacl.lut")


def compile_reader(folder):
    source = Path(__file__).with_name("brine_ocean.f90").resolve()
    for command in (
        [sys.executable, "-m", "icetables", "clients", "-o", "clients", "--force"],
        ["gcc", "-O2", "-c", "clients/icetables.c"],
        ["gfortran", "clients/icetables_mod.f90", source, "icetables.o", "-o", "brine_ocean"],
    ):
        subprocess.run(command, cwd=folder, check=True)


def column(folder, molality):
    """Depth, pressure, density and heat capacity, as the Fortran program prints them."""
    command = [folder / "brine_ocean", folder / "nacl.lut", str(TEMPERATURE), str(molality)]
    done = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True)
    return np.loadtxt(done.stdout.splitlines(), unpack=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="gets the table, the program and a picture")
    folder = parser.parse_args().folder.resolve()
    tabulate(folder)
    compile_reader(folder)

    figure, largest = Figure(figsize=(7, 3.4), layout="constrained"), 0.0
    panels = figure.subplots(1, 2, sharey=True)
    for molality in MOLALITIES:
        depth, pressure, *found = column(folder, molality)
        true = brine(pressure / 1e6, np.array([TEMPERATURE]), np.array([molality])).values()
        for panel, values, direct in zip(panels, found, true, strict=True):
            panel.plot(values, depth / 1e3, label=f"{molality:g} mol/kg")
            largest = max(largest, np.abs(values / direct.ravel() - 1).max())
    panels[0].set(xlabel="density (kg/m³)", ylabel="depth (km)", ylim=(depth[-1] / 1e3, 0))
    panels[1].set(xlabel="heat capacity (J/(kg K))")
    panels[0].legend()
    figure.savefig(folder / "brine-ocean.png", dpi=90)
    print(f"Fortran's largest relative difference from SeaFreeze: {largest:.1e}")
