"""The route: the path along which asteroids are sought."""
