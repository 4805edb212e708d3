"""Hypothesis strategies for users' own property tests, and for the sampling engines."""

from kexcheck.verify.strategies.market import markets
from kexcheck.verify.strategies.period import balances, deviations, orders, pools

__all__ = ["balances", "deviations", "markets", "orders", "pools"]
