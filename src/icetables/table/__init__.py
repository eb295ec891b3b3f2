"""The table format: what a table says about itself, and how a store is read safely. Private."""
