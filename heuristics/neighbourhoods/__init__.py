"""Congram's exponential neighbourhoods, each searched exactly in polynomial time."""

from permopt.heuristics.neighbourhoods.library import neighbourhoods

__all__ = ["neighbourhoods"]
