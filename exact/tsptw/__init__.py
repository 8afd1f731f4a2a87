"""Exact methods for rounds with time windows."""
