"""The ant colonies. Start at `solve`. Nothing here may import the exact search."""
