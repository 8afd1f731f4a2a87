"""A line as one column for each station, with its tasks stacked in working order up to the cycle."""

from permopt.plots.binpacking import draw

__all__ = ["draw"]
