"""Heuristics for sequential ordering."""
