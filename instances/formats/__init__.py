"""File formats: one module a problem, over one text decoder and one table reader."""
