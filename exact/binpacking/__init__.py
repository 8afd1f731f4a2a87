"""Exact methods for bin packing, and the bounds that line balancing shares."""
