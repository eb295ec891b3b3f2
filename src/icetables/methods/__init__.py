"""Methods that work on measurements, and Yen's (1981) constants. These are not tabulated.

Bare numbers are SI and give bare SI. Pint quantities give quantities, and a DataArray's `units`
are read.
"""

from icetables.methods._needle_probe import needle_probe
from icetables.methods._profiles import ventilated_snow, warming_rate
from icetables.methods._thermistors import thermistor_string
from icetables.physics.constants import HEAT_OF_FUSION, HEAT_OF_SUBLIMATION, ICE_DENSITY

__all__ = [
    "HEAT_OF_FUSION",
    "HEAT_OF_SUBLIMATION",
    "ICE_DENSITY",
    "needle_probe",
    "thermistor_string",
    "ventilated_snow",
    "warming_rate",
]
