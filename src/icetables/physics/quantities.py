"""Every input and property: its units, its physical limits and its usual size."""

from icetables._bounds import ABOVE_ZERO
from icetables.physics.declaration import Quantity

QUANTITIES = (
    Quantity("temperature", "K", "temperature", low=ABOVE_ZERO),
    Quantity("undercooling", "K", "melting temperature less temperature"),
    Quantity("pressure", "Pa", "absolute pressure", low=0, default=101325.0),
    Quantity("density", "kg/m^3", "bulk density", low=ABOVE_ZERO),
    Quantity("salinity", "kg/kg", "bulk salinity", low=0, high=1),
    Quantity("grain_size", "m", "grain diameter", low=ABOVE_ZERO),
    Quantity("melting_temperature", "K", "melting temperature of ice Ih", low=ABOVE_ZERO),
    Quantity("liquid_fraction", "1", "volume fraction of brine or melt", "sea ice", fraction=True),
)
