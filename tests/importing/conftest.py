import numpy as np
import pytest
import xarray as xr


def density(celsius, megapascals):
    """In g/cm3."""
    return 1.1 * np.exp(-4e-4 * celsius - 2e-6 * celsius**2) * (1 + megapascals / 300) ** 0.14


def viscosity(celsius):
    """In mPa s."""
    return 0.03 * np.exp(510 / (celsius + 124))


@pytest.fixture
def brine():
    """Data with a falling axis, uneven nodes, Celsius and a corner of holes."""
    t, p = np.linspace(60, -20, 21), 800 * np.linspace(0, 1, 17) ** 1.5
    rho = density(t[:, None], p)
    rho[-3:, -3:] = np.nan
    return xr.Dataset(
        {
            "density": (("temperature", "pressure"), rho, {"units": "g cm-3"}),
            "viscosity": ("temperature", viscosity(t), {"units": "mPa s"}),
        },
        {
            "temperature": ("temperature", t, {"units": "degC"}),
            "pressure": ("pressure", p, {"units": "MPa"}),
        },
        {"title": "A made-up brine"},
    )


@pytest.fixture
def true():
    """The formulas behind `brine`, in SI."""
    return {
        "density": lambda t, p: 1e3 * density(t - 273.15, p / 1e6),
        "viscosity": lambda t, p: 1e-3 * viscosity(t - 273.15),
    }
