"""Pictures of solutions and of a search's progress."""
