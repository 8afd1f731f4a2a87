"""Studies: many runs, each in a process of its own, stored and compared."""
