"""The hydrosphere of an icy moon, to 2.2 GPa: ices Ih, II, III, V and VI, and the ocean.

"Fitted" means fitted by this project to values computed with SeaFreeze 1.1.3. Those coefficients
are not published ones. Importing a module registers its models.
"""

from icetables.physics.formulas.hydrosphere import (  # noqa: F401
    brine_freezing,
    dense_ice,
    liquid,
    phase_diagram,
    whole_column,
)
