"""Searching where only the centers' counts matter, on pools that are built to have the counts wanted."""
