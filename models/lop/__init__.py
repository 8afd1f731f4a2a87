"""Models of linear ordering."""
