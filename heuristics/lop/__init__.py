"""Heuristics for linear ordering."""
