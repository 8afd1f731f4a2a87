"""Heuristics for the bottleneck tour."""
