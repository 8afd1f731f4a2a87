"""Constructions and local searches for the travelling salesman problem."""
