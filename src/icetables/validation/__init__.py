"""The models against what their sources printed. Private."""
