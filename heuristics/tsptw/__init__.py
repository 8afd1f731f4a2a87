"""Heuristics for rounds with time windows."""
