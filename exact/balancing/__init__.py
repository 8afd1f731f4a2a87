"""Exact methods and bounds for line balancing."""
