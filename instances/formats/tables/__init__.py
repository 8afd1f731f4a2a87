"""The one table reader. `shapes.py` declares the roles, and `matching.py` gives them to columns."""
