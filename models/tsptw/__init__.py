"""Models of a round with time windows."""
