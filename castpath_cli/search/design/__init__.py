"""Find the route as well as the tour. Start at `solve`."""
