"""Exact methods for machine scheduling."""
