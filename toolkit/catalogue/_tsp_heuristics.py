"""The heuristics of the travelling salesman problem."""

from permopt.core.registry import Method

HEURISTICS: tuple[Method, ...] = ()
