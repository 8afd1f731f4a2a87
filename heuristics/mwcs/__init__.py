"""Heuristics for the heaviest connected subgraph."""
