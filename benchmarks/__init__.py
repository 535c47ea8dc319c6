"""Measurements of speed and memory. Run `make bench`; docs/performance.md has the method."""
