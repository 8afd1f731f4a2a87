"""Heuristics for bin packing."""
