"""A loop in numba that looks up five inputs, a point at a time."""

import numba


@numba.njit
def compiled_loop(look, out, temperature, pressure, density, salinity, grain_size):
    for i in range(out.size):
        out[i] = look(
            temperature=temperature[i],
            pressure=pressure[i],
            density=density[i],
            salinity=salinity[i],
            grain_size=grain_size[i],
        )
