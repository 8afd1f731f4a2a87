"""What `auto` does for each problem: the only place where methods are mixed."""
