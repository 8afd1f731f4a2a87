"""The `permopt` command."""
