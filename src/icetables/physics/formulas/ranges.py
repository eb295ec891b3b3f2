"""Ranges that models of several topics share."""

from icetables.physics.constants import ICE_III_PRESSURE, TRIPLE_POINT
from icetables.physics.declaration import Range, our_range

IAPWS_ICE = {"temperature": (1, TRIPLE_POINT), "pressure": (0, ICE_III_PRESSURE)}
GRAIN_SIZES = {"grain_size": our_range(0.01e-3, 100e-3)}
STRESSES = {"stress": our_range(100, 10e6)}
STRAIN_RATES = {"strain_rate": our_range(1e-20, 1e-6)}


def up_to_melting(coldest: float, ours: bool = False) -> dict[str, Range]:
    """Temperatures from `coldest` up. A range that a source ends at 0 °C runs on to melting."""
    return {"temperature": Range(coldest, TRIPLE_POINT, "both" if ours else "")}
