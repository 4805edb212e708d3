"""Ways to look for a violation."""
