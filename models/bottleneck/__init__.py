"""Models of the bottleneck tour."""
