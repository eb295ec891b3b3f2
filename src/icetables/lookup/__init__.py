"""Interpolation in finished tables. It knows the table format, and no physics. Private."""
