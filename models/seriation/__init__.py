"""Pyomo and CP-SAT formulations of `seriation`."""
