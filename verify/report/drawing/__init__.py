"""Drawings. A subject becomes a `Figure`, a figure a `Scene` of marks, and a scene a file."""
