"""Conductivities of mixtures."""

from icetables.physics.declaration import Array
from icetables.physics.formulas.poles import positive

BUBBLE_CONDUCTIVITY = 0.0251


def maxwell(host: Array | float, spheres: float, fraction: Array) -> Array:
    """Maxwell's conductivity of a host that holds a volume fraction of spheres."""
    base, contrast = 2 * host + spheres, fraction * (host - spheres)
    return host * (base - 2 * contrast) / positive(base + contrast)


def brine_beside_bubbly_ice(
    ice: Array | float, brine: Array | float, liquid_fraction: Array, gas_fraction: Array
) -> Array:
    """Brine and bubbly ice that conduct in parallel (Yen eq 70, 71)."""
    bubbly = maxwell(ice, BUBBLE_CONDUCTIVITY, gas_fraction)
    return (1 - liquid_fraction) * bubbly + liquid_fraction * brine
