"""The exact search, and the questions that its layers answer. Start at `solve`."""
