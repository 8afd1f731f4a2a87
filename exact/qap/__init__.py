"""Exact methods for the quadratic assignment problem."""
