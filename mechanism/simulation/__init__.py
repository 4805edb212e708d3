"""Exchanges run over many periods: who arrives, what centers hide, and what comes of it."""
