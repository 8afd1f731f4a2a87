"""Exact methods for the bottleneck tour."""
