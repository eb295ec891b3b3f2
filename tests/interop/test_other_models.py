"""Tables of other projects' models, each checked at new states. Run by `make interop`.

With `-s`, each test prints the figures that docs/tabulate.md gives.
"""

import math
import sys
import time
from functools import partial

import numpy as np
import pytest
from compiling import ROOT, Builder, run

import icetables

pytestmark = pytest.mark.interop

WATER = {"density": "kg/m^3", "viscosity": "Pa s"}
PHASES = ("Ih", "III", "V", "VI", "water1")


def seafreeze(phase, names, *edges):
    from seafreeze.seafreeze import defpath, getProp

    grid = np.empty(len(edges), object)
    grid[:] = edges
    found = getProp(grid, phase, defpath, *names)
    return [getattr(found, name) for name in names]


def random_edges(ends, count):
    rng = np.random.default_rng(0)
    return [np.sort(rng.uniform(*it, count)) for it in ends]


def largest_error(table, name, true, **state):
    return np.abs(table.ice.lookup(name, **state) / true - 1).max()


def test_seafreezes_brine_takes_few_evaluations_and_all_on_grids(tmp_path):
    sizes = []

    def brine(pressure, temperature, molality):
        edges = (pressure, temperature, molality)
        assert all(it.ndim == 1 and (np.diff(it) > 0).all() for it in edges)
        sizes.append(math.prod(it.size for it in edges))
        return dict(zip(("density", "cp"), seafreeze("NaClaq", ("rho", "Cp"), *edges), strict=True))

    start = time.process_time()
    table = icetables.tabulate(
        brine,
        tmp_path / "nacl.zarr",
        axes={
            "pressure": {"min": 0.1, "max": 1000, "units": "MPa"},
            "temperature": {"min": 250, "max": 350},
            "molality": {"min": 0.01, "max": 5, "units": "mol/kg"},
        },
        variables={"density": "kg/m^3", "cp": "J/(kg K)"},
        tolerance=1e-5,
        calls="grid",
    )
    seconds, count, calls = time.process_time() - start, sum(sizes), len(sizes)
    print(f"\nNaCl: {table.cp.shape}, {count:,} evaluations in {calls} calls, {seconds:.0f} s")
    assert count <= 5 * table.cp.size

    edges = random_edges([(0.1, 1000), (250, 350), (0.01, 5)], 100)
    pressure, temperature, molality = np.meshgrid(*edges, indexing="ij")
    state = {"pressure": pressure * 1e6, "temperature": temperature, "molality": molality}
    for name, true in brine(*edges).items():
        error = largest_error(table, name, true, **state)
        print(f"{name}: found {error:.2g}, stated {table[name].attrs['max_error']}")
        assert error <= 1e-5


def test_the_pipeline_takes_seafreeze_to_fortran(tmp_path, need):
    need("gfortran")
    printed = run(sys.executable, ROOT / "pipelines/seafreeze_brine.py", tmp_path)
    assert 0 < float(printed.split()[-1]) <= 1e-5


class Water:
    """CoolProp's water, which raises below its melting line."""

    def __init__(self):
        import CoolProp

        self.library, self.state, self.calls = CoolProp, CoolProp.AbstractState("HEOS", "Water"), []

    def __call__(self, pressure, temperature):
        self.calls.append((pressure, temperature))
        self.state.update(self.library.PT_INPUTS, pressure * 1e6, temperature)
        return {"density": self.state.rhomass(), "viscosity": self.state.viscosity()}

    def melting(self, pressure):
        line = partial(self.state.melting_line, self.library.iT, self.library.iP)
        return np.array([line(it * 1e6) for it in pressure])

    def tabulate(self, folder, coldest, **options):
        axes = {
            "pressure": {"min": 0.1, "max": 200, "units": "MPa"},
            "temperature": {"min": coldest, "max": 350},
        }
        options |= {"tolerance": 1e-6, "calls": "points", "scheduler": "synchronous"}
        table = icetables.tabulate(self, folder / "w.zarr", axes=axes, variables=WATER, **options)
        print(f"\nwater from {coldest} K: {table.density.shape}, {len(self.calls):,} calls")
        return table

    def check(self, table, pressure, temperature):
        """Returns the share of the states that the table answers."""
        true = list(map(self, pressure, temperature))
        for name in WATER:
            state = {"pressure": pressure * 1e6, "temperature": temperature}
            found = table.ice.lookup(name, **state, on_invalid="nan")
            error = np.nanmax(np.abs(found / [it[name] for it in true] - 1))
            print(f"{name}: found {error:.2g}, stated {table[name].attrs['max_error']}")
            assert error <= 1e-6
        return np.isfinite(found).mean()

    def liquid_states(self, coldest):
        pressure, temperature = (
            np.random.default_rng(0).uniform((0.1, coldest), (200, 350), (24_000, 2)).T
        )
        liquid = np.flatnonzero(temperature > self.melting(pressure))[:20_000]
        return pressure[liquid], temperature[liquid]


def test_coolprops_water_takes_few_calls(tmp_path):
    water = Water()
    table = water.tabulate(tmp_path, 273.16)
    assert len(water.calls) <= 5000
    assert water.check(table, *water.liquid_states(273.16)) == 1


def test_coolprops_water_is_answered_up_to_its_melting_line_and_never_called_past_it(tmp_path):
    water = Water()
    table = water.tabulate(tmp_path, 255, limits={"temperature": {"min": water.melting}})
    pressure, temperature = np.transpose(water.calls)
    assert (temperature >= water.melting(pressure)).all()
    assert water.check(table, *water.liquid_states(255)) == 1
    pressure = np.linspace(0.1, 179, 2000)
    assert water.check(table, pressure, water.melting(pressure) + 1e-3) == 1
    below = {"pressure": pressure * 1e6, "temperature": water.melting(pressure) - 1e-3}
    assert np.isnan(table.ice.lookup("density", **below, on_invalid="nan")).all()


def test_coolprops_water_is_mostly_answered_without_its_melting_line(tmp_path):
    water = Water()
    with pytest.warns(UserWarning, match="failed at .* ValueError"):
        table = water.tabulate(tmp_path, 255)
    answered = water.check(table, *water.liquid_states(255))
    print(f"answered {answered:.4f}, stated {table.density.attrs['coverage']}")
    assert answered >= 0.95
    assert table.density.attrs["coverage"] == pytest.approx(answered, abs=0.005)


def test_seafreezes_phases_make_one_table(tmp_path, need):
    sizes = []

    def phase(name, pressure, temperature):
        sizes.append(pressure.size * temperature.size)
        energy, density = seafreeze(name, ("G", "rho"), pressure, temperature)
        return {"density": density, "gibbs_energy": energy}

    def stable(pressure, temperature):
        found = np.array([seafreeze(it, ("G", "rho"), pressure, temperature) for it in PHASES])
        lowest = np.nanargmin(found[:, 0], axis=0)
        return lowest, np.choose(lowest, found[:, 1])

    start = time.process_time()
    table = icetables.tabulate(
        {name: partial(phase, name) for name in PHASES},
        tmp_path / "h2o.zarr",
        axes={
            "pressure": {"min": 0.1, "max": 800, "units": "MPa"},
            "temperature": {"min": 250, "max": 285},
        },
        variables={"density": "kg/m^3"},
        stable="gibbs_energy",
        tolerance=1e-6,
        calls="grid",
    )
    seconds = time.process_time() - start
    print(f"\nphases: {table.density.shape}, {sum(sizes):,} in {len(sizes)} calls, {seconds:.0f} s")

    edges = random_edges([(0.1, 800), (250, 285)], 400)
    pressure, temperature = np.meshgrid(*edges, indexing="ij")
    error = largest_error(
        table, "density", stable(*edges)[1], pressure=pressure * 1e6, temperature=temperature
    )
    print(f"density: found {error:.2g}, stated {table.density.attrs['max_error']}")
    assert error <= 1e-6

    # Boundaries between ices are steep, so they need pressures of their own.
    steep = [np.linspace(*ends, 30) for ends in ((207, 209), (349, 356), (618, 636))]
    pressures = np.unique(np.concatenate([np.linspace(0.1, 800, 100), *steep]))
    temperatures = np.linspace(250, 285, 17_501)
    true = np.concatenate([stable(it, temperatures)[0] for it in np.array_split(pressures, 10)])
    rows, columns = np.nonzero(np.diff(true[:, 5:-5]))
    assert (
        len({frozenset(true[it, at + 5 : at + 7]) for it, at in zip(rows, columns, strict=True)})
        == 7
    )
    # The boundary lies between two temperatures that are 2 mK apart.
    rows, columns = np.tile(rows, 2), np.concatenate([columns + 1, columns + 10])
    state = {"pressure": pressures[rows] * 1e6, "temperature": temperatures[columns]}
    np.testing.assert_array_equal(table.ice.lookup("phase", **state), true[rows, columns])

    table.ice.export(tmp_path / "h2o.lut")
    driver = Builder(need, tmp_path, ["-O1"]).c(ROOT / "tests/clients/driver.c")
    np.array([*state.values()]).tofile(tmp_path / "states")
    about = (tmp_path / "h2o.lut", "phase", " ".join(state), rows.size, 0)
    run(driver, *about, tmp_path / "states", tmp_path / "results")
    np.testing.assert_array_equal(
        np.fromfile(tmp_path / "results")[: rows.size], true[rows, columns]
    )
