"""Heuristics for `seriation`."""
