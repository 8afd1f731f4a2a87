"""Formulations of the quadratic assignment problem."""
