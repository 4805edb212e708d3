"""Telling a counterexample in a few short paragraphs."""
