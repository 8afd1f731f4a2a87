"""Pyomo and CP-SAT formulations of `junction`."""
