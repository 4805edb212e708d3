"""Searching with the pool unknown: Z3 builds the graph, and the real mechanism confirms it."""
