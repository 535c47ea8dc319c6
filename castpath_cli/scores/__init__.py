"""Arcs, the score matrix and its cleaning."""
