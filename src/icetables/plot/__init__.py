"""Curves and maps of tables and models. Private."""
