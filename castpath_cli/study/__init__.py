"""Many cases with one command, here or on a cluster."""
