"""The models against what their sources printed, and against independent values. Private."""
