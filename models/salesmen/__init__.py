"""Models for several salesmen."""
