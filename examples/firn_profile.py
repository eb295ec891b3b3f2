"""The steady density profile of the firn at Summit, Greenland, by each law of densification.

    python examples/firn_profile.py outputs/firn.zarr

The firn is at the site's mean temperature throughout. In a steady state the same mass sinks past
every depth, so a layer sinks at the accumulation rate over its density.
"""

import sys
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

import icetables

YEAR, GRAVITY = 365.25 * 86400, 9.81  # s, m/s^2
TEMPERATURE = 241.3  # K
ACCUMULATION = 208 / YEAR  # kg/(m^2 s)
SURFACE_DENSITY, SURFACE_GRAINS = 350.0, 0.2e-3  # kg/m^3, m
SURFACE_LOAD = 0.01  # Pa: the table's axis of overburden is logarithmic, and starts here.
DEPTHS = np.linspace(0, 120, 241)  # m


def densification_laws(table):
    """The rate by each law: from the table if it holds that law, and otherwise from the formula."""
    models, laws = icetables.models("firn_densification_rate:"), {}
    for model in models:
        law = model.name.partition(":")[2]
        variable = model.property if model is models[0] else f"{model.property}__{law}"
        if variable in table:
            laws[law] = table.ice.interpolator(variable)
        else:
            laws[law] = partial(icetables.evaluate, model.name)
    return laws


def steady_profile(table, densification):
    """The density at each of DEPTHS, and the depth and age of the firn at close-off."""
    grain_growth = table.ice.interpolator("grain_growth_rate")
    close_off_density = table.ice.lookup("close_off_density", mean_temperature=TEMPERATURE)

    def slopes(depth, layer):
        density, overburden, grain_size, _ = layer
        state = {
            "temperature": TEMPERATURE,
            "mean_temperature": TEMPERATURE,
            "accumulation": ACCUMULATION,
            "density": density,
            "overburden": overburden,
            "grain_size": grain_size,
        }
        time_per_metre = density / ACCUMULATION
        return (
            densification(**state) * time_per_metre,
            density * GRAVITY,
            grain_growth(**state) * time_per_metre,
            time_per_metre,
        )

    def past_close_off(depth, layer):
        return layer[0] - close_off_density

    surface = (SURFACE_DENSITY, SURFACE_LOAD, SURFACE_GRAINS, 0)
    # A method of higher order tries densities past that of ice as it steps over the jump at 550.
    found = solve_ivp(
        slopes, DEPTHS[[0, -1]], surface, "RK23", t_eval=DEPTHS, events=past_close_off, rtol=1e-6
    )
    (depth,), ((*_, age),) = found.t_events[0], found.y_events[0]
    return found.y[0], depth, age


if __name__ == "__main__":
    table = icetables.open(sys.argv[1])
    print("# law                   close-off depth [m]  age there [years]")
    for name, densification in densification_laws(table).items():
        _, depth, age = steady_profile(table, densification)
        print(f"{name:23} {depth:19.2f} {age / YEAR:18.1f}")
