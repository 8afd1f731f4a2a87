"""Pyomo and CP-SAT formulations, cut separation, branch and cut, and the solver back ends."""
