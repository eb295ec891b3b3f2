"""A quick stand-in for a slow model, with a melting line, for the tests of `tabulate`."""

import numpy as np

import icetables

AXES = {
    "pressure": {"min": 0.1, "max": 200, "units": "MPa"},
    "temperature": {"min": 255, "max": 350},
}
PRESSURE, TEMPERATURE = np.random.default_rng(1).uniform((0.1, 255), (200, 350), (20_000, 2)).T


def density(pressure, temperature):
    wave = 0.01 * np.sin(temperature / 20 + pressure / 100)
    return 1000 * np.exp(pressure / 2200 - ((temperature - 277) / 350) ** 2 + wave)


def melting(pressure):
    return 273.16 - 0.07 * pressure - 1.5e-4 * pressure**2


class Counted:
    """A function that notes the states of its calls, and is killed after so many."""

    def __init__(self, function=density, *, grid=False, killed_after=np.inf):
        self.function, self.grid, self.killed_after = function, grid, killed_after
        self.calls = []

    def __call__(self, pressure, temperature):
        if self.count >= self.killed_after:
            raise KeyboardInterrupt
        if self.grid:
            assert all((np.diff(it) > 0).all() for it in (pressure, temperature))
            pressure, temperature = np.meshgrid(pressure, temperature, indexing="ij")
        self.calls.append(np.reshape([pressure, temperature], (2, -1)))
        return self.function(pressure, temperature)

    @property
    def count(self):
        return sum(it.shape[1] for it in self.calls)

    @property
    def states(self):
        return np.hstack(self.calls)


def tabulated(function, folder, **options):
    usual = {"axes": AXES, "variables": {"density": "kg/m^3"}, "tolerance": 1e-6}
    options = usual | {"scheduler": "synchronous"} | options
    return icetables.tabulate(function, folder / "water.zarr", **options)


def looked_up(table, pressure=PRESSURE, temperature=TEMPERATURE, name="density", on_invalid="nan"):
    state = {"pressure": pressure * 1e6, "temperature": temperature}
    return table.ice.lookup(name, **state, on_invalid=on_invalid)


def assert_close(table, true=density, pressure=PRESSURE, temperature=TEMPERATURE, tolerance=1e-6):
    found = looked_up(table, pressure, temperature)
    np.testing.assert_allclose(found, true(pressure, temperature), rtol=tolerance)
