"""Finished tables in the formats that other programs read. Private."""
