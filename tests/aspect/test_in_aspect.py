"""The plugin, as `icetables clients` copies it out, in the ASPECT that ASPECT_DIR names."""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import icetables

pytestmark = pytest.mark.aspect

ICETABLES = (sys.executable, "-m", "icetables")
OURS = "Material model/Icetables/"
VIEW = "Postprocess/Visualization/"
ONE_STEP = {"End time": 0}


def run(*command, cwd, fails=False):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    said = done.stdout + done.stderr
    assert bool(done.returncode) == fails, said[-5000:]
    return said


@pytest.fixture(scope="module")
def folder(need, standard, tmp_path_factory):
    """It holds the plugin, the tables, and the link to ASPECT that the build leaves."""
    host = Path(os.environ["ASPECT_DIR"]).expanduser().resolve()
    folder, cmake = tmp_path_factory.mktemp("aspect"), need("cmake")
    run(*ICETABLES, "clients", "-o", "clients", cwd=folder)
    run(cmake, "-S", "clients/aspect", "-B", ".", f"-DAspect_DIR={host}", cwd=folder)
    run(cmake, "--build", ".", cwd=folder)
    run(*ICETABLES, "build", "clients/aspect/inputs/blankenbach.toml", cwd=folder)
    for name, *table in [
        ("blankenbach", "outputs/blankenbach.zarr"),
        ("europa", standard("ice-shell-rate"), "grain_size=0.15mm"),
        ("ice-shell-rate", standard("ice-shell-rate")),
        ("hydrosphere-flow", standard("hydrosphere-flow")),
    ]:
        run(*ICETABLES, "export", *table, "--format", "lut", "-o", f"{name}.lut", cwd=folder)
    return folder


class Run:
    """One of the input files, with some parameters changed: {"Section/Name": value}."""

    def __init__(self, folder, case, name, changes=(), launcher=(), fails=False):
        text = (folder / "clients" / "aspect" / "inputs" / f"{case}.prm").read_text()
        for path, value in {"Output directory": name, **dict(changes)}.items():
            *sections, key = path.split("/")
            text += "".join(f"subsection {section}\n" for section in sections)
            text += f"set {key} = {value}\n" + "end\n" * len(sections)
        (folder / f"{name}.prm").write_text(text)
        program = "./aspect-release" if (folder / "aspect-release").exists() else "./aspect"
        self.said = run(*launcher, program, f"{name}.prm", cwd=folder, fails=fails)
        self.output = folder / name

    @property
    def statistics(self):
        path = self.output / "statistics"
        names = re.findall(r"^# \d+: (.*)", path.read_text(), re.M)
        return pd.read_csv(path, sep=r"\s+", comment="#", names=names)

    def column(self, words):
        (name,) = (name for name in self.statistics if words in name)
        return self.statistics[name].to_numpy()

    @property
    def fields(self):
        """At the nodes of each cell, when they were last written."""
        path = max((self.output / "solution").glob("*.gnuplot"))
        names = re.findall(r"<(\w+)>", path.read_text())
        return dict(zip(names, np.loadtxt(path).T, strict=True))


def test_blankenbach_2a(folder):
    def by(model):
        return Run(folder, "blankenbach", model, {"Material model/Model name": model})

    with ThreadPoolExecutor() as pool:
        ours, theirs = pool.map(by, ["icetables", "simple"])
    nusselt, peer = (it.column('("top")') / 5000 for it in (ours, theirs))
    speed = ours.column("RMS velocity")[-1] * 1e12
    print(f"Nusselt number {nusselt[-1]:.8f}; by formula {peer[-1]:.8f}; speed {speed:.2f}")
    assert "Material from icetables" not in theirs.said
    assert_allclose(nusselt[-1], 10.066, rtol=0.01)
    assert_allclose(nusselt, peer, rtol=1e-4)
    assert_allclose(nusselt[-50:], nusselt[-1], rtol=1e-3)
    assert_allclose(speed, 480.43, rtol=0.01)


def test_europa_convects_alike_on_one_rank_and_two(folder, need):
    one = Run(folder, "europa", "one-rank")
    two = Run(folder, "europa", "two-ranks", launcher=(need("mpirun", "mpiexec"), "-n", 2))
    assert "2 MPI processes" in two.said
    # Ice crosses the warm layer, 10 km thick, several times in the run's 1e5 years.
    assert one.column("RMS velocity").min() > 0.3
    assert one.column("Total icetables rate").min() / 20e3 > 0.01
    worst = 0
    for name in ("Time (", "RMS v", "Max. v", "Average temp", '"top"', '"bottom"', "Total ice"):
        assert_allclose(two.column(name), one.column(name), rtol=1e-6, err_msg=name)
        worst = max(worst, np.abs(two.column(name)[1:] / one.column(name)[1:] - 1).max())
    for name in ("States looked up", "States clamped"):
        assert list(two.column(name)) == list(one.column(name))
    print(f"One rank and two differ by at most {worst:.1e}")


def test_ice_vi_convects(folder):
    layer = Run(folder, "ice-vi", "ice-vi")
    conducted = 1.58 * 5  # W/m, across a square
    nusselt = layer.column('("top")')[-1] / conducted
    print(f"Nusselt number {nusselt:.2f}\n{layer.statistics.iloc[-1]}")
    assert nusselt > 3
    assert_allclose(layer.column("Average density"), 1350, rtol=0.01)


def test_aspect_gets_the_models_at_its_own_state(folder):
    """With grain size in a field. The strain rate is as ASPECT's own postprocessor has it."""
    changes = ONE_STEP | {
        OURS + "Tables": "ice-shell-rate.lut",
        OURS + "Inputs": "grain_size: grains",
        OURS + "Pressure": "full",
        "Compositional fields/Number of fields": 1,
        "Compositional fields/Names of fields": "grains",
        "Initial composition model/Model name": "function",
        "Initial composition model/Function/Function expression": "1e-3 + 2e-7 * x",
        VIEW + "List of output variables": "material properties, strain rate, heating",
        VIEW + "Material properties/List of material properties": "viscosity, density",
        VIEW + "Point-wise stress and strain": "true",
    }
    shell = Run(folder, "europa", "own-state", changes)
    at = shell.fields
    warm = (at["T"] > 240) & (at["T"] < 270) & (at["strain_rate"] > 1e-14)
    assert warm.sum() > 1000
    names = {"temperature": "T", "pressure": "p", "grain_size": "grains"}
    state = {name: at[field][warm] for name, field in names.items()}
    state["strain_rate"] = at["strain_rate"][warm]
    using = {"ice_viscosity": "goldsby_kohlstedt2001_rate"}
    for field, name in {"viscosity": "ice_viscosity", "icetables": "tidal_heating"}.items():
        error = np.abs(at[field][warm] / icetables.evaluate(name, using=using, **state) - 1)
        assert np.percentile(error, 90) < 2e-3, name
    density = icetables.evaluate("ice_density", temperature=at["T"][warm], pressure=at["p"][warm])
    assert_allclose(at["density"][warm], density, rtol=1e-5)

    # The statistics take the heating from the material model's call, and the picture does not.
    simpson = np.outer([1, 4, 1], [1, 4, 1]).ravel() / 36
    total = (at["icetables"].reshape(-1, 9) @ simpson).mean() * 20e3**2
    assert_allclose(shell.column("Total icetables rate"), total, rtol=0.02)


def test_newton_converges_faster_than_picard_on_a_power_law(folder):
    newton = "Solver parameters/Newton solver parameters/"
    changes = ONE_STEP | {
        OURS + "Viscosity": "ice_viscosity",
        OURS + "Inputs": "grain_size: 1e-3",
        OURS + "Pressure": "full",
        # Buoyancy enough to strain the ice within the table's range.
        "Initial temperature model/Function/Function expression": "260 + 35 * cos(pi * x / h)",
        "Boundary temperature model/Fixed temperature boundary indicators": "",
        "Boundary temperature model/List of model names": "",
        "Nonlinear solver scheme": "single Advection, iterated Newton Stokes",
        "Nonlinear solver tolerance": 1e-8,
        "Max nonlinear iterations": 150,
        newton + "Nonlinear Newton solver switch tolerance": 1e-20,
        newton + "Maximum linear Stokes solver tolerance": 1e-6,
        # Stabilization scales the derivatives down, and then convergence is only linear.
        newton + "Stabilization velocity block": "none",
    }
    iterations = {}
    for name, first in {"newton": 10, "picard": 150}.items():
        pre_newton = {newton + "Max pre-Newton nonlinear iterations": first}
        layer = Run(folder, "ice-vi", name, changes | pre_newton)
        iterations[name] = layer.column("nonlinear iterations")[0], layer.column("RMS velocity")[0]
    print(f"Iterations and speeds: {iterations}")
    assert iterations["newton"][0] < iterations["picard"][0] / 2
    assert_allclose(iterations["newton"][1], iterations["picard"][1], rtol=1e-4)


def test_a_base_above_melting_is_clamped_and_counted(folder):
    hot = ONE_STEP | {"Boundary temperature model/Box/Bottom temperature": 272.5}
    shell = Run(folder, "europa", "clamped", hot)
    count = shell.column("States clamped")[0]
    assert count > 0 and f"({count} past melting)" in shell.said
    stopped = Run(folder, "europa", "stopped", hot | {OURS + "Invalid states": "stop"}, fails=True)
    assert "icetables: " in stopped.said and "melting point" in stopped.said


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({OURS + "Tables": "lost.lut"}, "lost.lut. The file cannot be read"),
        ({OURS + "Density": "density"}, "europa.lut has: "),
        ({OURS + "Inputs": "grain_size: grains"}, "The model has no fields"),
        ({OURS + "Heating": 0}, "heating needs both"),
        ({"Heating model/List of model names": ""}, "heating needs both"),
        ({"Postprocess/List of postprocessors": ""}, "would go unreported"),
        ({"Material model/Model name": "simple"}, "need the material model"),
    ],
)
def test_a_wrong_parameter_stops_it_at_start_up(folder, changes, words):
    said = Run(folder, "europa", "wrong", changes, fails=True).said
    assert words in said and "Timestep" not in said
