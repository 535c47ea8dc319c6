"""Asteroid catalogues as people have them, turned into a Population. Start at `read` and `source`."""
