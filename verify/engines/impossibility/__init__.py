"""Impossibility: the mechanism itself is the unknown."""
