"""What frozen oceans are made of: their ions and salts, and their freezing paths."""
