"""Exact methods for sequential ordering."""
