"""The public names, and the pytest plugin."""
