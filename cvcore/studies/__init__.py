"""Simulation studies of the tests: their size, their power and their design."""
