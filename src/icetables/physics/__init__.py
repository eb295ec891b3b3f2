"""The models: pure functions in SI units, and the rules that chain and check them. Private."""
