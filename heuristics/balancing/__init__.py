"""Heuristics for line balancing."""
