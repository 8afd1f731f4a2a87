"""Reductions, bounds and exact methods for the heaviest connected subgraph."""
