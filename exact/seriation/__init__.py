"""Exact methods for `seriation`."""
