"""Exact methods for `junction`."""
