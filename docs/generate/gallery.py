"""Run the examples on the tables in outputs/, and draw the pictures of docs/gallery.md."""

import io
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import icetables

ROOT = Path(__file__).parents[2]
CLIENTS, EXAMPLES, IMAGES = ROOT / "clients", ROOT / "examples", ROOT / "docs" / "images"
TABLES = Path(sys.argv[1]).resolve() if sys.argv[1:] else ROOT / "outputs"
ZERO_CELSIUS = 273.15


class BuildFolder:
    """A folder to export tables into, and to compile and run the examples in."""

    def __init__(self, path):
        self.path = path
        self.run("gcc", "-O1", "-c", CLIENTS / "icetables.c")
        self.run("gfortran", "-c", CLIENTS / "icetables_mod.f90")

    def run(self, *command):
        words = list(map(str, command))
        return subprocess.check_output(words, cwd=self.path, text=True)

    def columns(self, *command):
        return np.loadtxt(io.StringIO(self.run(*command))).T

    def lut(self, name, *cut):
        export = ["export", TABLES / f"{name}.zarr", "--format", "lut", "-o", f"{name}.lut"]
        self.run(sys.executable, "-m", "icetables", *export, *cut)
        return f"{name}.lut"

    def compile(self, source):
        program = Path(self.path, Path(source).stem)
        readers = ["icetables.o", "icetables_mod.o"]
        self.run("gfortran", f"-I{CLIENTS}", EXAMPLES / source, *readers, "-o", program)
        return program


def panels(labels, depth_label, deepest):
    """Panels side by side, with depth running down."""
    figure = Figure((2.2 + 2.5 * len(labels), 3.2), layout="constrained")
    axes = figure.subplots(1, len(labels), sharey=True, squeeze=False)[0]
    for ax, label in zip(axes, labels, strict=True):
        ax.set_xlabel(label)
        ax.grid(alpha=0.3)
    axes[0].set(ylabel=depth_label, ylim=(deepest, 0))
    return figure, *axes


def mushy_column(folder):
    program, table = folder.compile("mushy_column.f90"), folder.lut("mushy-layer")
    figure, left, right = panels(["temperature [°C]", "liquid fraction"], "depth [m]", 0.8)
    for salinity in (0, 10, 34):
        day, *columns = folder.columns(program, table, salinity)
        depth, _, temperature, liquid = np.array(columns)[:, day == day.max()]
        left.plot(temperature - ZERO_CELSIUS, depth, label=f"{salinity} g/kg")
        right.plot(liquid, depth)
    left.legend(title="after 8 days")
    return figure


def polythermal_glacier(folder):
    script, table = EXAMPLES / "polythermal_glacier.py", TABLES / "ice-sheet.zarr"
    depth, temperature, water = folder.columns(sys.executable, script, table)
    figure, left, right = panels(["temperature [°C]", "water content [%]"], "depth [m]", depth[-1])
    left.plot(temperature - ZERO_CELSIUS, depth)
    right.plot(100 * water, depth)
    for ax in (left, right):
        temperate = ax.axhspan(depth[water > 0][0], depth[-1], color="C1", alpha=0.15, linewidth=0)
    left.legend([temperate], ["temperate ice"], loc="upper right")
    return figure


def sea_ice_column(_):
    example = runpy.run_path(str(EXAMPLES / "sea_ice_column.py"))
    table, days = icetables.open(TABLES / "sea-ice.zarr"), np.linspace(1, 10, 10) ** 2
    figure, ax = panels(["days"], "thickness [m]", 1.6)
    for name, surface, base, salinity in [
        ("fresh, under −1.1 °C", 272.05, 273.05, 0.0),
        ("5 g/kg, under −10 °C", 263.15, 271.35, 0.005),
        ("fresh, under −20 °C", 253.15, 273.05, 0.0),
    ]:
        thickness = [example["grow"](table, surface, base, salinity, day) for day in days]
        ax.plot(days, thickness, "o", markersize=4, label=name)
        (stefan,) = ax.plot(days, example["stefan"](surface, base, days), "k", linewidth=1)
    stefan.set_label("Stefan's law")
    ax.legend(loc="lower left", fontsize="small")
    return figure


def firn_profile(_):
    example = runpy.run_path(str(EXAMPLES / "firn_profile.py"))
    table, depths = icetables.open(TABLES / "firn.zarr"), example["DEPTHS"]
    figure, ax = panels(["density [kg/m³]"], "depth [m]", depths[-1])
    figure.set_size_inches(7.6, 4.2)
    for number, (name, law) in enumerate(example["densification_laws"](table).items()):
        density, close_off, _ = example["steady_profile"](table, law)
        look = {"color": f"C{number % 10}", "linestyle": "-" if number < 10 else "--"}
        ax.plot(density, depths, linewidth=1.2, label=f"{name}: {close_off:.0f} m", **look)
        ax.plot(np.interp(close_off, depths, density), close_off, "o", markersize=4, **look)
    figure.legend(title="close-off depth", loc="outside right upper", fontsize="small")
    return figure


def ice_shell(folder):
    depth, temperature, exact = folder.columns(folder.compile("ice_shell.f90"), folder.lut("ice"))
    figure, ax = panels(["temperature [K]"], "depth [km]", depth[-1] / 1e3)
    ax.plot(exact, depth / 1e3, "k", linewidth=1, label="exact")
    ax.plot(temperature, depth / 1e3, "o", clip_on=False, label="from the table")
    ax.plot(exact[[0, -1]], depth[[0, -1]] / 1e3, "k:", label="constant conductivity")
    ax.legend()
    return figure


def shell_profile(folder):
    shell = folder.lut("ice-shell", "ice_viscosity", "stress=10kPa")
    briny = folder.lut("briny-ice", "compaction_length")
    depth, _, _, viscosity, length = folder.columns(folder.compile("shell_profile.c"), shell, briny)
    labels = ["viscosity [Pa s]", "compaction length [km]"]
    figure, left, right = panels(labels, "depth [km]", depth[-1] / 1e3)
    left.semilogx(viscosity, depth / 1e3)
    right.plot(length / 1e3, depth / 1e3, "o-", clip_on=False)
    right.text(0.5, 0.55, "too cold for brine", ha="center", transform=right.transAxes)
    return figure


def recover_salinity(_):
    example = runpy.run_path(str(EXAMPLES / "recover_salinity.py"))
    measured, trials = example["recover"](icetables.open(TABLES / "mushy-layer.zarr"))
    figure = Figure((7.2, 3.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    for record, style, label in [
        (trials[0][2], "C1--", "first guess"),
        (trials[-1][2], "C0-", "best fit"),
        (measured, "k.", "record"),
    ]:
        left.plot(record - ZERO_CELSIUS, style)[0].set_label(label)
    left.set(xlabel="hours", ylabel="temperature at three depths [°C]")
    right.plot([salinity for salinity, *_ in trials], "o-")
    right.axhline(example["TRUE_SALINITY"], color="k", linewidth=1, label="true")
    right.set(xlabel="trial", ylabel="salinity [g/kg]")
    for ax, place in ((left, (0.6, 0.17)), (right, "upper right")):
        ax.grid(alpha=0.3)
        ax.legend(loc=place, fontsize="small")
    return figure


PICTURES = (
    mushy_column,
    recover_salinity,
    polythermal_glacier,
    sea_ice_column,
    firn_profile,
    ice_shell,
    shell_profile,
)

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as path:
        folder = BuildFolder(path)
        for draw in PICTURES:
            draw(folder).savefig(IMAGES / f"{draw.__name__.replace('_', '-')}.png", dpi=90)
        table = TABLES / "hydrosphere.zarr"
        folder.run(sys.executable, EXAMPLES / "ganymede.py", table, IMAGES / "ganymede.png")
        table = TABLES / "frozen-oceans.zarr"
        folder.run(sys.executable, EXAMPLES / "salty_shell.py", table, IMAGES / "salty-shell.png")
