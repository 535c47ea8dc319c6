"""Trajectories in other programs' files. Start at `read`."""
