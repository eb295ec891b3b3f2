"""States for the two tables of frozen oceans."""

import numpy as np

import icetables


def beside_ocean_jumps(table):
    """1 mK to either side of every eutectic and every other jump, on the inputs of that table."""
    models = icetables.models("brine_mass_fraction:")
    jumps = sorted({at for model in models for at in model.jumps["undercooling"]})
    undercooling = np.repeat(np.add.outer(jumps, [-1e-3, 1e-3]), 100)
    random = np.random.default_rng(0).random((4, undercooling.size))
    pressure = 1e8 * random[0]
    state = {
        "temperature": icetables.evaluate("melting_temperature", pressure=pressure) - undercooling,
        "pressure": pressure,
        "salinity": 1e-5 * 1e4 ** random[1],
    }
    if table == "europa-ice":
        state |= {"density": 850 + 130 * random[2], "grain_size": 1e-4 * 100 ** random[3]}
    return state
