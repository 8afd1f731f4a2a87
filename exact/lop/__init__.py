"""Exact methods for linear ordering."""
