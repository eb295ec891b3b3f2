"""Constants that several topics share, in SI. A fit's own coefficients stay in its formula."""

ZERO_CELSIUS = 273.15
TRIPLE_POINT = 273.16
TRIPLE_POINT_PRESSURE = 611.657
ATMOSPHERE = 101325.0
# Where ice Ih, ice III and water meet: the end of the melting curve.
ICE_III_PRESSURE = 208.566e6

GAS_CONSTANT = 8.314
MOLAR_MASS = 0.018015268  # of water
VAPOR_GAS_CONSTANT = 461.52  # J/(kg K)
GRAVITY = 9.80665
CALORIE_PER_GRAM = 4184.0
EUROPA_FREQUENCY = 2.05e-5  # of its tide, in rad/s

# As Yen (1981) gives them.
HEAT_OF_FUSION = 333.5e3
HEAT_OF_SUBLIMATION = 2838e3
ICE_DENSITY = 916.7
VAPOR_DIFFUSIVITY = 0.85e-4  # in snow
