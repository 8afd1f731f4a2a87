"""Heuristics for the quadratic assignment problem."""
