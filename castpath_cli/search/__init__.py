"""Ant colonies, the exact search, re-timing and similarity."""
