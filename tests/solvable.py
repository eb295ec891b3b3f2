"""What can be solved in the tables that the tests make."""

# A table, a variable, and an input that it is monotonic in.
CASES = {
    "across branches that jump": ("branched", "enthalpy", "temperature"),
    "across a jump, in logarithms": ("branched", "viscosity", "temperature"),
    "up to a jump": ("branched", "cold_viscosity", "temperature"),
    "on a middle axis": ("branched", "viscosity", "pressure"),
    "on a last axis, in logarithms": ("branched", "viscosity", "grain_size"),
    "on a cubic undercooling axis": ("branched", "brine", "temperature"),
    "between two melting limits": ("branched", "conductivity", "temperature"),
    "on a linear axis among cubic ones": ("branched", "conductivity", "salinity"),
    "format 1": ("temperature", "enthalpy", "temperature"),
    "format 1, on undercooling": ("undercooling", "enthalpy", "temperature"),
    "format 1, along two axes at once": ("undercooling", "enthalpy", "pressure"),
    "format 1, across a jump": ("temperature", "conductivity", "density"),
    "format 1, within limits": ("undercooling", "viscosity", "grain_size"),
}
