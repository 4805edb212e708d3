"""Counterexamples: shrinking, storing and replaying them."""
