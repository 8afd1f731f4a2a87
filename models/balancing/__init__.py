"""MIP and CP models of line balancing."""
