"""Asteroid catalogues: reading them and screening them for candidates."""
