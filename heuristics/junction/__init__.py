"""Heuristics for `junction`."""
