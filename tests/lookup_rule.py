"""The package's rule of a lookup, in numpy: what the engine is held against."""

import numpy as np


def by_the_rule(table, name, state, clamp=False):
    """The variable at each state, or NaN."""
    return table.ice.interpolator(name, on_invalid="clamp" if clamp else "nan", xp=np)(**state)
