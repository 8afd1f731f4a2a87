"""Models of sequential ordering."""
