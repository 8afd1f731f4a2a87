"""Heuristics for machine scheduling."""
