"""Hypothesis strategies for users' own property tests, and for the sampling engines."""

from kexcheck.verify.strategies.period import balances, deviations, orders, pools

__all__ = ["balances", "deviations", "orders", "pools"]
