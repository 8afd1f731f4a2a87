"""MIP, CP and LP models of bin packing."""
