"""Freezing paths from PHREEQC, which the extra `icetables[oceans]` installs. Private."""
