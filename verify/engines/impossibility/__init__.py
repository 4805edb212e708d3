"""Impossibility: the mechanism itself is the unknown."""

from kexcheck.verify.engines.impossibility.search import Impossibility, impossible

__all__ = ["Impossibility", "impossible"]
