"""Models of the travelling salesman problem."""
