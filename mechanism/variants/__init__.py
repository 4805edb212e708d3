"""The built-in variants. A module-level `Mechanism` in any file here is found by its name."""
