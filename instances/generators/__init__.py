"""Seeded random instances: each module has `generate(size, rng)`."""
