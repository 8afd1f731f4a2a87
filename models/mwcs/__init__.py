"""Formulations of the heaviest connected subgraph."""
