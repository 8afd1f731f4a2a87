"""Sends a MIP to a solver that the user installed. It runs in another process, which any stop ends."""
