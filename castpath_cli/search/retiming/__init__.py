"""Tours at free dates. Start at `solve`."""
