"""Settings and the reference trajectory."""
