"""Exact methods that need no MIP or CP solver."""
