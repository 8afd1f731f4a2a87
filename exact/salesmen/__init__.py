"""Exact methods for several salesmen."""
