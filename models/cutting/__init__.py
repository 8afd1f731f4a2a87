"""Branch and cut on HiGHS's simplex, for 0-1 programs. A problem supplies a `Relaxation`."""
