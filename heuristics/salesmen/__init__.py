"""Heuristics for several salesmen."""
